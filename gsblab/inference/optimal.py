"""The ECF method with optimal weights: the inverse of the empirical CF's own covariance.

Let h be the model's CF less the empirical one at some nodes, D its derivative, and W the long-run
covariance of the cosines. Of all weights, W⁻¹ gives the estimate the least covariance,
(D'W⁻¹D)⁻¹/T, and then J = T h'W⁻¹h is χ² where the model holds.

The constants were chosen by simulation, for a low error and a J test of the right size.
"""

from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from gsblab._support.optimize import OPTIMIZERS, Residuals, kronecker_points
from gsblab._support.validation import Array, Formula
from gsblab.core import ecf, moments
from gsblab.core import minimum_distance as md
from gsblab.core.characteristic import block_cf, chain, shock_loadings, split_normal_cf
from gsblab.core.minimum_distance import Rows
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options
from gsblab.core.sandwich import Errors, delta_method, inverse_curvature

MAX_ORDER = 4
_NODES = 192
_PILOT_NODES, _PILOT_B = 48, 0.6
_BLOCKS_PER_NODE = 2  # a short sample gets fewer nodes
_FILTER_LAGS = 10  # over which a wrong α is followed; the rest changes the CF by its square
# There are far more pairs of nodes than distinct loadings on a grid this fine, so H and G are
# looked up. W is then exact for nodes that differ from ours by less than one step.
_GRID_STEP = 2**-9


def estimate(steps: Array, options: Options) -> Estimates:
    """Estimate from each row of steps, (samples, T). The objective is J.

    1. Start from the method of moments.
    2. W depends on the answer, so make a pilot fit with the W of a middling b. It has only the
       first nodes, since the far ones give the objective local minima.
    3. Compute W at that fit, and fit again: once, or twice if there are weights to settle.

    References
    ----------
    Hansen, Econometrica 50 (1982); Feuerverger and McDunnough, J. R. Statist. Soc. B 43 (1981).
    """
    first = moments.estimate(_winsorised(steps), replace(options, method="moments"))
    first = replace(first, b=first.b.clip(0.05, 0.95))
    fits = [_estimate_one(row, options, _model(first, i)) for i, row in enumerate(steps)]
    names = [field.name for field in fields(Estimates) if field.name != "mean"]
    return Estimates(*(np.concatenate([getattr(fit, name) for fit in fits]) for name in names))


def _estimate_one(steps: Array, options: Options, start: GSB) -> Estimates:
    sigma2 = start.acovf(0)[0] / GSB(start.alpha, b=_PILOT_B).acovf(0)[0]
    middling = GSB(start.alpha, b=_PILOT_B, sigma2=sigma2)
    found = _minimise(_criterion(steps, options, middling, _PILOT_NODES), start, options)
    for _ in range(2 if options.free_weights else 1):
        found = _minimise(_criterion(steps, options, _model(found)), _model(found), options)
    # A b that expects no large shock in the whole sample is a local minimum, not a threshold.
    if (1 - found.b[0]) * len(steps) < 1:
        return replace(found, b=np.ones(1), c=np.full(1, np.inf))
    return found


def standard_errors(steps: Array, model: GSB, options: Options) -> Errors:
    """Return those of one sample's estimate, whose covariance is (D'W⁻¹D)⁻¹/T."""
    criterion = _criterion(steps, options, model)
    point = md.point_of(model, criterion.scale, options)
    jacobian = criterion.residuals(point[None], md.FIRST_ROW)[0, 1:]
    covariance = inverse_curvature(jacobian) / criterion.blocks
    return delta_method(point, covariance, criterion.scale, options)


class _Criterion(NamedTuple):
    residuals: Residuals  # A'h, where AA' = W⁻¹
    rank: int  # of A
    blocks: int
    scale: float


