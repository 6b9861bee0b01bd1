"""Pages as HTML."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from murrain.reporting.page import Block, Chart, Code, Page
from murrain.reporting.style import render_figure
from murrain.reporting.tables import as_text
from murrain.version import __version__

_TEMPLATES = Environment(
    loader=PackageLoader("murrain.reporting", "."),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_html(page: Page, whole_document: bool) -> str:
    """Return a page with its figures inside it."""
    sections = [(part.title, [_prepared(block) for block in part.blocks]) for part in page.sections]
    return _TEMPLATES.get_template("page.html.jinja").render(
        page=page, sections=sections, whole_document=whole_document, version=__version__
    )


def _prepared(block: Block) -> tuple[str, Any]:
    if isinstance(block, str):
        return "text", block
    if isinstance(block, Code):
        return "code", "\n".join(block.lines)
    if isinstance(block, Chart):
        return "chart", (block.caption, base64.b64encode(render_figure(block.draw())).decode())
    return "table", as_text(block)
