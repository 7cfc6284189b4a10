"""Whether a level model suits the series, and if not, what it has missed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from gsblab._support.cures import advise
from gsblab._support.validation import Array
from gsblab.levels.fitted import LevelFit
from gsblab.levels.model import RULES, recover_shocks
from gsblab.levels.series import is_rounded_line
from gsblab.levels.specification import PHI, UPPER
from gsblab.results import shocks
from gsblab.results.diagnostics import Diagnostics, blunt, peak_pvalue, run_tests, with_verdict
from gsblab.results.misfits import advice_on_logs, patterns
from gsblab.results.normality import anderson_darling
from gsblab.results.oddities import spike
from gsblab.results.verdict import SIGNIFICANCE, Finding


def diagnose_level(fit: LevelFit) -> Diagnostics:
    """Test the one-step errors of a fitted level model."""
    df, z = fit.model.df, fit.errors / np.sqrt(fit.model.sigma2)
    implied = 3.0
    if df is not None:
        implied += 6 / (df - 4) if df > 4 else np.inf
    peak, found = _peak_pvalue(fit), findings(fit)
    if peak < SIGNIFICANCE:
        found.append(Finding(f"{blunt(peak)} The interval for c is too narrow.", "misfit"))
    tests = run_tests(z, normal_scores(fit), z, implied)
    tests = replace(tests, peak_pvalue=peak, _shape_of="shocks", _is_t=df is not None)
    return with_verdict(tests, found, len(z))


def findings(fit: LevelFit, advises: bool = True) -> list[Finding]:
    """Return the patterns that are left in the errors, and any fault of their distribution.

    If it `advises`, a finding names the argument of `fit_level` to try.
    """
    model, eps, levels, scores = fit.model, fit.errors, fit.data.series, normal_scores(fit)
    if is_rounded_line(levels.to_numpy()):
        return [Finding("The errors are those of rounding, and are not shocks.", "misfit")]
    untried = [name for name, value in [("drift", model.drift), ("ar", model.phi)] if not value]
    found = patterns(eps, levels, untried if advises else (), fit.data.removed)
    if anderson_darling(scores)[1] < SIGNIFICANCE:
        allows_t = advises and model.df is None and not fit.data.why_not_t
        could_be_t = allows_t and np.mean(scores**4) > 3 * np.mean(scores**2) ** 2
        try_t = advise("Try {}.", shocks="t") if could_be_t else ""
        cure = advice_on_logs(eps, levels, fit.data.removed) or try_t
        found.append(_shape(scores, model.df, cure))
    return found


def normal_scores(fit: LevelFit) -> Array:
    """Return the errors transformed to be standard normal, if the model is right."""
    df, z = fit.model.df, fit.errors / np.sqrt(fit.model.sigma2)
    return z if df is None else -np.sign(z) * ndtri(shocks.cdf(-np.abs(z), df).clip(1e-300))


def _peak_pvalue(fit: LevelFit) -> float:
    """Test whether a threshold is sharp, if there is one."""
    if not (fit.is_discontinuous and fit.gains_differ):
        return np.nan
    model, y = fit.model, (fit.parts["y"] - fit.parts["m"].iloc[0]).tolist()
    rule = partial(recover_shocks, y, RULES[model.gain], model.small, model.large)
    sigma, scores = np.sqrt(model.sigma2), normal_scores(fit)
    return peak_pvalue(lambda c: rule(c, model.phi, model.drift), model.c, sigma, scores)


def _shape(scores: Array, df: float | None, cure: str) -> Finding:
    """Measure a wrong distribution of the shocks by what it does to the prediction intervals."""
    half, most, all_but = (np.mean(np.abs(scores) < ndtri(p)) for p in (0.75, 0.975, 0.995))
    name = "normal" if df is None else "Student's t"
    size = f"the 50%, 95% and 99% intervals hold {half:.0%}, {most:.0%} and {all_but:.1%} of them"
    if abs(half - 0.5) < 0.05 and abs(most - 0.95) < 0.02 and all_but > 0.98:
        return Finding(f"The errors are not quite {name}: {size}.", "harmless")
    return Finding(
        f"The intervals are rough, since the errors are not {name}: {size}.", "misfit", cure
    )


def wild_value(fit: LevelFit) -> str:
    """Point out a spike or jump in a fit's errors, if there is one."""
    return spike(fit.errors, fit.parts.index)


def cautions(fit: LevelFit) -> Iterator[str]:
    """Yield what a user should be warned of."""
    data, spec = fit.data, fit.spec
    yield from data.warnings
    if wild := wild_value(fit):
        if spec.shocks == "t":
            yield f"{wild} Student's t discounts it in the estimates, but it still moves the level."
        else:
            cure = "" if data.why_not_t else advise(" Try {}.", shocks="t")
            yield f"{wild} It sets σ² almost alone." + cure
    if data.has_trend and not spec.drift and data.removed is None:  # `analyze` averages with one
        yield "The series has a trend, which a model with no drift must chase." + advise(
            " Try {}.", drift=True
        )
    if at_bounds := fit.at_bounds:
        ends = " and ".join(f"{name} = {value:.3g}" for name, value in at_bounds.items())
        why = "the end of the range allowed"
        if "phi" in at_bounds and abs(at_bounds["phi"]) < UPPER[PHI]:
            why = "past which this gain makes the model unstable; a lower gain allows more"
        yield f"The estimate is at the boundary {ends}, {why}."
    if not fit.optimum.converged:
        yield "The search did not converge, so the estimate is only the best point that it reached."
