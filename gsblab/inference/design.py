"""The design of a Monte Carlo study: how a replication is drawn, and how it is fitted."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, dataclass
from functools import cache, partial
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsblab._support.stored import StoredFunction
from gsblab._support.validation import Array, as_floats
from gsblab.core import process
from gsblab.core.model import GSB
from gsblab.core.options import Options, name_parameters
from gsblab.core.process import Start
from gsblab.inference.estimators import checked_series, estimate
from gsblab.inference.fit import fit
from gsblab.inference.study_row import failed_row, fitted_row
from gsblab.results.diagnostics import JTest


@dataclass(frozen=True)
class Design:
    """All that a worker needs in order to redraw and fit any replication."""

    model: GSB | StoredFunction  # anything but the plain GSB process is stored as a function is
    n: int
    start: Start
    seed: int
    estimators: dict[str, Options | StoredFunction]
    truth: dict[str, float] | None = None  # unless the plain GSB process has it all
    intervals: bool = False
    label: str = ""  # of a stored model

    @property
    def name(self) -> str:
        """The model, in a few words."""
        return self.label or str(self.model)

    @property
    def source(self) -> Any:
        """The model or the function, as the user gave it."""
        return self.model if isinstance(self.model, GSB) else _unpacked(self.model, "model")

    def true_value(self, parameter: str) -> float:
        """Return a parameter's true value, or NaN if nobody gave it."""
        truth = parameters_of(self.model) if self.truth is None else self.truth
        return truth.get(parameter, np.nan)

    def rng(self, replication: int) -> np.random.Generator:
        """Return a stream for each replication, so that no sample depends on who draws it."""
        return np.random.default_rng([self.seed, replication])

    def sample(self, replication: int) -> Any:
        """Return whatever the model simulates."""
        source, rng = self.source, self.rng(replication)
        if type(source) is GSB or (isinstance(source, GSB) and _takes_start(source.simulate)):
            return source.simulate(self.n, rng, start=self.start)
        return getattr(source, "simulate", source)(self.n, rng)

    def draw(self, replication: int) -> Any:
        """Return a sample to fit, or the error that the model gave in its place."""
        _ = self.source  # a model that was lost in pickling stops the study
        try:
            return self.checked_sample(replication)
        except Exception as error:  # the user's own code
            return error

    def checked_sample(self, replication: int) -> Any:
        """Return a sample of the right length. It is a copy, since a model may reuse its array."""
        sample = deepcopy(self.sample(replication))
        if (shape := np.shape(series_of(sample, False)))[:1] != (self.n,):
            found = f"the shape {shape}" if shape else f"{sample!r:.40}"
            raise ValueError(f"model must return a series of n = {self.n} values; got {found}.")
        return sample

    @property
    def batched(self) -> dict[str, Options]:
        """The estimators that take many samples at once. Intervals need a whole `fit`."""
        return {
            name: options
            for name, options in self.estimators.items()
            if isinstance(options, Options) and not (options.noise or self.intervals)
        }

    def run(self, replications: range) -> pd.DataFrame:
        """Return a row for each replication and estimator."""
        numbers, sample, tables = np.array(replications), cache(self.draw), []
        batch = cache(partial(self._batch, replications, sample))
        for name in self.estimators:
            is_done = np.zeros(len(numbers), dtype=bool)
            if options := self.batched.get(name):
                values, is_done = batch(options.increments)
                if is_done.any():
                    labels = {"replication": numbers[is_done], "estimator": name}
                    tables.append(pd.DataFrame(labels | _fit_batch(values, options)))
            if rows := [self.row(name, i, sample(i)) for i in numbers[~is_done].tolist()]:
                tables.append(pd.DataFrame(rows))
        return pd.concat(tables)

    def _batch(
        self, replications: range, sample: Callable[[int], Any], increments: bool
    ) -> tuple[Array, NDArray[np.bool_]]:
        """Return the sound samples as rows, and which they are. `row` names any other's fault."""
        model = self.model
        if isinstance(model, GSB) and increments and not model.is_stationary:
            # The same numbers as the paths' column x, without the cost of a DataFrame.
            draw = partial(process.draw_shocks, self.n, model.order, model.sigma2, start=self.start)
            alpha, shocks = np.array(model.alpha), map(draw, map(self.rng, replications))
            rows = [process.increments(eps, alpha, model.c)[-self.n :] for eps in shocks]
            return np.array(rows), np.ones(len(rows), dtype=bool)
        series = [series_of(sample(i), increments) for i in replications]
        is_sound = np.array([_is_sound(one, increments) for one in series])
        return np.array([as_floats("y", one) for one in compress(series, is_sound)]), is_sound

    def row(self, name: str, replication: int, sample: Any) -> dict[str, Any]:
        """Fit one sample with one estimator."""
        labels = {"replication": replication, "estimator": name}
        if isinstance(sample, Exception):
            return labels | failed_row(f"the model's {type(sample).__name__}: {sample}")
        given = self.estimators[name]
        if isinstance(given, Options):
            series = series_of(sample, given.increments)
            call = partial(fit, series, **asdict(given), progress=False)
        else:  # a copy, which the function may overwrite
            call = partial(_unpacked(given, name), deepcopy(series_of(sample, False)))
            if _needs_generator(call):
                call = partial(call, np.random.default_rng([self.seed, replication, 1]))
        return labels | fitted_row(call, name, self.intervals)


