"""What a model has missed, found in its one-step errors: named, measured, and with what to try.

A finding must be significant, and it matters only if it is also large: on a long series almost
every test rejects.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from gsblab._support.cures import advise
from gsblab._support.validation import Array
from gsblab.core.moments import autocovariances
from gsblab.dates import cycles
from gsblab.results import seasonality
from gsblab.results.verdict import SIGNIFICANCE, Finding

HARMLESS_SHARE = 0.02  # of the errors' variance
_FAINT = 0.12  # the correlation of errors one period apart

Removed = Collection[str] | None  # the seasons that `analyze` took out, or None outside it


def patterns(
    eps: Array, levels: pd.Series, untried: Collection[str] = (), removed: Removed = None
) -> list[Finding]:
    """Look for a season, a trend, other autocorrelation and changing volatility, in that order.

    `untried` holds those of "drift" and "ar" that the model could have and has not.
    """
    known = eps[~np.isnan(eps)]
    z = _winsorised(known)
    if not z.std():
        return []
    z, logs = z / z.std(), advice_on_logs(known, levels.dropna(), removed)
    found = [
        season(eps, levels, removed),
        _trend(z, advise("Try {}.", drift=True) if "drift" in untried else logs),
    ]
    if not any(finding and finding.kind == "misfit" for finding in found):
        found.append(_autocorrelation(z, advise("Try {}.", ar=True) if "ar" in untried else ""))
    return [finding for finding in [*found, _volatility(z, logs)] if finding]


def advice_on_logs(eps: Array, levels: pd.Series, removed: Removed) -> str:
    """Advise logs if the series can have them, and has larger errors when it is high."""
    y = levels.to_numpy()[-len(eps) :]
    if removed is not None or not 0 < 2 * y.min() < y.max():  # `analyze` has chosen the scale
        return ""
    size, is_high = np.abs(_winsorised(eps)), y - eps > np.median(y - eps)
    if is_high.any() and size[is_high].mean() > 1.4 * size[~is_high].mean():
        return "The errors grow with the level. " + advise(
            "Take {}.", spelt="logs", transform="log"
        )
    return ""


def season(eps: Array, levels: pd.Series, removed: Removed = None) -> Finding | None:
    """Find a season among those that the dates allow, or with no dates in the errors alone."""
    levels = levels.dropna()
    allowed = cycles.from_dates(levels.index)
    if allowed is None:
        return undated_season(np.nan_to_num(eps), removed)
    found = None
    for group in seasonality.by_length(allowed):
        share = seasonality.evidence(levels.to_numpy(), group, SIGNIFICANCE)
        if share >= HARMLESS_SHARE:
            text = f"The model misses a {group[0]}."
            if group[0].name in (removed or ()):
                text = f"The {group[0]} is not regular enough to be removed in full."
            advice = advise("{} removes it.", spelt="gsblab.analyze(y)", method="chosen")
            return Finding(text, "misfit", advice if removed is None else "", is_pattern=True)
        if share:
            found = found or Finding(f"There is a faint {group[0]}.", "harmless")
    return found


def ljung_box(eps: Array) -> tuple[Array, float, float]:
    """Return the autocorrelations at up to 10 lags, the Ljung-Box statistic and its p-value."""
    n, lags = len(eps), int(np.clip(len(eps) // 5, 2, 10))
    covariances = autocovariances(eps / (np.abs(eps).max() or 1), lags + 1)
    acf = covariances[1:] / (covariances[0] or 1)
    statistic = n * (n + 2) * np.sum(acf**2 / (n - np.arange(1, lags + 1)))
    return acf, float(statistic), float(chdtrc(lags, statistic))


def undated_period(eps: Array) -> int | None:
    """Return the period of a season that matters, judged from the errors alone."""
    seen = seasonality.period_seen(_winsorised(eps), SIGNIFICANCE)
    return seen[0] if seen and seen[1] >= _FAINT else None


def _winsorised(eps: Array) -> Array:
    """Clip the wildest errors, which would otherwise decide every test."""
    return eps.clip(*np.quantile(eps, [0.005, 0.995], method="nearest"))


def undated_season(eps: Array, removed: Removed) -> Finding | None:
    """Find a season of any period, in the errors alone."""
    seen = seasonality.period_seen(_winsorised(eps), SIGNIFICANCE)
    if seen is None:
        return None
    period, correlation = seen
    size = f"errors {period} steps apart correlate at {correlation:.2f}"
    if correlation < _FAINT:
        return Finding(f"There is a faint season of period {period}: {size}.", "harmless")
    text = f"The model misses a season of period {period}: {size}."
    if removed is None:
        cure = advise("{} removes it.", spelt=f"gsblab.analyze(y, season={period})", season=period)
    else:
        cure = advise("pass {}.", season=period)
    # A season with no name is one whose period the user gave.
    advice = "" if "" in (removed or ()) else "If that period makes sense, " + cure
    return Finding(text, "misfit", advice, is_pattern=True)


def _trend(z: Array, advice: str) -> Finding | None:
    time = np.linspace(-1, 1, len(z))
    mean, slope = z.mean(), z @ time / (time @ time)
    explained = np.mean((mean + slope * time) ** 2)
    if chdtrc(2, len(z) * explained) >= SIGNIFICANCE:
        return None
    if explained < HARMLESS_SHARE:
        return Finding(f"A faint trend makes {explained:.1%} of the errors' variance.", "harmless")
    early, late = mean - slope / 2, mean + slope / 2
    text = (
        f"The model misses a trend: its errors average {early:+.2f} standard deviations in the "
        f"first half and {late:+.2f} in the second."
    )
    return Finding(text, "misfit", advice, is_pattern=True)


def _autocorrelation(z: Array, advice: str) -> Finding | None:
    acf, _, pvalue = ljung_box(z)
    if pvalue >= SIGNIFICANCE:
        return None
    lag, share = np.abs(acf).argmax(), np.sum(acf**2) - len(acf) / len(z)
    size = f"autocorrelated, most at lag {lag + 1} ({acf[lag]:.2f})"
    if share < HARMLESS_SHARE:
        saving = f"modelling that would cut their variance by about {share:.1%}"
        return Finding(f"The errors are slightly {size}; {saving}.", "harmless")
    text = f"A richer model may forecast better: the errors are {size}."
    return Finding(text, "misfit", advice, noise_can_cause=lag == 0 and 0 < acf[0] < 0.25)


def _volatility(z: Array, advice: str) -> Finding | None:
    size = pd.Series(np.abs(z - np.median(z)))
    if len(z) < 40 or ljung_box(size.rank().to_numpy())[2] >= SIGNIFICANCE:
        return None
    recent = size.rolling(10).mean().shift().rank(pct=True, method="first")
    ratio = size[recent > 0.75].mean() / max(size[recent <= 0.25].mean(), 1e-2)
    words = f"errors are {ratio:.1f} times as large after turbulent spells as after calm ones"
    if ratio < 1.1:
        return None
    if ratio < 1.5:
        return Finding(f"Volatility changes a little: {words}.", "harmless")
    text = f"Volatility changes, so intervals are at times too narrow, at times too wide: {words}."
    return Finding(text, "misfit", advice)
