"""Drawing on the same grid of panels again and again, quickly, and each time as if for the first.

Every drawing starts from a new copy of a blank figure, and is laid out by what it holds, so it
cannot depend on an earlier one. Most of matplotlib's time goes on ticks and their text, and the
rest of this file spares it from working out the same ones twice.
"""

import gc
import pickle
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib._pylab_helpers import Gcf
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from gsblab.plotting.style import WIDTH, render, styled

# Margins, in pixels to the left, below, to the right and above. They grow in coarse steps from a
# roomy start, so that the panels seldom jump as a slider changes the ticks.
_PAD, _LEAST, _STEP = np.array([[6, 4, 4, 4], [72, 8, 24, 8], [18, 8, 18, 8]])
_MOST_REMEMBERED = 500
# With its font and its angle, these settle how a text lies around its anchor.
_SHAPE = attrgetter(
    *("_text", "_horizontalalignment", "_verticalalignment", "_multialignment"),
    *("_linespacing", "_rotation_mode", "_parse_math", "_usetex"),
)


class Easel:
    """A grid of empty panels, as often as it is asked for."""

    def __init__(self, rows: int, columns: int, height: float) -> None:
        with styled():
            figure = _SelfArranging((WIDTH, height), layout="constrained")
            panels = figure.subplots(rows, columns)
            for axis in figure.findobj(Axis):
                locator: Any = axis.get_major_locator()
                locator.set_params(nbins=5, min_n_ticks=3)
                axis.get_major_ticks()  # copying ticks beats making them
        self._blank = pickle.dumps((figure, panels))
        self._renderer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), figure.dpi)

    def paint(self, draw: Callable[[Any], object]) -> bytes:
        """Return the PNG of what ``draw(axes)`` draws."""
        with styled():
            figure, panels = pickle.loads(self._blank)
            _Canvas(figure, self._renderer)
            grid = figure.axes[0].get_gridspec()
            with _pyplot_aside():
                draw(panels)
            if _is_plain(figure, grid):
                for ax in figure.axes:
                    _settle(ax, self._renderer)
                _arrange(figure, grid)
            return render(figure, quick=True)


@contextmanager
def swept_at_once() -> Iterator[None]:
    """Collect a drawing's garbage while it is young. Old, it stalls a slider every few steps."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.collect(0)
            gc.enable()


@contextmanager
def _pyplot_aside() -> Iterator[None]:
    """Allow ``plt.colorbar(image, ax=ax)``, which works, but opens a blank figure and warns."""
    before = Gcf.get_all_fig_managers()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Adding colorbar to a different Figure")
        yield
    for manager in Gcf.get_all_fig_managers():
        if manager not in before and not manager.canvas.figure.axes:
            Gcf.destroy(manager)


class _SelfArranging(Figure):
    """A figure that is laid out anyway, and so ignores the usual requests for that."""

    def tight_layout(self, *_: Any, **__: Any) -> None:
        pass

    subplots_adjust = tight_layout


def _is_plain(figure: Figure, grid: Any) -> bool:
    """Tell whether there are only panels. Anything else gets matplotlib's own, slower layout."""
    if figure.legends or figure.texts or figure.subfigs:
        return False
    return all(
        ax.name == "rectilinear"
        and ax.get_gridspec() is grid
        and ax.get_in_layout()
        and (ax.get_aspect() == "auto" or ax.get_adjustable() == "box")
        and not ax.child_axes
        and not ax.tables
        and ((legend := ax.get_legend()) is None or legend.get_bbox_to_anchor() is ax.bbox)
        for ax in figure.axes
    )