def series_of(sample: Any, increments: bool) -> Any:
    """Return what an estimator is given: a path's column, or the sample if that is no path."""
    if not (isinstance(sample, pd.DataFrame) and "y" in sample):
        return sample
    if not increments:
        return sample["y"]
    return sample["x"] if "x" in sample else sample["y"].diff().iloc[1:]


def parameters_of(model: Any) -> dict[str, float]:
    """Return a model's true values, under the names that fits give them."""
    if isinstance(model, GSB):
        named = name_parameters(model.b, model.c, model.sigma2, np.pad(model.alpha, (0, 4)))
        return named | ({"mean": 0.0, "tau2": 0.0} if type(model).simulate is GSB.simulate else {})
    if not hasattr(model, "gain"):  # of a level model
        return {}
    unused = ("large", "c") if model.gain == "constant" else ()
    numbers = {name: value for name, value in vars(model).items() if isinstance(value, Real)}
    return {name: float(value) for name, value in numbers.items() if name not in unused}


def _is_sound(series: Any, increments: bool) -> bool:
    try:
        checked_series(as_floats("A sample", series), 2, increments)
    except ValueError:  # also if the model gave an error in its place
        return False
    return True


def _fit_batch(samples: Array, options: Options) -> dict[str, Any]:
    with np.errstate(all="ignore"):  # a fit that breaks down is counted as failed
        found = estimate(samples, options)
    columns = name_parameters(found.b, found.c, found.sigma2, found.alpha, found.mean)
    columns |= {"at_boundary": found.at_boundary, "converged": found.converged}
    if found.df is not None:
        columns["j_pvalue"] = [test.pvalue for test in map(JTest, found.objective, found.df)]
    return columns


def _needs_generator(call: Callable[..., Any]) -> bool:
    """Whether an estimator that has its series still requires an argument."""
    try:
        inspect.signature(call).bind()
    except (TypeError, ValueError) as error:  # a compiled function may have no signature
        return isinstance(error, TypeError)
    return False


def _takes_start(simulate: Callable[..., Any]) -> bool:
    """Whether it has the argument, which a subclass's own `simulate` may have left out."""
    arguments = inspect.signature(simulate).parameters.values()
    return any(one.name == "start" or one.kind is one.VAR_KEYWORD for one in arguments)


def _unpacked(stored: StoredFunction, name: str) -> Any:
    try:
        return stored.get()
    except ValueError as reason:
        raise ValueError(
            f"The study's {name!r} did not survive pickling, because {reason}. "
            "Run the study in this process, with n_jobs=1."
        ) from None
