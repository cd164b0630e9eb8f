"""The look that all plots share, which is that of the HTML page."""

from functools import cache
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import MaxNLocator

INK = "#1b2531"
MUTED = "#5b6878"
LINE = "#dde2e8"
TINT = "#eef1f5"
BEFORE = "#a9b3bf"
AFTER = "#1f5fa8"
ALARM = "#c23f19"

CHART_SIZE = (7.0, 4.0)  # inches
SMALLEST_FONT = 4.5  # points; labels that would be smaller are left out
LEGEND: dict[str, Any] = {"fontsize": 9, "edgecolor": "none", "framealpha": 1}

_WIDE_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = CHART_SIZE) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def shortened(name: str, most: int = 40) -> str:
    """A user's name on one line. Codes tend to differ at their end, so the middle is cut."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    tail = (most - 1) // 2
    return name if len(name) <= most else f"{name[: most - 1 - tail]}…{name[-tail:]}"


def literal() -> dict[str, Any]:
    """Options for text that holds a user's words: no mathematics, and a font for Chinese if any."""
    families = [*rcParams["font.family"], *_installed_wide_fonts()]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def set_heading(ax: Axes, title: str, subtitle: str) -> None:
    ax.set_title(title, loc="left", pad=24, color=INK, size=12, weight="bold", **literal())
    above: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    ax.annotate(subtitle, (0, 1), (0, 9), color=MUTED, size=9, **above, **literal())


def dress_chart(ax: Axes, x_label: str, y_label: str, *, grid: Any = "y") -> None:
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(BEFORE)
    ax.grid(axis=grid, color=LINE, linewidth=0.7)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", length=0, pad=5, labelsize=9, labelcolor=MUTED)
    ax.set_xlabel(x_label, color=MUTED, size=9)
    ax.set_ylabel(y_label, color=MUTED, size=9)


def round_ticks(*, integer: bool) -> MaxNLocator:
    return MaxNLocator(7, integer=integer, min_n_ticks=1, steps=[1, 2, 5, 10])


def tick_text(value: float, _position: object) -> str:
    return f"{value:,.10g}"


@cache
def _installed_wide_fonts() -> list[str]:
    return [name for name in _WIDE_FONTS if name in get_font_names()]
