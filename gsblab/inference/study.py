"""Monte Carlo studies: many samples from one model, each fitted by several estimators."""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsblab._support import limits
from gsblab._support.progress import Report, progress_bar
from gsblab._support.validation import Seed, as_count, check_choice, warn
from gsblab.core.model import GSB
from gsblab.core.options import Options, name_parameters
from gsblab.core.process import STARTS, Start
from gsblab.inference.design import Design
from gsblab.inference.study_checks import cautions, checked_design, is_repeatable
from gsblab.inference.study_row import LABELS, NAMES
from gsblab.results.normality import MIN_SAMPLE, normality_tests

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_CHUNK_VALUES = 4_000_000  # 32 MB of samples
_MAX_FIRST_FAILURES = 20  # an estimator that fails on so many samples in a row always does
_Design = Design  # its name in released pickles


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The outcome of `monte_carlo`.

    Attributes
    ----------
    estimates : DataFrame
        A row for each replication and estimator: replication, estimator, b, c, sigma2,
        at_boundary, converged, alpha1, ... above order 1, and j_pvalue for optimal weights.
        With intervals it has c_lower, c_upper and so on, and if a fit raised, its `error`.
        If a function gave a warning other than a FitWarning, `warned` marks that row.
        It is a copy, which you may change.
    interrupted : bool
        Whether the study was stopped early. It then holds the replications that had finished.

    Examples
    --------
    >>> study = monte_carlo(GSB(c=1.0), n=150, replications=50, rng=0)
    >>> study.table().shape, study.normality().shape, study.sample(7).shape
    ((12, 11), (12, 7), (150, 5))
    """

    _estimates: pd.DataFrame
    interrupted: bool
    _design: Design = field(kw_only=True)

    def __repr__(self) -> str:
        samples = f"{self.replications:,} simulated samples of length {self.n:,}"
        return f"<Study of {self._design.name}: {samples}>"

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each replication and estimator."""
        return self._estimates.copy().drop(columns=NAMES, errors="ignore")

    @property
    def model(self) -> Any:
        """The true process, or the function that simulates."""
        return self._design.source

    @property
    def n(self) -> int:
        """The length of each sample."""
        return self._design.n

    @property
    def replications(self) -> int:
        """The number of samples that were fitted."""
        return len(self._estimates) // len(self._design.estimators)

    def sample(self, replication: int) -> Any:
        """Redraw the numbered replication: a model's path, or what the function returns."""
        last = int(self._estimates["replication"].max())
        return self._design.sample(as_count("replication", replication, 0, last))

    def table(self) -> pd.DataFrame:
        """Summarise the estimates as in the paper's tables 1 and 2.

        Returns
        -------
        DataFrame
            A row for each parameter and estimator: true, min, mean, max, bias and rmse, with the
            Monte Carlo standard errors bias_se and rmse_se, and three counts. Fits that `failed`,
            by raising, by not converging or by giving no finite estimate, are left out. Those
            `at_boundary` stay in, except that b = 1 has no finite c. `used` is the number of
            estimates behind the row. If a function gave warnings, `warned` counts those fits.

            With intervals, `coverage` is the share of the 95% intervals that hold the truth, and
            coverage_se is its error. If all of them hold, or none, the error is that of a study
            with one more, which differs. Fits with none are left out, and counted in `no_interval`.
        """
        rows = {}
        for (parameter, name), values in self._usable().items():
            fits = self._estimates[self._estimates["estimator"] == name]
            truth = self._design.true_value(parameter)
            errors = values - truth if np.isfinite(truth) else values * np.nan
            rmse = np.sqrt((errors**2).mean())
            rows[parameter, name] = {
                "true": truth,
                "min": values.min(),
                "mean": values.mean(),
                "max": values.max(),
                "bias": errors.mean(),
                "bias_se": errors.sem(),
                "rmse": rmse,
                "rmse_se": (errors**2).sem() / (2 * rmse) if rmse else 0.0,
                "used": len(values),
                "at_boundary": int(fits["at_boundary"].sum()),
                "failed": int(_has_failed(fits, parameter).sum()),
            }
            if "warned" in fits:
                rows[parameter, name]["warned"] = int(fits["warned"].sum())
            if self._design.intervals:
                rows[parameter, name] |= _coverage(fits, parameter, truth)
        return _by_parameter(rows)

    def normality(self) -> pd.DataFrame:
        """Test the estimates for normality as in the paper's tables 3 and 4.

        Returns
        -------
        DataFrame
            The rows of `table`, with the columns of `normality_tests` and `used`. The tests are
            NaN where fewer than 8 estimates are usable, or all are equal.
        """
        rows = {}
        for key, values in self._usable().items():
            is_testable = len(values) >= MIN_SAMPLE and values.nunique() > 1
            rows[key] = {**(normality_tests(values) if is_testable else {}), "used": len(values)}
        return _by_parameter(rows).reindex(columns=["AD", "AD_p", "W", "W_p", "JB", "JB_p", "used"])

    def plot(self) -> "Figure":
        """Draw histograms of the estimates with the truth marked, as in figures 5 and 6."""
        from gsblab.results import charts

        usable = self._usable()
        truth = {parameter: self._design.true_value(parameter) for parameter, _ in usable}
        return charts.histograms(usable, truth, self.replications, self.n)

    def _usable(self) -> dict[tuple[str, str], pd.Series]:
        """Return the finite estimates from converged fits, by parameter and estimator."""
        usable, every = {}, self._estimates
        ends = [f"{one}_{end}" for one in every for end in ("lower", "upper")]
        for parameter in every.columns.difference([*LABELS, NAMES, *ends], sort=False):
            for name, estimator in self._design.estimators.items():
                fits = every[every["estimator"] == name]
                is_named = isinstance(estimator, Options) and parameter in _names(estimator)
                is_returned = NAMES in fits and parameter in set().union(*fits[NAMES].dropna())
                if is_named or is_returned or fits[parameter].notna().any():
                    values = fits.loc[fits["converged"], parameter]
                    usable[parameter, name] = values[np.isfinite(values)]
        return usable


