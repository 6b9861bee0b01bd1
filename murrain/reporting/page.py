"""A page's content, apart from how it is shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Chart:
    """A figure with its caption. It is drawn only when a page is shown as HTML."""

    caption: str
    draw: Callable[[], "Figure"]


def charts_in(module: str) -> Callable[..., Chart]:
    """Return `chart(caption, function_name, *arguments)` for the drawing functions of a module.

    The module is named rather than imported, so that terminal output never loads matplotlib.
    """

    def chart(caption: str, function: str, *arguments: Any) -> Chart:
        return Chart(caption, lambda: resolve_name(f"{module}:{function}")(*arguments))

    return chart


@dataclass(frozen=True)
class Code:
    """Lines shown in a fixed-width font."""

    lines: Sequence[str]


Block: TypeAlias = str | pd.DataFrame | Chart | Code


@dataclass(frozen=True)
class Section:
    """Paragraphs, tables and charts under a heading. One that is `detail` stays out of terminals."""

    title: str
    blocks: list[Block]
    detail: bool = False


@dataclass(frozen=True)
class Page:
    """A report: the answer first, then the evidence. All of its text is plain text.

    Attributes:
        title: The heading.
        subtitle: What was run.
        answer: The findings, a sentence or two each.
        sections: The evidence.
        verdict: A few words to stand out, then their explanation.
        note: A line of context under the heading.
    """

    title: str
    subtitle: str = ""
    answer: list[str] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    verdict: tuple[str, str] | None = None
    note: str = ""

    def html(self, whole_document: bool = True) -> str:
        """Return one file that works offline, or a fragment for a notebook."""
        from murrain.reporting.html import render_html

        return render_html(self, whole_document)

    def text(self) -> str:
        """Return the page for a terminal, without its charts."""
        from murrain.reporting.terminal import render_text

        return render_text(self)


def facts(values: Mapping[str, Any]) -> pd.DataFrame:
    """Return a table of names and values."""
    return pd.DataFrame(
        {"Quantity": list(values), "Value": pd.Series(list(values.values()), dtype=object)}
    )
