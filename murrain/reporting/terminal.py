"""Pages in a terminal."""

import io
import re
import shutil
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from murrain.reporting.page import Page

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    """Return text in which neither markup nor escape codes have any effect."""
    return Text(_CONTROL.sub("\ufffd", text), style)


def render_text(page: "Page") -> str:
    """Return a page as plain text."""
    buffer = io.StringIO()
    width = shutil.get_terminal_size((100, 24)).columns
    print_page(page, Console(file=buffer, width=width, force_jupyter=False, color_system=None))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def print_page(page: "Page", console: Console) -> None:
    """Print a page, leaving out its charts and details."""
    from murrain.reporting.page import Chart, Code

    console.print(plain(page.title, "bold"))
    if page.subtitle:
        console.print(plain(page.subtitle, "dim"))
    if page.answer:
        console.print()
    for sentence in page.answer:
        console.print(plain(sentence))
    if page.verdict:
        console.print()
        console.print(plain(f"Verdict: {page.verdict[0]}. ", "bold") + plain(page.verdict[1]))
    for section in page.sections:
        blocks = [block for block in section.blocks if not isinstance(block, Chart)]
        if section.detail or not blocks:
            continue
        console.print()
        console.print(plain(section.title, "bold"))
        for block in blocks:
            if isinstance(block, Code):
                console.print(plain("".join(f"  {line}\n" for line in block.lines)), soft_wrap=True)
            else:
                console.print(plain(block) if isinstance(block, str) else _table(block))


def _table(frame: "pd.DataFrame") -> Table:
    from murrain.reporting.tables import as_text

    content = as_text(frame)
    caption = f"and {content.left_out:,} more rows" if content.left_out else None
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, caption=caption)
    for heading, numeric in zip(content.headings, content.numeric, strict=True):
        table.add_column(plain(heading), justify="right" if numeric else "left", overflow="fold")
    for row in content.rows:
        table.add_row(*map(plain, row))
    return table
