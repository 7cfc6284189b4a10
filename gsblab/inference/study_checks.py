"""The checks on the arguments of `monte_carlo`, the user's own functions among them."""

import io
import pickle
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gsblab._support import limits
from gsblab._support.stored import StoredFunction
from gsblab._support.validation import Seed, as_count, as_generator, as_number, check_flag
from gsblab.core import process
from gsblab.core.model import GSB
from gsblab.core.options import Options
from gsblab.core.process import Start
from gsblab.dates.series import as_one_series
from gsblab.inference.design import Design, parameters_of, series_of
from gsblab.inference.estimators import VALUES_PER_ORDER, checked_options
from gsblab.inference.study_row import NAMES

_MAX_EQUAL_SAMPLES = 100  # a model of rare events may give a few equal ones by chance


def checked_design(
    model: Any, n: int, rng: Seed, estimators: Any, start: Start, truth: Any, intervals: bool
) -> Design:
    """Return the design of a study, or say what is wrong with it."""
    if isinstance(model, type) or not callable(getattr(model, "simulate", model)):
        raise ValueError(
            "model must be a GSB, such as GSB(c=1.0), a LevelModel, or a function of (n, rng) that "
            f"returns a series; got a {type(model).__name__}."
        )
    if start != "zero" and not isinstance(model, GSB):
        raise ValueError("start belongs to a GSB: leave it out with any other model.")
    chosen = _checked_estimators(estimators, model)
    ours = [options for options in chosen.values() if isinstance(options, Options)]
    shortest = VALUES_PER_ORDER * max((options.order for options in ours), default=0)
    n = as_count("n", n, max(shortest, 1), limits.MAX_SERIES_LENGTH)
    truth = truth.to_dict() if isinstance(truth, pd.Series) else {} if truth is None else truth
    if not isinstance(truth, Mapping):
        raise ValueError("truth must map names to numbers, as {'c': 1.0}.")
    given = {
        str(name): as_number(f"truth[{name!r}]", value, -np.inf, np.inf, closed=True)
        for name, value in truth.items()
    }
    design = Design(
        model if type(model) is GSB else StoredFunction(model),
        n,
        start,
        int(as_generator(rng).integers(2**63)),
        chosen,
        None if type(model) is GSB and not given else parameters_of(model) | given,
        check_flag("intervals", intervals),
        "" if type(model) is GSB else getattr(model, "__name__", None) or repr(model),
    )
    if type(model) is not GSB:
        _check_samples(design, needs_one_column=bool(ours))
    return design


def _checked_estimators(estimators: Any, model: Any) -> dict[str, Options | StoredFunction]:
    if estimators is None:
        estimators = {"moments": {"method": "moments"}} | {f"g{k}": {"k": k} for k in (1, 2, 3)}
    is_named = isinstance(estimators, Mapping) and all(
        isinstance(one, Mapping) or callable(one) for one in estimators.values()
    )
    if not is_named or not estimators:
        raise ValueError(
            "estimators must map names to options of fit, as {'g2': {'method': 'ecf', 'k': 2}}, "
            "or to functions of the series."
        )

    def checked(given: Mapping[str, Any]) -> Options:
        defaults = {}
        if isinstance(model, GSB) and not given.get("noise"):
            defaults = {"order": model.order, "increments": not given.get("stationary")}
        # The study has one bar, and its fits have none.
        options = {key: value for key, value in given.items() if key != "progress"}
        return checked_options(**defaults | options)

    return {
        name: StoredFunction(one) if callable(one) else checked(one)
        for name, one in estimators.items()
    }


def _check_samples(design: Design, needs_one_column: bool) -> None:
    """Try the user's own simulation, before any work is done."""
    first, again = (design.checked_sample(0) for _ in range(2))
    if needs_one_column:
        as_one_series(series_of(first, False))
    if not _are_equal(first, again):
        raise ValueError(
            "model gave two different series from one seed. Take every random number from its "
            "argument rng, as in rng.normal(size=n) or simulate(n, rng)."
        )


def _are_equal(first: Any, second: Any) -> bool:
    one, other = (np.asarray(series_of(sample, False)).tolist() for sample in (first, second))
    return not isinstance(second, Exception) and pickle.dumps(one) == pickle.dumps(other)


def cautions(design: Design) -> Iterator[str]:
    """Say where the estimators will not see the process that the user has in mind."""
    model = design.source
    later = map(design.draw, range(1, _MAX_EQUAL_SAMPLES))
    if type(model) is not GSB and all(_are_equal(design.draw(0), one) for one in later):
        yield (
            "The model gives the same series every time, so the table describes one sample. It "
            "must have no seed of its own: take every random number from its argument rng."
        )
    ours = [options for options in design.estimators.values() if isinstance(options, Options)]
    if not (ours and isinstance(model, GSB)):
        return
    is_allowed_for = model.is_stationary and all(options.stationary for options in ours)
    if abs(sum(model.alpha) - 1) > 1e-9 and not is_allowed_for:
        yield (
            f"The model's weights add up to {sum(model.alpha):.6g}, so it is "
            f"{'stationary' if model.is_stationary else 'explosive'}. But fit takes every series "
            "for an integrated one, whose weights add up to 1, so its estimates are biased."
            + " Add 'stationary': True to the options."
            * model.is_stationary
        )
    if type(model) is not GSB and any(options.increments for options in ours):
        y, x = (np.asarray(series_of(design.sample(0), kind)) for kind in (False, True))
        implied = y - process.lagged_sum(y, np.array(model.alpha))
        if not np.allclose(
            x[model.order - design.n :], implied[model.order :], atol=1e-6 * np.ptp(x)
        ):
            yield (
                "The estimators fit the column x, which in this model's paths is not the "
                "increments of y. To fit y, add 'increments': False to their options."
            )


def is_repeatable(design: Design, fits: pd.DataFrame) -> bool:
    """Whether a function gives the same row again, and leaves other generators as they were.

    The second test is for an answer of yes or no, which is often the same by chance.
    """
    old = fits.loc[fits["converged"].idxmax()]
    name, replication = old["estimator"], int(old["replication"])
    sample, before = design.draw(replication), _random_states(design.estimators[name])
    new = design.row(name, replication, sample)
    pairs = np.reshape([(old.get(one, np.nan), new[one]) for one in new.get(NAMES, ())], (-1, 2))
    is_same = np.allclose(pairs[:, 0], pairs[:, 1], rtol=1e-6, atol=0, equal_nan=True)
    return is_same and _random_states(design.estimators[name]) == before


def _random_states(estimator: Any) -> list[bytes]:
    """Return the states of the global generators, and of any that a worker would copy."""
    import cloudpickle

    states = [pickle.dumps((np.random.get_state(), random.getstate()))]  # noqa: NPY002

    class Finder(cloudpickle.Pickler):
        def persistent_id(self, held: Any) -> None:
            if isinstance(held, np.random.BitGenerator | random.Random):
                states.append(pickle.dumps(held))

    with suppress(Exception):  # what cannot be pickled goes to no worker
        Finder(io.BytesIO()).dump(estimator.get())
    return states