def _names(options: Options) -> list[str]:
    return list(name_parameters(0, 0, 0, np.ones(options.order), 0 if options.stationary else None))


def _has_failed(fits: pd.DataFrame, parameter: str) -> pd.Series:
    """An infinite estimate at a boundary is an answer, and is counted under `at_boundary`."""
    is_answer = np.isfinite(fits[parameter]) | (np.isinf(fits[parameter]) & fits["at_boundary"])
    return ~(fits["converged"] & is_answer)


def _coverage(fits: pd.DataFrame, parameter: str, truth: float) -> dict[str, float]:
    fits = fits[~_has_failed(fits, parameter)]
    ends = fits.reindex(columns=[f"{parameter}_lower", f"{parameter}_upper"]).dropna()
    lower, upper = ends.T.to_numpy()
    holds = pd.Series((lower <= truth) & (truth <= upper), dtype=float)
    share = np.nan if np.isnan(truth) else holds.mean()
    count = max(len(holds), 1)
    inside = np.clip(share, 1 / (count + 1), count / (count + 1))  # 50 in 50 is not certainty
    error = np.sqrt(inside * (1 - inside) / count)
    return {"coverage": share, "coverage_se": error, "no_interval": len(fits) - len(holds)}


def monte_carlo(
    model: Any,
    n: int = 1500,
    replications: int = 1000,
    rng: Seed = None,
    n_jobs: int | None = 1,
    estimators: Mapping[str, Mapping[str, Any] | Callable[..., Any]] | None = None,
    *,
    start: Start = "zero",
    chunk_size: int | None = None,
    progress: bool | Report = True,
    truth: Mapping[str, float] | None = None,
    intervals: bool = False,
) -> Study:
    """Simulate many samples, and fit every estimator to each of them.

    Parameters
    ----------
    model : GSB, LevelModel or callable
        The true process, or a function ``(n, rng)`` that returns a series of n values. It must
        take all its random numbers from rng, a NumPy generator.
    n, replications : int
        The length of a sample, and the number of samples.
    rng : int or numpy.random.Generator, optional
        The seed. It fixes the estimates whatever n_jobs, chunk_size and joblib's back end.
    n_jobs : int or None
        The number of workers, as in joblib: −1 is all of them, −2 all but one, and None is what
        `joblib.parallel_config` has set, or else 1.
    estimators : mapping, optional
        For each name, the options of `fit`, or a function. A function gets the series, which is a
        model's column y. It returns a result, or a mapping of estimates such as ``{"c": 0.98}``.
        One that needs random numbers must require a second argument, as ``(y, rng)``, which gets
        a generator of its own. To check that, each function is run on one sample a second time.

        For a `GSB`, the options' order defaults to the model's, and ``increments`` to True, as in
        the paper; ``stationary`` and ``noise`` fit the levels instead, as does
        ``increments=False``. Otherwise the defaults are those of `fit`.
        The default set is the paper's four columns: "moments", "g1", "g2" and "g3".
    start : {"zero", "stationary"}
        As in `GSB.simulate`. The paper starts from zero. Other models have no such choice.
    chunk_size : int, optional
        How many samples a worker takes at once. The default keeps every worker busy.
    progress : bool or callable
        Whether to show a bar, or a function to call with (done, total).
    truth : mapping, optional
        The true values by name, if the model is a function or does not know them.
    intervals : bool
        Whether to keep each result's 95% intervals, so that `table` gives their coverage.

    Returns
    -------
    Study
        After an interrupt, the finished chunks, with a warning.

    Warns
    -----
    FitWarning
        If the model or an estimator raised, with the first error; if the table leaves out a
        function's estimates; if random numbers do not come from the study's generators; or if a
        name in truth is not a parameter. The fits' own warnings are not shown.

    Notes
    -----
    The design of section 5 of the paper.

    Examples
    --------
    >>> study = monte_carlo(GSB(c=1.0), n=1500, replications=200, rng=0)
    >>> print(study.table().rmse["b"].round(1).to_dict())
    {'moments': 0.1, 'g1': 0.1, 'g2': 0.1, 'g3': 0.1}

    A model and an estimator of your own:

    >>> def cauchy(n, rng):
    ...     return rng.standard_cauchy(n)
    >>> median = {"median": lambda y: {"centre": np.median(y)}}
    >>> study = monte_carlo(cauchy, 250, 200, rng=0, estimators=median, truth={"centre": 0})
    >>> study.table().rmse.round(1).tolist()  # π / (2√n)
    [0.1]
    """
    check_choice("start", start, STARTS)
    design = checked_design(model, n, rng, estimators, start, truth, intervals)
    replications = as_count("replications", replications, 1, limits.MAX_REPLICATIONS)
    if n_jobs is not None and as_count("n_jobs", n_jobs, -limits.MAX_JOBS, limits.MAX_JOBS) == 0:
        raise ValueError("n_jobs = 0 leaves no worker: pass 1 or more, or -1 for all of them.")
    if chunk_size is not None:
        as_count("chunk_size", chunk_size, 1, limits.MAX_REPLICATIONS)
    warn(cautions(design))

    finished, done = [], 0
    try:
        # Workers that are threads change the warnings' filters for each other, so restore them.
        with warnings.catch_warnings(), progress_bar(replications, progress) as report:
            for table in _tables(design, replications, chunk_size, n_jobs):
                finished.append(table)
                done += len(table) // len(design.estimators)
                report(done, replications)
    except KeyboardInterrupt:
        if not finished:
            raise
        warnings.warn(
            f"Interrupted: keeping {done:,} of {replications:,} replications.", stacklevel=2
        )
    finished.sort(key=lambda table: table["replication"].min())
    estimates = pd.concat(finished).sort_values("replication", kind="stable", ignore_index=True)
    for label, blank in [("warned", False), ("error", "")]:
        if label in estimates:  # its place and its type would depend on the chunks
            column = estimates.pop(label)
            estimates[label] = column.where(column.notna(), blank).astype(type(blank))
    study = Study(estimates, done < replications, _design=design)
    warn(_remarks(study, [] if truth is None else list(map(str, truth.keys()))))
    return study


