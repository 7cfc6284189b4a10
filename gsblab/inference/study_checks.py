"""The checks on the arguments of `monte_carlo`, which are made before any work is done."""

import pickle
from collections.abc import Iterator, Mapping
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
        as_in_paper = isinstance(model, GSB) and not given.get("noise")
        defaults = {"order": model.order, "increments": True} if as_in_paper else {}
        return checked_options(**{**defaults, **given})

    return {
        name: StoredFunction(one) if callable(one) else checked(one)
        for name, one in estimators.items()
    }


def _check_samples(design: Design, needs_one_column: bool) -> None:
    """Try the user's own simulation, before any work is done."""
    first, again = (series_of(design.sample(0), increments=False) for _ in range(2))
    if np.shape(first)[:1] != (design.n,):
        found = f"the shape {np.shape(first)}" if np.ndim(first) else f"{first!r:.40}"
        raise ValueError(f"model must return a series of n = {design.n} values; got {found}.")
    if needs_one_column:
        as_one_series(first)
    if pickle.dumps(np.asarray(first).tolist()) != pickle.dumps(np.asarray(again).tolist()):
        raise ValueError(
            "model gave two different series from one seed. Take every random number from its "
            "argument rng, as in rng.normal(size=n) or simulate(n, rng)."
        )


def doubts(design: Design) -> Iterator[str]:
    """Say where the estimators of `fit` will not see the process that the user has in mind."""
    model = design.source
    ours = [options for options in design.estimators.values() if isinstance(options, Options)]
    if not (ours and isinstance(model, GSB)):
        return
    if abs(sum(model.alpha) - 1) > 1e-9:
        yield (
            f"The model's weights add up to {sum(model.alpha):.6g}, so it is "
            f"{'stationary' if model.is_stationary else 'explosive'}. But fit takes every series "
            "for an integrated one, whose weights add up to 1, so its estimates are biased."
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
