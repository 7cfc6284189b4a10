"""Drawing on the same grid of panels again and again, quickly, and each time as if for the first.

Every drawing starts from a new copy of a blank figure, and is laid out by what it holds, so it
cannot depend on an earlier one. Most of matplotlib's time goes on ticks and their text, and the
rest of this file caches those. That relies on private parts of matplotlib, so a plain redraw takes
over if a later version lacks them.
"""

import gc
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from gsblab.results.style import WIDTH, render, styled

# Margins, in pixels to the left, below, to the right and above. They grow in coarse steps from a
# roomy start, so that the panels seldom jump as a slider changes the ticks.
_PAD = np.array([6, 4, 4, 4])
_LEAST = np.array([72, 8, 24, 8])
_STEP = np.array([18, 8, 18, 8])
_CACHE_SIZE = 500
_DRAW_ON_AX = (
    "Your function drew on another figure, which is not shown. Draw on its first argument, ax: "
    "write ax.plot(y) for plt.plot(y), ax.set(title=...) for plt.title, and y.plot(ax=ax)."
)
# With its font and its angle, these settle how a text lies around its anchor.
_SHAPE = attrgetter(
    *("_text", "_horizontalalignment", "_verticalalignment", "_multialignment"),
    *("_linespacing", "_rotation_mode", "_parse_math", "_usetex"),
)


class FastRedraw:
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
        # The copies link their transforms by the ids of this figure's. If it were freed, a new
        # transform could take one of those ids, and so cut a link and leave an axis out of place.
        self._original = figure
        self._renderer = _Renderer(*FigureCanvasAgg(figure).get_width_height(), figure.dpi)

    def draw(self, draw: Callable[[Any], object]) -> bytes:
        """Return the PNG of what ``draw(axes)`` draws."""
        return self._draw(draw, _caches_work())

    def _draw(self, draw: Callable[[Any], object], use_caches: bool) -> bytes:
        with styled():
            figure, panels = pickle.loads(self._blank)
            if use_caches:
                _Canvas(figure, self._renderer)
            else:
                FigureCanvasAgg(figure)
            grid = figure.axes[0].get_gridspec()
            with _closing_pyplots_figures():
                draw(panels)
            if use_caches and _is_plain(figure, grid):
                for ax in figure.axes:
                    _cache_ticks_and_texts(ax, self._renderer)
                _arrange(figure, grid)
            return render(figure, quick=True)


@cache
def _caches_work() -> bool:
    """Try the caches once, on a small figure. A private method may have gone, or changed."""

    def trial(ax: Any) -> None:
        ax.plot([0, 1], label="line")
        ax.set(title="title", ylabel="label")
        ax.legend()

    try:
        FastRedraw(1, 1, 1)._draw(trial, use_caches=True)
    except Exception:  # whatever it is, it comes from matplotlib's internals, not from the user
        return False
    return True


@contextmanager
def young_garbage_collected() -> Iterator[None]:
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
def _closing_pyplots_figures() -> Iterator[None]:
    """Warn of ``plt.plot``, but allow ``plt.colorbar(image, ax=ax)``, whose own figure is blank."""
    before = _pyplot_figures()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Adding colorbar to a different Figure")
        yield
    for number in _pyplot_figures() - before:
        pyplot = sys.modules["matplotlib.pyplot"]
        if pyplot.figure(number).axes:
            warnings.warn(_DRAW_ON_AX, stacklevel=1)
        pyplot.close(number)


def _pyplot_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")  # slow to import, and with no figure until then
    return set(pyplot.get_fignums()) if pyplot else set()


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


def _cache_ticks_and_texts(ax: Any, renderer: "_Renderer") -> None:
    """Fix a finished panel's ticks and the sizes of its texts, which would be found many times.

    This stands in for three private methods, on this drawing's artists alone.
    """
    texts: list[Any] = [text for text in ax.get_children() if isinstance(text, Text)]
    for axis in (ax.xaxis, ax.yaxis):
        ticks = axis._update_ticks()
        axis._update_ticks = ticks.copy
        axis._get_ticklabel_bboxes = _cached_by_position(ax, axis._get_ticklabel_bboxes)
        texts += [axis.label, *(tick.label1 for tick in ticks)]
    if legend := ax.get_legend():
        legend.set_in_layout(False)  # it lies within the panel
        texts += [legend.get_title(), *legend.get_texts()]
    for text in texts:
        if not text.get_wrap():
            text._get_layout = partial(renderer.layout, text)


def _cached_by_position(ax: Any, find: Callable[..., Any]) -> Callable[..., Any]:
    found: dict[bytes, Any] = {}

    def cached(*arguments: Any, **options: Any) -> Any:
        if (place := ax.bbox.get_points().tobytes()) not in found:
            found[place] = find(*arguments, **options)
        return found[place]

    return cached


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
    """A renderer that caches the sizes and the pictures of texts."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._known: dict[Any, Any] = {}

    def _cached(self, key: Any, find: Callable[[], Any]) -> Any:
        if key not in self._known:
            if len(self._known) > _CACHE_SIZE:
                self._known.clear()
            self._known[key] = find()
        return self._known[key]

    def layout(self, text: Any, renderer: Any) -> Any:
        key = _SHAPE(text), hash(text.get_fontproperties()), text.get_rotation(), renderer.dpi
        return self._cached(key, lambda: type(text)._get_layout(text, renderer))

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

        def rasterise() -> tuple[np.ndarray, int]:
            length, height, _ = self.get_text_width_height_descent(s, prop, ismath)
            edge = int(height) + 4  # around the start of the baseline
            size = int(length) + 2 * edge, 2 * edge
            sheet = RendererAgg(*(size[::-1] if angle else size), self.dpi)
            pen = sheet.new_gc()
            pen.set_foreground(gc.get_rgb())
            sheet.draw_text(pen, edge, sheet.height - edge, s, prop, angle, ismath, mtext)
            return np.asarray(sheet.buffer_rgba())[::-1].copy(), edge

        image, edge = self._cached((s, hash(prop), angle, ismath, gc.get_rgb()), rasterise)
        self.draw_image(gc, round(x) - edge, round(self.height - y) - edge, image)


class _Canvas(FigureCanvasAgg):
    """A canvas that borrows a renderer, unless the drawing has changed the figure's size."""

    def __init__(self, figure: Figure, renderer: _Renderer) -> None:
        super().__init__(figure)
        self._borrowed, self._fits = renderer, (figure.bbox.bounds, figure.dpi)

    def get_renderer(self) -> RendererAgg:
        fits = self._fits == (self.figure.bbox.bounds, self.figure.dpi)
        return self._borrowed if fits else super().get_renderer()
