"""Figures for the lessons: still ones, and explorers that redraw when a control moves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from gsblab.lab import display
from gsblab.lab.controls import flow
from gsblab.plotting.style import WIDTH, publish, render, styled


@contextmanager
def figure(
    alt: str, rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any
) -> Iterator[Any]:
    """Yield axes to draw on, and then show the figure in the course's style.

    Parameters
    ----------
    alt : str
        What the figure shows, for a reader who cannot see it.
    rows, columns : int
        The grid of panels.
    height : float
        In inches.
    **options
        Passed to matplotlib's `Figure.subplots`.

    Examples
    --------
    >>> with figure("A rising line.") as ax:
    ...     lines = ax.plot([1, 2, 3])
    {'image/png': ..., 'text/plain': 'A rising line.'}
    {'text/html': '...Figure: A rising line.</div>'}
    """
    with styled():
        canvas = Figure((WIDTH, height), layout="constrained")
        yield canvas.subplots(rows, columns, **options)
    publish(render(canvas), alt)


def _wipe(ax: Axes) -> None:
    """Take away the data, labels, limits and scales of an earlier drawing."""
    for artist in [*ax.lines, *ax.collections, *ax.patches, *ax.images, *ax.texts, *ax.artists]:
        artist.remove()
    if legend := ax.get_legend():
        legend.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.relim()
    ax.set(title="", xlabel="", ylabel="", xscale="linear", yscale="linear", aspect="auto")
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)
    ax.locator_params(nbins=5, min_n_ticks=3)


class Explorer:
    """Controls and a picture that follows them. Leave it as the last line of a cell.

    Parameters
    ----------
    draw : callable
        ``draw(axes, **values)`` gets empty axes and each control's value. Draw any random numbers
        beforehand, so that a control changes its own parameter and nothing else. Styling such as
        a grid lasts from one drawing to the next, so set it every time.
    alt, rows, columns, height
        As in `figure`.
    slow : bool
        Whether to wait for a Run button. `draw` then also gets ``progress(done, total)``.
    **controls
        From `slider`, `choice` and `switch`, or any widgets with a value.

    Attributes
    ----------
    controls : dict
        The widgets, by name.
    png : bytes
        The last picture that could be drawn.
    problems : list of str
        The error and warnings of the last drawing, which are shown under the controls.

    Examples
    --------
    >>> from gsblab.lab import slider
    >>> line = Explorer(lambda ax, k: ax.plot([0, 1 / k]), "A line.", k=slider("k", range(3), 1))
    >>> line.controls["k"].value = 0
    >>> line.problems
    ['ZeroDivisionError: division by zero']
    """

    def __init__(
        self,
        draw: Callable[..., object],
        alt: str,
        /,
        *,
        rows: int = 1,
        columns: int = 1,
        height: float = 3.3,
        slow: bool = False,
        **controls: widgets.ValueWidget,
    ) -> None:
        for name, control in controls.items():
            if not isinstance(control, widgets.ValueWidget):
                raise ValueError(f"{name} is not a control: use lab.slider, choice or switch.")
        self.controls, self.png = controls, b""
        self.problems: list[str] = []
        self._draw, self._alt, self._slow = draw, alt, slow
        with styled():  # one canvas for all drawings, since it remembers the sizes of texts
            self._canvas = FigureCanvasAgg(Figure((WIDTH, height))).figure
        self._grid = rows, columns
        self._places: list[Any] = []
        self._image, self._status = display.picture(alt), widgets.HTML()
        self._bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self._button = widgets.Button(description="Run", button_style="primary")
        self._button.on_click(lambda _: self.redraw())
        for control in controls.values():
            control.observe(lambda _: self._mark_stale() if slow else self.redraw(), "value")
        run = [flow([self._button, self._bar])] if slow else []
        self._box = widgets.VBox([flow(controls.values()), *run, self._image, self._status])
        self.redraw()

    def redraw(self) -> None:
        """Draw the picture for the present settings, as the Run button does."""
        self.problems = []
        self._button.disabled = True
        try:
            with display.collecting(self.problems):
                self._image.value = self.png = self._render()
        finally:
            self._button.disabled, self._bar.layout.visibility = False, "hidden"
        self._status.value = display.as_alerts(self.problems)

    def _render(self) -> bytes:
        values = {name: control.value for name, control in self.controls.items()}
        if self._slow:
            values["progress"] = self._report
            self._report(0, 1)
        with styled():
            canvas = self._canvas
            # Making axes and their ticks is half the cost of a drawing, so a slider reuses them.
            if self._slow or len(canvas.axes) != self._grid[0] * self._grid[1]:
                canvas.clear()
                self._axes = canvas.subplots(*self._grid)
            for ax in canvas.axes:
                _wipe(ax)
            self._draw(self._axes, **values)
            # The layout is found once. That halves the work, and keeps the panels from jumping.
            if self._slow or len(self._places) != len(canvas.axes):
                canvas.set_layout_engine("constrained", w_pad=0.14)
                canvas.draw_without_rendering()
                canvas.set_layout_engine("none")
                self._places = [ax.get_position(original=True) for ax in canvas.axes]
            for ax, place in zip(canvas.axes, self._places, strict=True):
                ax.set_position(place)
        return render(canvas)

    def _report(self, done: int, total: int) -> None:
        self._bar.value, self._bar.layout.visibility = done / total, "visible"

    def _mark_stale(self) -> None:
        self._status.value = "The picture shows the earlier settings: press Run."

    def _ipython_display_(self) -> None:
        settings = ",  ".join(
            f"{control.description} = {getattr(control, 'label', control.value)}"
            for control in self.controls.values()
        )
        png = self.png or render(Figure((WIDTH, 0.3)))
        display.show(self._box, png, " ".join([self._alt, *self.problems]), settings)
