"""What is found for and against a GSB fit, in its residuals, its peak, its order and J."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from gsblab._support.cures import advise
from gsblab._support.limits import MAX_LEVEL_LENGTH, MAX_NOISY_LENGTH
from gsblab._support.validation import Array
from gsblab.core import process
from gsblab.core.model import GSB
from gsblab.core.options import Options
from gsblab.dates.calendar import label_texts
from gsblab.inference import likelihood, optimal
from gsblab.inference.estimators import WITH_NOISE
from gsblab.inference.order import MARGIN, higher_order, sharpness
from gsblab.results import misfits
from gsblab.results.diagnostics import Diagnostics, JTest, blunt, run_tests, with_verdict
from gsblab.results.normality import anderson_darling
from gsblab.results.oddities import RETURNS, share_forgotten
from gsblab.results.summary import p_value
from gsblab.results.verdict import SIGNIFICANCE, Finding, Kind, decide

_CLEAR_PASS = 0.1  # a peak's p-value, above which no other order is tried
_MOST_OUTLIERS = 4  # more are heavy tails, and a spike makes two


def diagnose(
    levels: pd.Series,
    steps: Array,
    model: GSB,
    options: Options,
    first: float,
    j_test: JTest | None,
    is_frozen: bool,
) -> Diagnostics:
    """Judge a fit without noise, or frozen estimates on another series.

    A rough c leaves faults in the residuals even when the model is true. So a fit by moments or
    the ECF is judged at the likelihood's estimate, or by the J test where there is none.
    """

    def test(alpha: Array, c: float, first: float) -> tuple[Array, Array, Diagnostics]:
        x = options.increments_at(np.r_[first, steps], alpha)
        eps = process.shocks(x, alpha, c)[1:]
        return x, eps, run_tests(eps / steps.std(), eps / steps.std(), x[1:], model.kurtosis())

    alpha, c, found = np.array(model.alpha), model.c, list[Finding]()
    x, eps, own = test(alpha, c, first)
    judged, peak = own, np.nan
    is_rough = not (is_frozen or _has_likelihood(options))
    if _has_likelihood(options):
        at_peak = eps
        if is_frozen or options.method != "likelihood":
            best = likelihood.estimate(steps[None], options)
            alpha, c = best.alpha[0], best.c[0]
            x, at_peak, of_best = test(alpha, c, likelihood.first_shock(steps, alpha, c, options))
            name = f"the likelihood's estimate, c = {c:.3g}"
            if is_frozen:
                found += _outdated(eps, at_peak, name)
            else:
                eps, judged, own = at_peak, of_best, replace(own, _judged_at=(name, at_peak))
                found.append(Finding(f"It is judged at {name}.", "remark"))
        sigma = np.sqrt(np.mean(at_peak**2))
        peak = sharpness(x, alpha, c, sigma, np.r_[0, at_peak / sigma])

    sigma = np.sqrt(np.mean(eps**2))
    grid = _rounding_grid(steps, c, sigma) / sigma
    faults = _of_residuals(judged, eps / sigma, eps, levels, options, grid, peak, is_rough)
    if _failed_tests(own) and options.method != "likelihood" and (is_frozen or not faults):
        advice = advise("Use {}.", method="likelihood") if _has_likelihood(options) else ""
        faults.append(
            Finding("This estimator is too rough to recover the shocks.", "remark", advice)
        )
    if not is_frozen and not (decide(faults) and peak > _CLEAR_PASS):
        faults = _with_order(faults, levels, options, steps, None if is_rough else eps)

    at = ""
    if options.formula == "paper":  # J then judges the printed formula, not the process
        j_test = None
    if j_test is None and is_rough:
        j_test, at = _j_test_of_best_weights(steps, options)
    found += [*faults, *([_of_j_test(j_test, at)] if j_test else [])]
    own = replace(own, peak_pvalue=peak, j_test=j_test)
    return with_verdict(own, _with_relatives(found, levels, options), len(eps))


def diagnose_noisy(
    levels: pd.Series, parts: pd.DataFrame, kurtosis: float, options: Options, is_frozen: bool
) -> Diagnostics:
    """Judge a fit with noise by its standardised errors, which should be independent and normal."""
    later = parts.iloc[levels.notna().argmax() + 1 :]
    z, eps = later["z"].to_numpy(), later["eps"].to_numpy()
    known, x, steps = z[~np.isnan(z)], later["x"].dropna().to_numpy(), np.diff(levels.dropna())
    tests = run_tests(known, known, x if len(x) > 2 else steps, kurtosis)
    sigma = np.sqrt(np.nanmean(eps**2))
    grid = _rounding_grid(steps, np.inf, sigma) / sigma
    found = _of_residuals(tests, z, eps, levels, options, grid)
    if not is_frozen:
        found = _with_order(found, levels, options, steps, eps)
    return with_verdict(tests, _with_relatives(found, levels, options), len(known))


def _of_residuals(
    tests: Diagnostics,
    z: Array,
    eps: Array,
    levels: pd.Series,
    options: Options,
    grid: float,
    peak: float = np.nan,
    is_rough: bool = False,
) -> list[Finding]:
    """Return the residuals' faults, and blame the model only if nothing else explains them.

    z holds the residuals standardised, and `grid` is the rounding of the data in units of σ.
    """
    failed, is_blunt = _failed_tests(tests), peak < SIGNIFICANCE
    seen = [one for one in misfits.patterns(eps, levels) if one.kind == "misfit"]
    is_gross = any(not one.noise_can_cause for one in seen)
    is_rounding = not is_gross and _rounding_explains(z[~np.isnan(z)], grid)

    # A drift or a long season passes both tests, and so does one wild value.
    found = [one for one in seen if one.is_pattern]
    if not is_gross:
        found += _outlier(z, levels, options, is_rough)
    if failed and is_rough and not is_gross:
        text = f"The residuals are {failed}, but a rough c alone can cause that."
        found.append(Finding(text, "remark"))
    elif failed and not is_rounding:
        text = f"The residuals are {failed}, so the intervals cannot be trusted."
        found = list(dict.fromkeys([Finding(text, "misfit"), *seen, *found]))

    # Noise and rounding mislead the exact likelihood, and hardly affect the other estimators.
    is_exact, advice = options.method == "likelihood", _allow_for_noise(levels, options)
    intervals = "" if is_gross else " The exact likelihood's intervals are then too narrow."
    rounded = f"The values are rounded to multiples of {grid * np.sqrt(np.nanmean(eps**2)):.3g}"
    rounded += f", or {grid:.2g}σ"
    kind: Kind
    if is_rounding and (failed or is_blunt):
        effect = f"leave the residuals {failed}" if failed else "blunt the likelihood's peak"
        text = f"{rounded}. That rounding alone can {effect}, so the model may be sound."
        kind = "open" if failed or is_exact else "remark"
        return [*found, Finding(text if options.noise else text + intervals, kind, advice)]
    if is_blunt:
        kind = "misfit" if is_exact else "remark"
        found.append(Finding(blunt(peak) + intervals, kind, advice))
    if grid and not options.noise:
        found.append(Finding(f"{rounded}, which blurs c.", "remark", advice))
    return found


def _outlier(z: Array, levels: pd.Series, options: Options, is_rough: bool) -> list[Finding]:
    """Name a value that is too far from its prediction for chance, by Bonferroni's rule."""
    sizes = np.nan_to_num(np.abs(z))
    far = np.flatnonzero(2 * len(z) * ndtr(-sizes) < SIGNIFICANCE / 10)
    if not 0 < len(far) <= _MOST_OUTLIERS:
        return []
    at = far[np.argmax(sizes[far] > sizes.max() / 2)]  # a spike, and not the return from it
    text = (
        f"The value at {label_texts(levels.index[[at - len(z)]])[0]} is {sizes[at]:.0f} standard "
        "deviations from its prediction."
    )
    advice = "If it is an error or will not happen again, mark it as missing (NaN)."
    if not options.noise:
        advice = advice + " " + advise("{} steps over it.", spelt=WITH_NOISE, noise=True)
    can_step_over = options.noise or _can_have_noise(levels, options)
    return [Finding(text, "open" if is_rough else "misfit", advice * can_step_over)]


