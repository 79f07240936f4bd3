"""Drawing with matplotlib into SVG, in the house style, with users' names as plain text."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from simulator.drawing.palette import FAINT, INK, MUTED
from simulator.output.text import printable

WIDTH = 8.6  # inches: a report's column
NO_MARGINS = {"left": 0.0, "right": 1.0, "bottom": 0.0, "top": 1.0, "wspace": 0.0}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # `$x$` is a name, and `$5` is money
    "svg.fonttype": "none",  # the browser sets the text, so any script shows and can be searched
    "svg.hashsalt": "tacitgrid",
    "font.size": 9,
    "text.color": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.labelcolor": MUTED,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.labelcolor": INK,
    "xtick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
}
_FONTS = "'Helvetica Neue', Arial, 'Liberation Sans', sans-serif"  # all narrower than the font that is measured
_DRAWING = threading.RLock()  # matplotlib's settings are global


def label(name: Any, most: int = 24) -> str:
    """A user's name, fit for a figure: on one line, and shortened in the middle if it is long."""
    text = " ".join(printable(name).split())
    if len(text) > most:
        text = f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
    return f"\u200b{text}" if text.startswith("_") else text  # A legend would leave that one out.


def _number(value: float, _: int) -> str:
    return f"{round(value, 9) + 0.0:,.12g}".replace("-", "−")


def number_axis(axis: Any, title: str = "", *, whole: bool = False, ticks: int = 5) -> None:
    """Give `axes.xaxis` or `axes.yaxis` thousands separators, and its title with the unit."""
    axis.set_major_locator(MaxNLocator(ticks, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1 if whole else 2))
    axis.set_major_formatter(FuncFormatter(_number))
    axis.set_label_text(title)


def percent_axis(axis: Any, title: str = "") -> None:
    """For shares between 0 and 1."""
    axis.set_major_formatter(FuncFormatter(lambda share, at: f"{_number(100 * share, at)}%"))
    axis.set_label_text(title)


def legend_below(axes: Axes, handles: Sequence[Any] | None = None, columns: int = 4) -> None:
    """One legend under the whole figure, where it covers nothing."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=columns, columnspacing=1.4)


def to_svg(
    draw: Callable[..., None],
    height: float = 3.0,
    *,
    width: float = WIDTH,
    rows: int = 1,
    columns: int = 1,
    **grid: Any,
) -> str:
    """Call `draw` with one Axes for each panel, and give the figure as SVG. `grid` goes to `subplots`.

    Margins fit the labels, unless `gridspec_kw` sets them from the "left" on, which draws twice as fast.
    """
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        fitted = "left" not in grid.get("gridspec_kw", {})
        figure = Figure(figsize=(width, height), layout="constrained" if fitted else None)
        draw(*figure.subplots(rows, columns, squeeze=False, **grid).flat)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = re.sub(r"'DejaVu Sans'[^;\"<>]*", _FONTS, svg[svg.index("<svg") :])
    return re.sub(r'<g id="[\w.]+_\d+"', "<g", svg)  # These would repeat among a page's figures.
