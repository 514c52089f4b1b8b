"""The look that all figures share."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
_LONGEST_LABEL = 64
# Files are drawn without the user's Matplotlib settings, which may ask for LaTeX or white ink.
# An SVG leaves its text to the viewer, who has more scripts, and is the same on every run.
_FOR_FILES: list[Any] = ["default", {"svg.fonttype": "none", "svg.hashsalt": "darting"}]


def colour(index: int) -> str:
    """The palette's colours in turn."""
    return COLOURS[index % len(COLOURS)]


def axis(ax: Axes | None = None) -> Axes:
    """The given axis, or one in a new pyplot figure, with a light frame and grid."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7, 4), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def new_figure(width: float = 7, height: float = 4) -> Figure:
    """A figure for a file, in inches. It needs no screen and leaves pyplot alone."""
    return Figure(figsize=(width, height), layout="constrained")


def image_bytes(figure: Figure, image_format: str = "png") -> bytes:
    """The figure as the content of an image file."""
    content = io.BytesIO()
    svg = image_format == "svg"
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type")) if svg else None
    with style.context(_FOR_FILES), warnings.catch_warnings():
        if svg:
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        # Left to lay the figure out, `savefig` would draw it twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(content, format=image_format, dpi=130, metadata=unsigned)
    return content.getvalue()


def picture(
    draw: Callable[[Axes], object], width: float = 7, height: float = 4, image_format: str = "png"
) -> bytes:
    """What `draw` puts on one axis, as the content of an image file."""
    return panels([draw], width, height, image_format)


def panels(
    draws: Sequence[Callable[[Axes], object]],
    width: float = 7,
    height: float = 4,
    image_format: str = "png",
) -> bytes:
    """Several axes of this size, one under another, as the content of an image file."""
    with style.context(_FOR_FILES):
        figure = new_figure(width, height * len(draws))
        for place, draw in enumerate(draws, start=1):
            draw(figure.add_subplot(len(draws), 1, place))
        return image_bytes(figure, image_format)


def literal(text: str) -> str:
    """A user's text as a label: Matplotlib reads $...$ as maths and hides a leading underscore."""
    text = "".join(filter(str.isprintable, text))
    text = (text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…").replace(
        "$", r"\$"
    )
    return " " + text if text.startswith("_") else text


def in_thousands(ax: Axes) -> None:
    """Label the vertical axis with whole numbers, such as 11,000."""
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def in_percent(ax: Axes) -> None:
    """Label a vertical axis of shares in per cent."""
    ax.yaxis.set_major_formatter(PercentFormatter(1))
