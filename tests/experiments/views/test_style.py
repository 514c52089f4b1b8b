import matplotlib
import pytest

from experiments.views.charts.style import in_percent, literal, picture

OWN_SETTINGS = {
    "text.usetex": True,
    "text.latex.preamble": r"\usepackage{no-such-package}",
    "text.color": "white",
    "text.parse_math": False,
    "savefig.bbox": "tight",
}


def draw(ax):
    ax.semilogx([1, 1000], [0, 1], label=literal("50% of $5 & more_or_less"))
    in_percent(ax)
    ax.legend()


@pytest.mark.parametrize("image_format", ["png", "svg"])
def test_a_picture_is_the_same_under_any_matplotlib_settings(image_format):
    plain = picture(draw, image_format=image_format)
    with matplotlib.rc_context(OWN_SETTINGS):
        assert picture(draw, image_format=image_format) == plain
        assert matplotlib.rcParams["text.usetex"]
    assert image_format == "png" or b"50% of $5 &amp; more_or_less" in plain
