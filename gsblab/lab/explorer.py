"""Figures for the lessons: still ones, and explorers that redraw when a control moves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from matplotlib.figure import Figure

from gsblab.lab import display
from gsblab.lab.controls import flow
from gsblab.lab.fast_redraw import FastRedraw, young_garbage_collected
from gsblab.results.style import WIDTH, publish, render, styled


@contextmanager
def figure(
    alt: str, rows: int = 1, columns: int = 1, height: float = 3.3, **options: Any
) -> Iterator[Any]:
    """Yield axes to draw on, and then show the figure in the course's style.

    Outside a notebook, only its description is printed. ``ax.figure.savefig`` keeps the picture.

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
    Figure: A rising line.
    """
    with styled():
        canvas = Figure((WIDTH, height), layout="constrained")
        yield canvas.subplots(rows, columns, **options)
    if get_ipython():
        publish(render(canvas), alt)
    else:
        print(f"Figure: {alt}")


class Explorer:
    """Controls and a picture that follows them. Leave it as the last line of a cell.

    Parameters
    ----------
    draw : callable
        ``draw(axes, **values)`` gets empty axes and each control's value. Draw any random numbers
        beforehand, so that a control changes its own parameter and nothing else.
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
        self._panels = FastRedraw(rows, columns, height)
        self._image, self._status = display.picture(alt), widgets.HTML()
        self._bar = widgets.FloatProgress(max=1, layout={"visibility": "hidden"})
        self._run_row = flow([])
        for control in controls.values():
            control.observe(self._on_change, "value")
        run = [self._run_row] if slow else []
        self._box = widgets.VBox([flow(controls.values()), *run, self._image, self._status])
        self._renew_button()
        self.redraw()

    def follow(self, other: "Explorer") -> "Explorer":
        """Heed another explorer's controls too, because `draw` reads them. Return this one."""
        for control in other.controls.values():
            control.observe(self._on_change, "value")
        return self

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
        return self._picture(values)

    def _picture(self, values: dict[str, Any]) -> bytes:
        with nullcontext() if self._slow else young_garbage_collected():
            return self._panels.draw(lambda axes: self._draw(axes, **values))

    def _report(self, done: int, total: int) -> None:
        self._bar.value, self._bar.layout.visibility = done / total, "visible"

    def _on_change(self, _: object) -> None:
        if self._slow:
            self._status.value = "The picture shows the earlier settings: press Run."
        else:
            self.redraw()

    def _on_click(self, button: widgets.Button) -> None:
        """Run once. A second click waits in the kernel's queue, so each button works only once."""
        if button is not self._button:
            return
        try:
            self.redraw()
        finally:
            self._renew_button()

    def _renew_button(self) -> None:
        self._button = widgets.Button(description="Run", button_style="primary")
        self._button.on_click(self._on_click)
        self._run_row.children = [self._button, self._bar]

    def _ipython_display_(self) -> None:
        settings = ",  ".join(
            f"{control.description} = {getattr(control, 'label', control.value)}"
            for control in self.controls.values()
        )
        png = self.png or render(Figure((WIDTH, 0.3), dpi=100, facecolor="white"))
        display.show(self._box, png, " ".join([self._alt, *self.problems]), settings)
