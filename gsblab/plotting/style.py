"""The one style of every figure, and figures that show once in a notebook, with a description."""

from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from io import BytesIO
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY, BLACK = "#A0A0A0", "#222222"
WIDTH = 9.0

_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": mpl.rcsetup.cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares matplotlib a slow search
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.titlesize": 10.5,
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "legend.loc": "upper right",
    "lines.linewidth": 1.6,
    "text.usetex": False,
}


def styled() -> Any:
    """Return a context in which the style holds. The user's own settings are left alone."""
    return mpl.rc_context(_STYLE)


class DescribedFigure(Figure):
    """A figure with alternative text, which a notebook shows exactly once."""

    alt = ""

    def _ipython_display_(self) -> None:
        import matplotlib.pyplot as plt

        plt.close(self)  # or the end of the cell would show it again
        publish(render(self), self.alt)


@contextmanager
def new_figure(alt: str, rows: int, columns: int, height: float, **options: Any) -> Iterator[Any]:
    """Yield a pyplot figure and its axes, with the style in force."""
    import matplotlib.pyplot as plt

    # The first use of pyplot in a notebook changes settings that must outlive our context.
    figure: Any = plt.figure(
        FigureClass=DescribedFigure, figsize=(WIDTH, height), dpi=100, layout="constrained"
    )
    figure.alt = alt
    with styled():
        yield figure, figure.subplots(rows, columns, **options)


def render(figure: Figure) -> bytes:
    """Return a figure as a PNG."""
    own_canvas = figure.canvas
    canvas = own_canvas if isinstance(own_canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    with styled():
        canvas.draw()
    figure.set_canvas(own_canvas)
    png = BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        png, "png", compress_level=3
    )
    return png.getvalue()


def publish(png: bytes, alt: str, extra: dict[str, Any] | None = None) -> None:
    """Show a picture in a notebook, with its description as the text that stands for it."""
    from IPython.display import display

    bundle = {"image/png": b64encode(png).decode(), "text/plain": alt, **(extra or {})}
    display(bundle, raw=True, metadata={"image/png": {"alt": alt}})
    # Exported HTML uses that metadata. JupyterLab does not, so a screen reader gets a line too.
    unseen = "height:1px;overflow:hidden;color:transparent"
    display({"text/html": f'<div style="{unseen}">Figure: {escape(alt)}</div>'}, raw=True)
