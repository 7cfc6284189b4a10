"""A form that takes a user's file to a fitted model, a verdict and two saved tables."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

import gsblab as gsb
from gsblab.fitting.summary import as_inert_html
from gsblab.lab import display
from gsblab.lab.controls import LABEL_WIDTH, choice, flow, switch
from gsblab.plotting.style import render

_SHIPPED, _SHIPPED_NAME = "Nile flow", "the shipped Nile series"
_AUTOMATIC = {"from the file": None}
_DOUBTS = "If the file is ambiguous"
# The package's errors name arguments. The form has controls for these.
_CONTROLS_FOR = {
    "drop=": "tick the box that drops values",
    "transform=": "use the transform menu",
    "overwrite=": "tick the box that replaces files",
    **dict.fromkeys(["dayfirst=", "decimal=", "duplicates=", "sheet="], f"open '{_DOUBTS}'"),
}


def _for_the_form(message: str) -> str:
    """Add how to follow a message's advice without writing code."""
    ways = dict.fromkeys(way for argument, way in _CONTROLS_FOR.items() if argument in message)
    return f"{message} In this form, {', or '.join(ways)}." if ways else message


class Workbench:
    """Upload a file or name one, fit a column, and save the result. It opens on the Nile.

    Attributes
    ----------
    controls : dict
        The widgets, by name.
    result : FitResult or None
        The present fit, or None if the settings cannot be fitted.
    problems : list of str
        The error and warnings that the form is showing.

    Examples
    --------
    >>> bench = Workbench()
    >>> bench.controls["method"].value = "moments"
    >>> bench.result.method, bench.result.series.name
    ('moments', 'log Nile flow')
    """

    def __init__(self) -> None:
        wide = {"style": LABEL_WIDTH, "layout": {"width": "430px"}, "continuous_update": False}
        self.controls: dict[str, Any] = {
            "upload": widgets.FileUpload(
                description="Upload a file, to 10 MB", layout={"width": "430px"}
            ),
            "path": widgets.Text(description="or a path", placeholder="then Enter", **wide),
            "column": choice("column", [_SHIPPED]),
            "transform": choice("transform", ["log", "none"]),
            "method": choice("estimator", ["likelihood", "ecf", "moments"]),
            "first": widgets.Text(description="from", placeholder="2005-10-04, or all", **wide),
            "last": widgets.Text(description="to", placeholder="2014-12-31, or all", **wide),
            "drop": switch("drop missing values and, for the log, those not above zero"),
            "dayfirst": choice("01/02/2024 is", _AUTOMATIC | {"1 Feb": True, "2 Jan": False}),
            "decimal": choice("decimal mark", _AUTOMATIC | {"point": ".", "comma": ","}),
            "duplicates": choice("repeated dates", ["error", "first", "last", "sum", "mean"]),
            "sheet": widgets.Text(description="xlsx sheet", placeholder="its name", **wide),
            "stem": widgets.Text("my-fit", description="save as", **wide),
            "overwrite": switch("replace files of that name"),
            "save": widgets.Button(description="Save", button_style="primary"),
        }
        self.result: gsb.FitResult | None = None
        self.problems: list[str] = []
        self._source: bytes | Path | None = None
        self._name, self._is_paused = _SHIPPED_NAME, False
        self._status, self._report, self._saved = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._pictures = [
            display.picture("The series, its martingale mean and the recovered shocks."),
            display.picture("The residuals' autocorrelation and QQ plot, and the fitted density."),
        ]
        self._connect()
        self._update()

    def _connect(self) -> None:
        def row(*names: str) -> widgets.HBox:
            return flow(self.controls[name] for name in names)

        self.controls["upload"].observe(self._take_upload, "value")
        self.controls["path"].observe(self._take_path, "value")
        self.controls["save"].on_click(lambda _: self._save())
        doubts = "dayfirst", "decimal", "duplicates", "sheet"
        for name in ("column", "transform", "method", "first", "last", "drop", *doubts):
            self.controls[name].observe(lambda _: self._update(), "value")
        self._outcome = widgets.VBox(
            [*self._pictures, self._report, row("stem", "overwrite", "save"), self._saved]
        )
        self._box = widgets.VBox(
            [
                row("upload", "path", "column", "transform", "first", "last", "method", "drop"),
                widgets.Accordion([row(*doubts)], titles=[_DOUBTS]),
                self._status,
                self._outcome,
            ]
        )

    def _take_upload(self, change: Any) -> None:
        if change.new:
            self._take(bytes(change.new[0].content), change.new[0].name)

    def _take_path(self, change: Any) -> None:
        if text := change.new.strip().strip('"'):  # Windows copies a path with its quotes
            self._take(Path(text), text)
        elif isinstance(self._source, Path) and not self._is_paused:
            self._take(None, _SHIPPED_NAME)

    def _take(self, source: bytes | Path | None, name: str) -> None:
        with self._without_refits():
            # The answers for the last file would be silent guesses about this one.
            self.controls["column"].options = [] if source is not None else [_SHIPPED]
            for text in ("sheet", "first", "last"):
                self.controls[text].value = ""
            self.controls["drop"].value = self.controls["overwrite"].value = False
            for doubt in ("dayfirst", "decimal", "duplicates"):
                self.controls[doubt].index = 0
            if isinstance(source, bytes):
                self.controls["path"].value = ""
        self._source, self._name = source, name
        self._update()

    @contextmanager
    def _without_refits(self) -> Iterator[None]:
        self._is_paused = True
        try:
            yield
        finally:
            self._is_paused = False

    def _read(self) -> pd.Series:
        if self._source is None:
            return np.exp(gsb.datasets.nile()).rename(_SHIPPED)
        options = {k: self.controls[k].value for k in ("dayfirst", "decimal", "duplicates")}
        options["sheet"] = self.controls["sheet"].value.strip() or None
        menu, columns = self.controls["column"], gsb.number_columns(self._source, **options)
        if list(menu.options) != columns:
            with self._without_refits():
                menu.options = columns
                menu.index = 0 if len(columns) == 1 else None
        if columns and menu.value is None:
            raise ValueError(f"Choose a column from the menu: {len(columns)} hold numbers.")
        return gsb.read_series(self._source, menu.value, **options)

    def _stretch(self, series: pd.Series) -> pd.Series:
        ends = [self.controls[name].value.strip() for name in ("first", "last")]
        is_dated = isinstance(series.index, pd.DatetimeIndex)
        # Only ISO dates, since 01/02/2024 would need a guess.
        form = r"(\d{4}(-\d\d){0,2})?" if is_dated else r"\d*"
        if all(re.fullmatch(form, end) for end in ends):
            first, last = ((end if is_dated else int(end)) if end else None for end in ends)
            with suppress(TypeError, KeyError, ValueError):  # no such date
                return series.loc[first:last]
        example = "dates such as 2010-01-31 or 2010" if is_dated else "whole numbers"
        raise ValueError(f"'from' and 'to' must be empty, or {example}.")

    def _update(self) -> None:
        if self._is_paused:
            return
        self.result, self.problems, self._saved.value = None, [], ""
        self._status.value = "Fitting…"
        with display.collecting(self.problems):
            self._fit()
        heading = f"<b>Data:</b> {as_inert_html(self._name)}"
        self._status.value = heading + display.as_alerts(map(_for_the_form, self.problems))
        self._outcome.layout.display = "none" if self.result is None else None

    def _fit(self) -> None:
        import matplotlib.pyplot as plt

        transform, drop, method = (self.controls[k].value for k in ("transform", "drop", "method"))
        y = gsb.prepare(self._stretch(self._read()), transform, drop=drop)
        if y.attrs["dropped"]:
            self.problems.append(f"Dropped {y.attrs['dropped']}.")
        result = gsb.fit(y, method)
        for picture, plot in zip(
            self._pictures, (result.plot, result.plot_diagnostics), strict=True
        ):
            picture.value = render(figure := plot())
            plt.close(figure)
        try:
            errors = gsb.compare_forecasts(y, method).to_html(
                float_format="{:.3g}".format, border=0
            )
        except ValueError as error:  # too short to split, though long enough to fit
            errors = display.as_alerts([str(error)])
        summary = result.summary().as_html()
        self._report.value = (
            f'<div class="jp-RenderedHTMLCommon" style="line-height:1.4">{summary}'
            f"<b>One-step squared error on the second half, fitted on the first</b>{errors}</div>"
        )
        self.result = result

    def _save(self) -> None:
        stem, overwrite = self.controls["stem"].value.strip(), self.controls["overwrite"].value
        try:
            if self.result is None or not stem:
                raise ValueError("Saving needs a fit and a name.")
            paths = self.result.save(stem, overwrite=overwrite)
            self._saved.value = as_inert_html(f"Saved {paths[0]} and {paths[1]}.")
        except (ValueError, OSError) as error:
            self._saved.value = display.as_alerts([_for_the_form(str(error))])

    def _ipython_display_(self) -> None:
        alt = "A form to upload, fit and save a series, with its decomposition and diagnostics."
        settings = "the file, the column, the transform and the estimator"
        display.show(self._box, bytes(self._pictures[0].value), alt, settings)
