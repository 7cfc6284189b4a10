"""The ECF method for any characteristic function: a pilot fit, and then optimal weights."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import Array, NoStandardError
from gsblab.any_cf import inference
from gsblab.any_cf.model import CFModel, Complex, Criterion, stacked
from gsblab.any_cf.starts import centre_and_spread, other_starts, slope_of, whitening
from gsblab.inference.optimal import optimal_weight
from gsblab.results.diagnostics import JTest

# A bounded feature of variance λ has a nearly normal mean only if Tλ is at least this.
_CUTOFF = 5
_NEAR = 0.2  # in standard errors: a weight from this close to the estimate is as good as its own
_MAX_PASSES = 40
_MOST_RHO = 0.9  # with more, the slow part counts for too little to keep the search from straying


@dataclass(frozen=True)
class Fit(Pickled):
    """What `estimate` finds.

    `errors` are the standard errors, NaN where identification is weak, or the reason for none.
    """

    point: Array
    errors: Array | str
    j_test: JTest
    converged: bool
    at_bound: NDArray[np.bool_]
    confounded: NDArray[np.bool_]
    ecf: Complex
    correlation: Array | None = None  # of the estimates
    passes: int = 2  # how many weights were tried
    weight_agrees: bool = True  # whether the last of them belongs to the estimate


def estimate(x: Array, model: CFModel, start: Array, nodes: Array, lags: int, is_near: bool) -> Fit:
    """Fit a model to the blocks of x, (T,), at nodes of the shape (nodes, block).

    1. Make a pilot fit in which far nodes count for less, since they cause local minima.
    2. From there, find an estimate that is the best under its own optimal weight.
    3. If that fit is doubtful, repeat from other starts, unless the start `is_near` the answer.

    References
    ----------
    Feuerverger and McDunnough, J. R. Statist. Soc. B 43 (1981); Hansen, Econometrica 50 (1982).
    """
    block = nodes.shape[1]
    criterion = Criterion(sliding_window_view(x, block), model, nodes)
    memory = lags + block - 1  # blocks that overlap are dependent too
    whitener = whitening(x, block)
    radii = np.linalg.norm(nodes @ np.linalg.inv(whitener), axis=1)
    taper = 1 / (1 + (radii / max(radii.min(), 1 / centre_and_spread(x)[1])) ** 4)
    pilot_weight = np.diag(np.tile(taper, 2))
    pilot, lowest, _ = criterion.minimise(pilot_weight, start)
    fit = _refine(criterion, pilot, memory, pilot_weight, whitener)
    is_sound = fit.converged and fit.passes == 2 and not fit.confounded.any()
    if is_near or (is_sound and fit.j_test.pvalue > 0.05):
        return fit

    best = pilot
    for other in other_starts(x, criterion, start, slope_of(whitener)):
        point, objective, _ = criterion.minimise(pilot_weight, other)
        if objective < 0.99 * lowest:
            best, lowest = point, objective
    return fit if best is pilot else _refine(criterion, best, memory, pilot_weight, whitener)


def _refine(
    criterion: Criterion, pilot: Array, memory: int, pilot_weight: Array, whitener: Array
) -> Fit:
    """Fit with the optimal weight at an anchor, and move the anchor until it is the estimate.

    Two passes are usually enough. Under a wrong model, plain iteration can swing between two
    points for ever, so later steps are shortened by Aitken's rule.

    The weight comes from the CF even for dependent blocks, since one measured on the data biases
    the estimate. Only their errors and J take W from the data.
    """
    model, nodes, count = criterion.model, criterion.nodes, len(criterion.blocks)
    anchor, share, rank, last_step = pilot, 1.0, None, np.zeros(2 * len(nodes))
    for passes in range(1, _MAX_PASSES + 1):
        covariance = _long_run_covariance(model, nodes, anchor, whitener)
        if not np.isfinite(covariance).all():  # the search has strayed to where the CF overflows
            none = np.zeros(len(pilot), dtype=bool)
            return Fit(anchor, "the CF fails", JTest(np.nan, 0), False, none, none, criterion.ecf)
        weight = optimal_weight(covariance, _CUTOFF / count, least=len(pilot) + 3)[:, :rank]
        if passes > _MAX_PASSES / 3:  # an eigenvalue may be crossing the cut-off back and forth
            rank = weight.shape[1]
        tolerance = 1e-3 if passes == 1 else 1e-6
        point, objective, converged = criterion.minimise(weight, anchor, tolerance)
        step = stacked(model.cf(nodes, point) - model.cf(nodes, anchor))
        distance = np.sqrt(count) * np.linalg.norm(step @ weight)
        # An iteration that is slow must get closer, or its end would depend on its beginning.
        if passes > 1 and distance < (_NEAR if passes == 2 else _NEAR / 50):
            break
        if passes > 1 and (change := last_step - step).any():
            share = min(max(abs(share * float(last_step @ change / (change @ change))), 0.05), 1)
        anchor, last_step = point if share == 1 else anchor + share * (point - anchor), step

    test = JTest(count * objective, max(weight.shape[1] - len(point), 0))
    if memory:
        test = inference.dependent_j(criterion, point, weight, pilot_weight, covariance, memory)
    # A law that has collapsed to a constant has no weight at all.
    sizes, agrees = model.sizes(nodes, point), bool(weight.size and distance < _NEAR)
    at_bound = np.minimum(point - model.lower, model.upper - point) / sizes < 1e-5
    # A search that has run into parameters where the CF fails has only stalled.
    converged &= agrees and bool(np.isfinite(model.jacobian(nodes, point, 10 * sizes)).all())
    confounded = model.confounded(nodes, point)
    fit = Fit(point, "", test, converged, at_bound, confounded, criterion.ecf, None, passes, agrees)
    try:
        errors, correlation = inference.standard_errors(criterion, point, weight, memory)
        if converged and not at_bound.any():
            errors[inference.weakly_identified(criterion, point, weight, errors)] = np.nan
    except NoStandardError as reason:
        return replace(fit, errors=str(reason))
    return replace(fit, errors=errors, correlation=correlation)


def _long_run_covariance(model: CFModel, u: Array, point: Array, whitener: Array) -> Array:
    """Return the W of independent blocks, plus what the neighbours add in a persistent series.

    Write u'X as vX₁ plus innovations, whose CF is ψ. Given X₁, the mean of exp(iu'X) is
    ψ exp(ivX₁). That part changes as slowly as the series does, so its long-run variance is about
    (1 + ρ)/(1 − ρ) times its variance. This only sets a weight, and may be rough.
    """
    covariance, rho = model.covariance(u, point), min(abs(slope_of(whitener)), _MOST_RHO)
    if not rho:
        return covariance
    first = np.zeros_like(u)
    first[:, 0] = (u @ np.linalg.inv(whitener))[:, 0]
    psi = np.diag(model.cf(u - first, point))
    times_psi = np.block([[psi.real, -psi.imag], [psi.imag, psi.real]])
    slow = times_psi @ model.covariance(first, point) @ times_psi.T
    return covariance + 2 * rho / (1 - rho) * slow
