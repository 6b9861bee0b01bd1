"""Making and rendering figures, without pyplot or any global setting, so that threads are safe."""

import io
import math
import warnings
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullFormatter, ScalarFormatter

from murrain.reporting import palette

WIDTH = 9.6  # inches: a page's column
_JAPANESE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Meiryo", "IPAGothic")


def new_figure(
    panels: int = 1, columns: int = 2, height: float = 3.4, width: float = WIDTH
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, in rows of a height."""
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    figure = Figure(figsize=(width, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, panel + 1) for panel in range(panels)]
    for ax in axes:
        ax.set_prop_cycle(color=palette.SERIES)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(palette.GREY)
        ax.tick_params(labelsize=9, color=palette.GREY)
        ax.grid(color="#eef1f4", linewidth=0.8)
        ax.set_axisbelow(True)
    return figure, axes


def title(ax: Axes, text: str) -> None:
    """Give a panel its heading."""
    ax.set_title(text, loc="left", fontsize=10.5, fontweight="bold")


def legend(figure: Figure, columns: int = 5) -> None:
    """Put one legend under all panels, where it can hide no data."""
    entries: dict[str, Any] = {}
    place: Any = "outside lower center"
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    drawn = figure.legend(
        list(entries.values()),
        list(entries),
        loc=place,
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for handle in drawn.legend_handles:
        if isinstance(
            handle, Line2D
        ):  # the tiny points of a dense plot would not show their colour
            handle.set_markersize(max(handle.get_markersize(), 5))


def render_figure(figure: Figure, dpi: int = 150) -> bytes:
    """Return a figure as a PNG. No label is read as mathematics, so users' text stays text."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            _write_numbers_plainly(axis)
            axis.get_majorticklabels()  # ticks are made on demand, and must exist to be reached
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_fontfamily(_fonts())
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def _write_numbers_plainly(axis: Axis) -> None:
    if axis.get_scale() in ("log", "symlog"):
        if axis.isDefault_majfmt:
            axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_label(value)))
        low, high = sorted(axis.get_view_interval())
        narrow = axis.get_scale() == "log" and high < 10 * low and axis.isDefault_majloc
        minor = FuncFormatter(lambda value, _: _tick_label(value))
        axis.set_minor_formatter(minor if narrow else NullFormatter())
    elif type(axis.get_major_formatter()) is ScalarFormatter:
        span = abs(axis.get_view_interval()[1] - axis.get_view_interval()[0])
        digits = 4 - math.floor(math.log10(span)) if span else 12
        axis.set_major_formatter(FuncFormatter(lambda value, _: _tick_label(round(value, digits))))


def _tick_label(value: float) -> str:
    return f"{value + 0.0:,.10g}".replace("e-0", "e-").replace("-", "−")


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.fontManager.get_font_names())
    return ["DejaVu Sans", *(name for name in _JAPANESE_FONTS if name in installed)]