def _criterion(steps: Array, options: Options, guess: GSB, max_nodes: int = _NODES) -> _Criterion:
    """Return one sample's residuals, with the weight that is optimal at a guess."""
    order, length, guessed_alpha = options.order, options.block_length, np.array(guess.alpha)
    # X is built from levels once, with the guess. Rebuilding it for each α would let the search
    # fit the noise at far nodes, so the model's CF allows for the difference instead.
    x = options.increments_at(steps, guessed_alpha)[None]
    scale, count = _winsorised(x).std(), x.shape[1] - length + 1
    size = min(max_nodes, max(count // _BLOCKS_PER_NODE, 8 * order))
    nodes = informative_nodes(order, length)[:size]
    observed = ecf.ecf_at(nodes, x / scale, replace(options, increments=True))

    # Trust no b that is within its own error of 0 or 1, nor a variance far from the sample's.
    margin = np.clip(2 / np.sqrt(count), 0.01, 0.4)
    b = np.clip(guess.b, margin, 1 - margin)
    variance = np.clip(guess.acovf(0)[0] / scale**2, 0.25, 4)
    sigma2 = variance / (1 + b * guessed_alpha @ guessed_alpha)
    covariance = ecf_covariance(nodes, guessed_alpha, b, sigma2, options.formula)
    cutoff = np.clip(6 / count, 0.015, 0.05)  # a lone far cosine has variance 0.5
    weight = optimal_weight(covariance, cutoff, least=options.free_weights + 3)

    def residuals(alpha: Array, b: Array, sigma2: Array, rows: Rows) -> Array:
        u = nodes
        if options.free_weights and not options.increments:
            # Our X is a linear filter of the true one, so its CF is that of a longer block.
            impulses = np.eye(_FILTER_LAGS + length)
            ours, true = (options.increments_at(impulses, a) for a in (guessed_alpha, alpha))
            u = nodes @ np.linalg.solve(true, ours).T[_FILTER_LAGS:]
        cf = block_cf(u, alpha, b, sigma2, options.formula, derivatives=True)
        return md.differences(cf, observed(alpha, rows)) @ weight

    return _Criterion(md.on_points(residuals, options), weight.shape[1], count, scale)


def _minimise(criterion: _Criterion, start: GSB, options: Options) -> Estimates:
    lower, upper = md.bounds(options)
    point = md.point_of(start, criterion.scale, options).clip(lower, upper)
    minimum = OPTIMIZERS[options.optimizer](criterion.residuals, point[None], lower, upper)
    found = md.to_estimates(minimum, np.array([criterion.scale]), options)
    df = np.array([criterion.rank - len(point)])
    return replace(found, objective=criterion.blocks * minimum.objective, df=df)


def _winsorised(steps: Array) -> Array:
    """Clip steps beyond about 4σ. Cosines bear outliers, but a start and a scale do not."""
    usual = np.quantile(np.abs(steps), 0.9, axis=1, keepdims=True)
    limit = np.where(usual > 0, 2.5 * usual, np.inf)
    return steps.clip(-limit, limit)


def _model(found: Estimates, row: int = 0) -> GSB:
    return GSB(found.alpha[row], b=found.b[row], sigma2=found.sigma2[row])


def optimal_weight(covariance: Array, cutoff: float, least: int = 0) -> Array:
    """Return A with AA' = W⁻¹ along the eigenvectors of W whose eigenvalue is above a cut-off.

    Features that are nearly alike make W nearly singular, and its full inverse would stake
    everything on differences between them that no finite sample measures. Below the cut-off, up
    to `least` directions in all are still kept, unless they are rounding error.
    """
    variances, directions = np.linalg.eigh(covariance)
    variances, directions = variances[::-1], directions[:, ::-1]
    count = max(np.sum(variances > cutoff), np.sum(variances[:least] > 1e-11))
    return directions[:, :count] / np.sqrt(variances[:count])


def ecf_covariance(u: Array, alpha: Array, b: float, sigma2: float, formula: Formula) -> Array:
    """Return W = Σ_h Cov(cos u_j'X_t, cos u_k'X_{t+h}), for the rows u_j and u_k of u.

    Since 2 cos a cos b = cos(a + b) + cos(a − b), each covariance needs only the CF of one longer
    block, at u + v and u − v, with v moved along by h.
    """
    loadings = np.rint(shock_loadings(u, alpha) / _GRID_STEP).astype(np.intp)
    z = np.arange(2 * np.abs(loadings).max() + 1) * _GRID_STEP * np.sqrt(sigma2)
    halves = split_normal_cf(z, np.array(b), formula, derivatives=False)
    large, small = (np.r_[half[0], half[0, :0:-1]] for half in halves)  # even: index −i is i

    def carry(start: tuple[Any, Any], shocks: Iterable[NDArray[np.intp]]) -> tuple[Array, Array]:
        matrices = ((large[own], small[own], large[net], small[net]) for own, net in shocks)
        return chain(start, matrices, np.multiply)

    mean, span = np.add(*carry((1 - b, b), loadings)), len(loadings)
    early, late = loadings[..., :, None], loadings[..., None, :]
    total = np.zeros((len(u), len(u)))
    for lag in range(span + 1):  # blocks further apart share no shock, nor one's indicator
        # Only the shocks in both blocks need a pass over all pairs of nodes.
        before = carry((1 - b, b), early[:lag])
        after = [np.add(*carry(state, late[span - lag :])) for state in [(1, 0), (0, 1)]]
        covariance = -np.outer(mean, mean)
        for combine in (np.add, np.subtract):
            shared = carry(before, map(combine, early[lag:], late))
            covariance += shared[0] * (after[0] / 2) + shared[1] * (after[1] / 2)
        total += covariance if lag else covariance / 2
    return total + total.T


@cache
def informative_nodes(order: int, length: int) -> Array:
    """Return nodes at which the CF says much about b and which differ, the best first, greedily."""
    points = kronecker_points(2048, length + 1)
    candidates = 1.3 * ndtri(points[:, 1:])
    # A run of increments can add up to one shock, whose size then switches later increments. That
    # is a jump in the density, so along the sum of such a run the CF dies away slowly.
    runs = [(0, 0), *((i, j) for j in range(1, length - 1) for i in range(j))]
    for turn, (i, j) in enumerate(runs):
        candidates[turn :: len(runs), i:j] += 16 * points[turn :: len(runs), :1]

    alpha, b = np.full(order, 1 / order), np.array([0.4, 0.7, 0.9])
    slopes = block_cf(candidates, alpha, b, 1 / (1 + b / order), "exact", derivatives=True)[1]
    information, squares = (slopes**2).sum(axis=1), (candidates**2).sum(axis=1)
    chosen = []
    for _ in range(_NODES):
        best = information.argmax()
        chosen.append(best)
        # Whatever lies near a chosen node, or near its mirror image, would say the same again.
        distance2 = squares + squares[best] - 2 * np.abs(candidates @ candidates[best])
        information *= -np.expm1(-np.abs(distance2) / 0.8)
    return candidates[chosen]