def _remarks(study: Study, in_truth: list[str]) -> Iterator[str]:
    """Say what the table would hide."""
    design, rows = study._design, list(study._usable())
    for name, estimator in design.estimators.items():
        fits = study._estimates[study._estimates["estimator"] == name]
        faults = fits.get("error", pd.Series("", fits.index))
        if not isinstance(estimator, Options):
            faults = faults.mask((faults == "") & ~fits["converged"], "no convergence.")
            for one in (parameter for parameter, owner in rows if owner == name):
                faults = faults.mask((faults == "") & _has_failed(fits, one), f"no finite {one}.")
            if not (study.interrupted or is_repeatable(design, fits)):
                yield (
                    f"The estimator {name!r} seems to draw random numbers of its own. The seed "
                    "does not fix those, and several workers may repeat them. Give the function a "
                    "second argument, as in (y, rng), and take every random number from it."
                )
        if len(failed := fits["replication"][faults != ""]):
            yield (
                f"The estimator {name!r} failed on {len(failed):,} samples, which the table leaves "
                f"out. The first was sample({failed.iloc[0]}), with {faults[failed.index[0]]}"
            )
    parameters = dict.fromkeys(parameter for parameter, _ in rows)
    if unused := ", ".join(name for name in in_truth if name not in parameters):
        yield f"truth names {unused}, but the estimates are named {', '.join(parameters)}."


