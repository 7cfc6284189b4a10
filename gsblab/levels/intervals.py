"""Intervals for a level model: its likelihood, normalised by adaptive importance sampling.

The likelihood may have no derivative in c, so no curvature gives them. The random draws are the
same on every call, and a point is a column.
"""

import numpy as np

from gsblab._support.progress import progress_bar
from gsblab._support.sampler import sample
from gsblab._support.validation import Array
from gsblab.levels.fitted import LevelFit
from gsblab.levels.likelihood import Likelihood
from gsblab.levels.specification import (
    DF,
    LOWER,
    PHI,
    SMALL,
    UPPER,
    Fixed,
    at_bound,
    natural,
)
from gsblab.results.uncertainty import NormalisedLikelihood


def uncertainty(fit: LevelFit) -> NormalisedLikelihood:
    """Normalise the likelihood over the free parameters."""
    likelihood, free = Likelihood(fit.data.z, fit.spec), fit.spec.free
    point, unit = fit.optimum.point, fit.data.unit

    def whole(entries: Array) -> Array:
        points = np.tile(point[:, None], entries.shape[1])
        points[free] = entries
        return points

    with progress_bar(100, fit.data.has_bar, "%", is_slow=fit.data.is_long) as report:
        entries = sample(
            lambda entries: likelihood.loglikelihoods(whole(entries)),
            point[free],
            likelihood.covariance(point),
            report=lambda done, total: report(100 * done // total, 100),
        )
    points = whole(entries)
    ratios = np.array([_ratios_at(ends, fit, points) for ends in (LOWER, UPPER)])
    if not fit.gains_differ:
        points[:PHI], ratios[:, :PHI] = np.nan, np.inf
    bounds = np.array([natural(LOWER, unit), natural(UPPER, unit)])
    bounds[:, DF], ratios[:, DF] = bounds[::-1, DF].copy(), ratios[::-1, DF].copy()  # it is 1/df
    shown = fit.spec.parameters
    return NormalisedLikelihood(
        natural(points, unit)[shown],
        bounds[:, shown],
        (at_bound(point) & free)[shown],
        ratios[:, shown],
    )


def _ratios_at(ends: Array, fit: LevelFit, points: Array) -> Array:
    """Return the likelihood-ratio statistic against each entry being at one end of its range.

    It is taken as infinite at an end that no sampled point comes near.
    """
    ratios = np.full(len(ends), np.inf)
    distances = np.abs(points - ends[:, None])
    for place in np.flatnonzero(fit.spec.free & (distances.min(axis=1) < points.std(axis=1))):
        held = Likelihood(fit.data.z, fit.spec.holding(Fixed(int(place), ends[place], np.nan)))
        nearest = points[:, np.argsort(distances[place])[::16][:64]]
        starts = held.spec.with_fixed_entries(np.c_[fit.optimum.point, nearest])
        best = held.maximise(starts[:, held.loglikelihoods(starts).argmax()])
        ratios[place] = 2 * (fit.optimum.loglikelihood - best.loglikelihood)
    if ends[SMALL] == 0 and fit.spec.gain == "constant" and fit.spec.free[SMALL] and fit.spec.ar:
        # No gain with a high φ can fit as well as a high gain with none, far from every point.
        apart = 2 * fit.lead_over(fixed=(*fit.spec.fixed, Fixed(SMALL, 0.0, 0.0)))
        ratios[SMALL] = min(ratios[SMALL], apart)
    return ratios