def _outdated(eps: Array, at_peak: Array, name: str) -> list[Finding]:
    """Find frozen estimates that predict far worse than new ones. The errors can still be white."""
    ratio = np.sqrt(np.mean(eps**2) / np.mean(at_peak**2))
    if ratio < 1.1 or len(eps) * np.log(ratio) < MARGIN:
        return []
    text = f"On this series its errors are {ratio:.2f} times as large as at {name}."
    return [Finding(text, "misfit", "Fit the model again.")]


def _with_order(
    found: list[Finding], levels: pd.Series, options: Options, steps: Array, eps: Array | None
) -> list[Finding]:
    """Name the weights as the cause: a sum below 1, or an order that predicts far better."""
    if options.stationary:
        return found
    values = levels.to_numpy()
    if not options.increments and share_forgotten(values) > RETURNS:
        season = misfits.season(np.diff(values), levels)
        if not (season and season.kind == "misfit"):
            return [*(one for one in found if not one.is_pattern), _looks_stationary(options)]

    better = None if levels.hasnans else higher_order(steps, options, eps)
    # A season or a trend makes a higher order predict better too, and is named already.
    if better is None or (not better.is_sharp and any(one.is_pattern for one in found)):
        return found
    lead = f"Order {better.order} predicts it far better"
    method = ", with method='ecf' and weights='optimal'" * (better.order > likelihood.MAX_ORDER)
    advice = advise(f"Try {{}}{method}{', without noise' * options.noise}.", order=better.order)
    if better.order > optimal.MAX_ORDER:
        advice = f"The highest order that fit takes is {optimal.MAX_ORDER}."
    if not better.beats_noise:
        text = f"{lead}, but noise of measurement can cause that too."
        text += " If the order is too low, this estimate is biased."
        noise = Finding("", "remark", _allow_for_noise(levels, options))
        return [*found, Finding(text, "open", advice), noise]
    if better.is_sharp:  # which explains all the rest
        return [
            Finding(f"The order is too low. {lead}, so this estimate is biased.", "misfit", advice)
        ]
    text = f"{lead}, so the order may be too low, though that one is not right either."
    return [*found, Finding(text, "misfit")]


