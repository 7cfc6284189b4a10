"""The conditional likelihood, which the paper does not use.

Given α and c the shocks follow from the data with unit Jacobian, so the log-likelihood, with σ²
profiled out, is −(T/2) log Σ ε_t² plus a constant. It jumps whenever c passes a squared shock
and has no useful gradient. So the plane of (√c, α_2) is cut into cells, and the best cells
are cut again.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import chdtri

from gsblab.estimators.batch import Estimates, Options, name_parameters
from gsblab.estimators.uncertainty import NormalisedLikelihood
from gsblab.models.gsb import GSB
from gsblab.theory.recursions import accumulate, recover_shocks
from gsblab.theory.threshold import probability
from gsblab.validation import Array

MAX_ORDER = 2

_SAMPLES_AT_ONCE = 32  # so that one step's arrays stay in the processor's cache


@dataclass(frozen=True)
class _Plan:
    first_cuts: tuple[int, ...]  # cells along √c, and along α_2
    rounds: int
    cells_kept: int  # how many of the best cells a round cuts again
    cuts: int  # and into how many parts along each axis


_PLANS = {1: _Plan((256,), 2, 16, 16), 2: _Plan((80, 20), 4, 64, 4)}


def sum_of_squares(steps: Array, c: Array, alpha2: Array | None, options: Options) -> Array:
    """Return Σ ε_t² for each sample (rows) under each of its candidate models (columns)."""
    # Plain floats broadcast faster than 1×1 arrays, which matters in a single fit.
    x = steps[0].tolist() if len(steps) == 1 else steps.T[:, :, None]
    if alpha2 is None:
        shocks = recover_shocks(x, [1.0], c)
    else:
        if not options.increments:  # Options.increments_at, one step at a time to save memory
            x = (now + alpha2 * before for now, before in zip(x, [0.0, *x], strict=False))
        shocks = recover_shocks(x, [1 - alpha2, alpha2], c)
    total = np.zeros(c.shape)
    for _, square in shocks:
        total += square
    return total


def log_likelihood(squares: Array, count: int) -> Array:
    """Return the Gaussian log-likelihood of `count` shocks at σ² = squares / count."""
    return -count / 2 * (np.log(2 * np.pi * squares / count) + 1)


def estimate(steps: Array, options: Options) -> Estimates:
    """Estimate from each row of steps."""
    best = []
    for first in range(0, len(steps), _SAMPLES_AT_ONCE):
        part = steps[first : first + _SAMPLES_AT_ONCE]
        for row, centre, width, squares in zip(part, *_search(part, options), strict=True):
            best.append(_best_model(row, centre, width, squares, options))
    c, squares, alpha = (np.array(column) for column in zip(*best, strict=True))
    count = steps.shape[1]
    sigma2, objective = squares / count, -log_likelihood(squares, count)
    return Estimates(probability(c, sigma2), c, sigma2, alpha, objective, np.isfinite(objective))


def uncertainty(steps: Array, model: GSB, options: Options) -> NormalisedLikelihood:
    """Normalise one sample's likelihood over √c, α and log σ², and spread points evenly over it."""
    centre, width, squares = (array[0] for array in _search(steps[None], options))
    log_mass = log_likelihood(squares, len(steps))
    mass = np.exp(log_mass - log_mass.max()) * (width / width.max(axis=0)).prod(axis=1)

    # Multiples of irrational numbers fill a cube evenly, so no random numbers are needed.
    index = np.arange(8192) + 0.5
    cell = np.searchsorted(np.cumsum(mass) / mass.sum(), index / len(index))
    fill = np.outer(index, np.sqrt([2, 3, 5])) % 1
    points = centre[cell] + width[cell] * (fill[:, 1 : 1 + model.order] - 0.5)
    sigma2 = squares[cell] / chdtri(len(steps), fill[:, 0])  # given the rest, Σε²/σ² is χ²
    c = _thresholds(points[:, 0], steps, np.array(model.alpha), options)
    named = name_parameters(probability(c, sigma2), c, sigma2, _weights(points))
    return NormalisedLikelihood(np.array(list(named.values())))