def _settle(ax: Any, renderer: "_Renderer") -> None:
    """Fix a finished panel's ticks and the sizes of its texts, which would be found many times.

    This stands in for three private methods, on this drawing's artists alone.
    """
    texts: list[Any] = [text for text in ax.get_children() if isinstance(text, Text)]
    for axis in (ax.xaxis, ax.yaxis):
        ticks = axis._update_ticks()
        axis._update_ticks = ticks.copy
        axis._get_ticklabel_bboxes = _once_for_each_place(ax, axis._get_ticklabel_bboxes)
        texts += [axis.label, *(tick.label1 for tick in ticks)]
    if legend := ax.get_legend():
        legend.set_in_layout(False)  # it lies within the panel
        texts += [legend.get_title(), *legend.get_texts()]
    for text in texts:
        if not text.get_wrap():
            text._get_layout = partial(renderer.layout, text)


def _once_for_each_place(ax: Any, find: Callable[..., Any]) -> Callable[..., Any]:
    found: dict[bytes, Any] = {}

    def recall(*arguments: Any, **options: Any) -> Any:
        if (place := ax.bbox.get_points().tobytes()) not in found:
            found[place] = find(*arguments, **options)
        return found[place]

    return recall


def _arrange(figure: Any, grid: Any) -> None:
    """Make the panels as large as their labels allow."""
    needed = np.zeros((grid.nrows, grid.ncols, 4))
    for ax in figure.axes:
        if outer := ax.get_tightbbox(for_layout_only=True):
            place = ax.get_subplotspec()
            cell = needed[place.rowspan.start, place.colspan.start]
            np.maximum(cell, (outer.extents - ax.bbox.extents) * [-1, -1, 1, 1], out=cell)
    margins = _LEAST + _STEP * np.ceil(np.maximum(needed.round(3) + _PAD - _LEAST, 0) / _STEP)
    left, right = margins[..., ::2].max(axis=0).T / figure.bbox.width
    below, above = margins[..., 1::2].max(axis=1).T / figure.bbox.height
    width, height = (1 - sum(left + right)) / grid.ncols, (1 - sum(below + above)) / grid.nrows
    figure.set_layout_engine("none")
    if min(width, height) > 0:
        x = np.cumsum(left + width + right) - width - right
        y = 1 - np.cumsum(above + height + below) + below
        for ax in figure.axes:
            place = ax.get_subplotspec()
            ax.set_position((x[place.colspan.start], y[place.rowspan.start], width, height))


class _Renderer(RendererAgg):
    """A renderer that remembers the sizes and the pictures of texts."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._known: dict[Any, Any] = {}

    def _recall(self, key: Any, find: Callable[[], Any]) -> Any:
        if key not in self._known:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            self._known[key] = find()
        return self._known[key]

    def layout(self, text: Any, renderer: Any) -> Any:
        key = _SHAPE(text), hash(text.get_fontproperties()), text.get_rotation(), renderer.dpi
        return self._recall(key, lambda: type(text)._get_layout(text, renderer))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        if angle not in (0, 90) or gc.get_rgb()[3] < 1:
            return super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)

        def stamp() -> tuple[np.ndarray, int]:
            length, height, _ = self.get_text_width_height_descent(s, prop, ismath)
            edge = int(height) + 4  # around the start of the baseline
            size = int(length) + 2 * edge, 2 * edge
            sheet = RendererAgg(*(size[::-1] if angle else size), self.dpi)
            pen = sheet.new_gc()
            pen.set_foreground(gc.get_rgb())
            sheet.draw_text(pen, edge, sheet.height - edge, s, prop, angle, ismath, mtext)
            return np.asarray(sheet.buffer_rgba())[::-1].copy(), edge

        image, edge = self._recall((s, hash(prop), angle, ismath, gc.get_rgb()), stamp)
        self.draw_image(gc, round(x) - edge, round(self.height - y) - edge, image)


class _Canvas(FigureCanvasAgg):
    """A canvas that borrows a renderer, unless the drawing has changed the figure's size."""

    def __init__(self, figure: Figure, renderer: _Renderer) -> None:
        super().__init__(figure)
        self._borrowed, self._fits = renderer, (figure.bbox.bounds, figure.dpi)

    def get_renderer(self) -> RendererAgg:
        fits = self._fits == (self.figure.bbox.bounds, self.figure.dpi)
        return self._borrowed if fits else super().get_renderer()