def _looks_stationary(options: Options) -> Finding:
    text = (
        "The series looks stationary: it returns to its mean, and an integrated process does not."
    )
    is_exact = options.method == "likelihood" and not options.noise
    spelt = "gsblab.fit(y, 'moments', stationary=True)" if is_exact else ""
    return Finding(text, "open", advise("Try {}.", spelt=spelt, stationary=True))


def _j_test_of_best_weights(steps: Array, options: Options) -> tuple[JTest, str]:
    """Return the J test of a fit with optimal weights, and words that name that fit."""
    best = Options(
        "ecf", options.order, options.increments, weights="optimal", stationary=options.stationary
    )
    found = optimal.estimate(steps[None], best)
    assert found.df is not None
    at = f" at the estimate with optimal weights, c = {found.c[0]:.2g}"
    return JTest(float(found.objective[0]), int(found.df[0])), at


def _of_j_test(test: JTest, at: str) -> Finding:
    if test.pvalue < SIGNIFICANCE:
        return Finding(f"The J test rejects the model{at} ({p_value(test.pvalue)}).", "misfit")
    return Finding(f"The J test finds no misfit{at} ({p_value(test.pvalue)}).", "remark")


def _with_relatives(found: list[Finding], levels: pd.Series, options: Options) -> list[Finding]:
    """Point to the level models, if a misfit has no cure of its own and they take the series."""
    lacks_cure = any(one.kind == "misfit" and not one.cure for one in found)
    if not lacks_cure or options.increments or levels.hasnans or len(levels) > MAX_LEVEL_LENGTH:
        return found
    text = "{} looks for a better model among this one's relatives."
    advice = advise(text, spelt="gsblab.select_model(y)", method="chosen")
    return [*found, Finding("", "remark", advice)]


def _has_likelihood(options: Options) -> bool:
    return options.order <= likelihood.MAX_ORDER and not options.stationary


def _can_have_noise(levels: pd.Series, options: Options) -> bool:
    return options.order == 1 and not options.increments and len(levels) <= MAX_NOISY_LENGTH


def _allow_for_noise(levels: pd.Series, options: Options) -> str:
    """Return the advice for noise that this series can follow, if there is any."""
    if options.noise or options.stationary:
        return ""
    if _can_have_noise(levels, options):
        return advise("{} allows for noise.", spelt=WITH_NOISE, noise=True)
    if options.method != "likelihood":
        return ""
    return advise(
        "{} is far less sensitive to noise.", spelt="The ECF (method='ecf')", method="ecf"
    )


def _failed_tests(tests: Diagnostics) -> str:
    faults = {
        "autocorrelated (Ljung-Box {})": tests.ljung_box_pvalue,
        "not normal (Anderson-Darling {})": tests.normality_pvalue,
    }
    return " and ".join(text.format(p_value(p)) for text, p in faults.items() if p < SIGNIFICANCE)


def _rounding_grid(steps: Array, c: float, sigma: float) -> float:
    """Return the grid that the steps lie on, or 0 if none is coarse enough to flip an indicator."""
    gaps = np.diff(np.sort(steps))
    grid = gaps[gaps > 1e-4 * steps.std()].min(initial=np.ptp(steps))
    if np.abs(steps / grid - np.round(steps / grid)).max() > 0.05:
        return 0.0
    # Rounding moves a shock by about a sixth of the grid, and so many lie that near to ±√c.
    flipped = len(steps) * grid / 3 * np.exp(-c / sigma**2 / 2) / (sigma * np.sqrt(2 * np.pi))
    return float(grid) if flipped > 1 or grid > sigma / 10 else 0.0


def _rounding_explains(z: Array, grid: float) -> bool:
    """Whether a grid this coarse, in units of σ, explains the residuals' correlation and shape."""
    spread_out = z + grid * np.random.default_rng(0).uniform(-0.5, 0.5, len(z))
    is_faint = np.abs(misfits.ljung_box(z)[0]).max() < 3 / np.sqrt(len(z)) + grid / 2
    return bool(grid and is_faint and anderson_darling(spread_out)[1] > SIGNIFICANCE / 10)
