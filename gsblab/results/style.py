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
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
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


# Settings that are not a matter of looks, and the user's lists of fonts.
_USERS_OWN = (
    *("backend", "interactive", "toolbar", "webagg.", "figure.max_open", "figure.raise", "agg."),
    *("timezone", "date.epoch", "savefig.dpi", "savefig.format", "savefig.bbox", "savefig.dir"),
    *("pdf.", "ps.", "svg.", "pgf.", "font.serif", "font.sans-serif", "font.monospace"),
)
_SETTINGS: dict[Any, Any] = {
    name: value
    for name, value in [*dict.items(mpl.rcParamsDefault), *mpl.RcParams(_STYLE).items()]
    if not name.startswith(_USERS_OWN)
}

# These skip matplotlib's slow checks of each value. It documents them as stable, despite the names.
_get = getattr(mpl.RcParams, "_get", mpl.RcParams.__getitem__)
_set = getattr(mpl.RcParams, "_set", mpl.RcParams.__setitem__)


@contextmanager
def styled() -> Iterator[None]:
    """Put the style in force, whatever the user's own is, and then put theirs back.

    matplotlib's `rc_context` would also undo what the first use of pyplot in a notebook sets up.
    """
    settings: Any = mpl.rcParams
    before = {name: _get(settings, name) for name in _SETTINGS}
    # The user's fonts supply any letters that ours lacks.
    fonts = list(dict.fromkeys(["DejaVu Sans", *before["font.family"]]))
    try:
        for name, value in {**_SETTINGS, "font.family": fonts}.items():
            _set(settings, name, value)
        yield
    finally:
        for name, value in before.items():
            _set(settings, name, value)


class DescribedFigure(Figure):
    """A figure with alternative text, which keeps its style and which a notebook shows once."""

    alt = ""

    def draw(self, renderer: Any) -> None:
        """Draw in the style, since ticks are made as late as this."""
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save on the figure's own background, and not on that of the user's style."""
        options = {"facecolor": "auto", "edgecolor": "auto"} | options
        super().savefig(*arguments, **options)

    def _ipython_display_(self) -> None:
        import matplotlib.pyplot as plt

        plt.close(self)  # or the end of the cell would show it again
        publish(render(self), self.alt)


@contextmanager
def new_figure(alt: str, rows: int, columns: int, height: float, **options: Any) -> Iterator[Any]:
    """Yield a pyplot figure and its axes, with the style in force."""
    import matplotlib.pyplot as plt

    with styled():
        figure: Any = plt.figure(
            FigureClass=DescribedFigure, figsize=(WIDTH, height), layout="constrained"
        )
        figure.alt = alt
        yield figure, figure.subplots(rows, columns, **options)


def render(figure: Figure, quick: bool = False) -> bytes:
    """Return a figure as a PNG. A quick one is larger."""
    own_canvas = figure.canvas
    canvas = own_canvas if isinstance(own_canvas, FigureCanvasAgg) else FigureCanvasAgg(figure)
    with styled():
        canvas.draw()
    figure.set_canvas(own_canvas)
    png = BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(
        png, "png", compress_level=1 if quick else 3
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