def _tables(
    design: Design, replications: int, chunk_size: int | None, n_jobs: int | None
) -> Iterator[pd.DataFrame]:
    """Run the study. Until every estimator has worked once, that is here, a sample at a time."""
    from joblib import effective_n_jobs

    is_ours = isinstance(design.model, GSB) and design.batched == design.estimators
    failing, first, seconds = [] if is_ours else list(design.estimators), 0, 0.0
    while failing:
        began, table = time.perf_counter(), design.run(range(first, first + 1))
        first, seconds = first + 1, time.perf_counter() - began
        errors = (
            table.reindex(columns=["estimator", "error"]).set_index("estimator")["error"].dropna()
        )
        failing = [name for name in failing if name in errors]
        if failing and first == min(replications, _MAX_FIRST_FAILURES):
            raise ValueError(
                f"The estimator {failing[0]!r} failed on each of the first {first} samples, "
                f"with {errors[failing[0]]}"
            )
        yield table

    if chunk_size is None:  # about a second's work at most, so that an interrupt loses little
        ours = [options for options in design.estimators.values() if isinstance(options, Options)]
        is_quick = all(one.order == 1 and one.weights == "paper" for one in ours)
        workers = max(1, effective_n_jobs(n_jobs))  # a cluster may have none yet
        # Several chunks for each worker even out their finishing times.
        share = replications if workers == 1 else replications // (4 * workers)
        in_a_second = int(1 / max(seconds, 1e-3))
        chunk_size = max(1, min(400_000 // design.n, in_a_second, 1000 if is_quick else 8, share))
    size = min(chunk_size, _MAX_CHUNK_VALUES // design.n)
    starts = range(first, replications, size)
    yield from _in_parallel(design, (range(i, min(i + size, replications)) for i in starts), n_jobs)


def _in_parallel(
    design: Design, chunks: Iterable[range], n_jobs: int | None
) -> Iterator[pd.DataFrame]:
    from joblib import Parallel, delayed

    try:
        parallel = Parallel(n_jobs, return_as="generator_unordered")
    except ValueError:  # some back ends hand over their results only at the end
        parallel = Parallel(n_jobs)
    # Or a new worker would take a file of the user's, such as random.py, for Python's own module.
    before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield from parallel(delayed(design.run)(chunk) for chunk in chunks)
    finally:
        os.environ["PYTHONSAFEPATH"] = before  # an empty value counts as none


def _by_parameter(rows: dict[tuple[str, str], Any]) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(rows, names=["parameter", "estimator"])
    return pd.DataFrame(list(rows.values()), index=index)