def _search(steps: Array, options: Options) -> tuple[Array, Array, Array]:
    """Return the centres and widths of the cells, (samples, cells, order), and Σ ε² in each."""

    def evaluate(points: Array) -> Array:
        alpha2 = points[..., 1].copy() if options.order == 2 else None
        return sum_of_squares(steps, points[..., 0] ** 2, alpha2, options)

    plan, rows = _PLANS[options.order], np.arange(len(steps))[:, None]
    grids = [_first_cells(row, plan) for row in steps]
    centre, width = (np.array(part) for part in zip(*grids, strict=True))
    squares = evaluate(centre)
    offsets = np.array(
        list(product((np.arange(plan.cuts) + 0.5) / plan.cuts - 0.5, repeat=options.order))
    )
    # The peak narrows as 1/T, so a very long series needs one more round.
    for _ in range(plan.rounds + (steps.shape[1] > 30_000)):
        ranking = np.argsort(squares, axis=1, kind="stable")
        best, rest = ranking[:, : plan.cells_kept], ranking[:, plan.cells_kept :]
        children = centre[rows, best, None] + width[rows, best, None] * offsets
        children = children.reshape(len(steps), -1, options.order)
        narrower = np.repeat(width[rows, best] / plan.cuts, len(offsets), axis=1)
        centre = np.concatenate([centre[rows, rest], children], axis=1)
        width = np.concatenate([width[rows, rest], narrower], axis=1)
        squares = np.concatenate([squares[rows, rest], evaluate(children)], axis=1)
    return centre, width, squares


def _first_cells(steps: Array, plan: _Plan) -> tuple[Array, Array]:
    """Cut √c evenly up to four standard deviations, then ever wider to past the largest shock."""
    count, bulk = plan.first_cuts[0], 4 * steps.std()
    top = 2 * max(bulk, np.abs(np.cumsum(steps)).max())
    even = np.linspace(0, bulk, count - count // 8, endpoint=False)
    edges = [np.concatenate([even, np.geomspace(bulk, top, count // 8 + 1)])]
    edges += [np.linspace(0, 1, cuts + 1) for cuts in plan.first_cuts[1:]]
    middles, widths = [(e[1:] + e[:-1]) / 2 for e in edges], [np.diff(e) for e in edges]
    centre, width = (np.stack(np.meshgrid(*axes), axis=-1) for axes in (middles, widths))
    return centre.reshape(-1, len(edges)), width.reshape(-1, len(edges))


def _best_model(
    steps: Array, centre: Array, width: Array, squares: Array, options: Options
) -> tuple[float, float, Array]:
    """Return c, Σ ε² and α from the middle of the highest step."""
    tied = np.flatnonzero(squares <= squares.min() * (1 + 1e-12))
    middle = (centre[tied, 0].min() + centre[tied, 0].max()) / 2
    # The nudge settles a tie between two cells the same way in any units.
    cell = tied[np.abs(centre[tied, 0] - middle * (1 + 1e-9)).argmin()]
    alpha = _weights(centre[cell])
    alpha = alpha.round() if options.order == 2 and alpha.min() < width[cell, 1] else alpha
    return float(_thresholds(centre[cell, 0], steps, alpha, options)), squares[cell], alpha


def _weights(points: Array) -> Array:
    later = points[..., 1:]
    return np.concatenate([1 - later.sum(axis=-1, keepdims=True), later], axis=-1)


def _thresholds(root_c: Array, steps: Array, alpha: Array, options: Options) -> Array:
    """Square √c, but return 0 where every shock is large, and ∞ where none is."""
    x = options.increments_at(steps, alpha)[:-2]  # the last two shocks set no indicator in time
    smallest, largest = np.abs(x).min(), np.abs(accumulate(x, alpha)).max()
    return np.select([root_c < smallest, root_c >= largest], [0.0, np.inf], root_c**2)
