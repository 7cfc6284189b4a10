"""The likelihood of the GSB process, which the paper does not use.

Given α and c the shocks follow from the data with unit Jacobian, so the log-likelihood, with σ²
profiled out, is −(T/2) log Σ ε_t² plus a constant. It jumps whenever c passes a squared shock and
has no useful gradient, so its maximum is found on a grid of (√c, α_2) that is refined by stages.

Levels do not reveal their first shock, ε_1 = Y_1 − m_1, and an error in it lasts until the first
break. Their likelihood is therefore integrated over ε_1.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from gsblab._support.validation import Array
from gsblab.core import process
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options, name_parameters
from gsblab.core.process import probability
from gsblab.results.uncertainty import NormalisedLikelihood

MAX_ORDER = 2

_SAMPLES_AT_ONCE = 32  # so that one step's arrays stay in the processor's cache
_MAX_INITIAL_STEPS = 1000  # bounds the cost of integrating over ε_1 where no break comes
_LONG_SERIES = 30_000  # the maximum narrows as 1/T, and past this needs one more refinement


class _Grid(NamedTuple):
    first_cuts: tuple[int, ...]  # cells along √c, and along α_2
    refinements: int
    cells_refined: int  # how many of the best cells are cut again each time
    cuts: int  # and into how many parts along each axis


# By order. At order 1 the last cells are narrower than the estimate's error up to about T = 15,000.
_GRIDS = {1: _Grid((256,), 2, 16, 16), 2: _Grid((80, 20), 4, 64, 4)}


class _Cells(NamedTuple):
    """Arrays of (samples, cells), the first two with a last axis for √c and α_2."""

    centre: Array
    width: Array
    loglikelihood: Array
    squares: Array  # Σ ε²


def sum_of_squares(steps: Array, c: Any, alpha2: Any, options: Options, first: Any = 0.0) -> Array:
    """Return Σ ε_t² for each sample (rows) under each of its candidate models (columns)."""
    total = np.zeros(np.broadcast(c, first).shape)
    for _, square in _shocks(steps, c, alpha2, options, first):
        total += square
    return total


def _shocks(steps: Array, c: Any, alpha2: Any, options: Options, first: Any) -> Iterator[Any]:
    # Plain floats broadcast faster than 1×1 arrays, which matters in a single fit.
    x: Any = [first, *(steps[0].tolist() if len(steps) == 1 else steps.T[:, :, None])]
    if alpha2 is not None and not options.increments:
        # Options.increments_at, one step at a time to save memory
        x = (now + alpha2 * before for now, before in zip(x, [0.0, *x], strict=False))
    alpha = [1.0] if alpha2 is None else [1 - alpha2, alpha2]
    return process.recover_shocks(x, alpha, c)


def log_likelihood(squares: Array, count: int) -> Array:
    """Return the Gaussian log-likelihood of `count` shocks at σ² = squares / count."""
    return -count / 2 * (np.log(2 * np.pi * squares / count) + 1)


def estimate(steps: Array, options: Options) -> Estimates:
    """Estimate from each row of steps, (samples, T).

    1. Evaluate the log-likelihood on a coarse grid of cells.
    2. Cut the best cells finer, and repeat.
    3. Take the middle of the highest step, and σ² as the mean squared shock there.

    References
    ----------
    The rate 1/T is that of a threshold autoregression: Chan, Annals of Statistics 21 (1993).
    """
    best = []
    for first in range(0, len(steps), _SAMPLES_AT_ONCE):
        part = steps[first : first + _SAMPLES_AT_ONCE]
        for row, *cells in zip(part, *_search(part, options), strict=True):
            best.append(_best_model(row, _Cells(*cells), options))
    c, sigma2, alpha, loglikelihood = (np.array(column) for column in zip(*best, strict=True))
    return Estimates(
        probability(c, sigma2), c, sigma2, alpha, -loglikelihood, np.isfinite(loglikelihood)
    )


def first_shock(steps: Array, alpha: Array, c: float, options: Options) -> float:
    """Return the most likely ε_1 under one model; for increments, the zero that precedes them."""
    if options.increments:
        return 0.0
    firsts, squares = _initial_sums(steps, _points(alpha, c)[None], options)
    return float(firsts[squares.argmin()])


def loglikelihood_of(steps: Array, model: GSB, options: Options) -> float:
    """Return one sample's log-likelihood under one model, at that model's own σ²."""
    point = _points(np.array(model.alpha), model.c)[None]
    first, integral = 0.0, 1.0
    if not options.increments:
        firsts, sums = _initial_sums(steps, point, options)
        first = firsts[sums.argmin()]
        integral = _integral_over_first(firsts, sums, np.array([model.sigma2])).item()
    squares = sum_of_squares(steps[None], *_split(point), options, first).item()
    constant = len(steps) * np.log(2 * np.pi * model.sigma2)
    return float(np.log(integral) - (constant + squares / model.sigma2) / 2)


def break_probabilities(steps: Array, models: pd.DataFrame, options: Options) -> Array:
    """Return the share of the models under which each shock stayed, from ε_1 on.

    The rows of `models` are draws of the parameters. Each gets a draw of ε_1 too.
    """
    c, first = models["c"].to_numpy(), _draw_first(steps, models, options, np.random.default_rng(0))
    shocks = _shocks(steps[None], c, _alpha2(models), options, first[0])
    are_large = [np.mean(square > c) for _, square in shocks]
    chances = np.r_[0, are_large[:-1]]  # a shock stays if the one before it was large
    return chances[1:] if options.increments else chances


def shock_paths(
    steps: Array, models: pd.DataFrame, options: Options, rng: np.random.Generator
) -> Array:
    """Return the shocks under each row of `models`, as columns, each from its own draw of ε_1."""
    first, spacing = _draw_first(steps, models, options, rng)
    first = first + spacing * rng.uniform(-0.5, 0.5, len(first))
    shocks = _shocks(steps[None], models["c"].to_numpy(), _alpha2(models), options, first)
    return np.array([eps for eps, _ in shocks])[int(options.increments) :]


def _draw_first(
    steps: Array, models: pd.DataFrame, options: Options, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draw each model's ε_1 from a grid, and return the grid's spacing too."""
    if options.increments:
        return np.zeros(len(models)), 0.0
    points = np.column_stack([np.sqrt(models["c"]), models.filter(["alpha2"])])
    firsts, sums = _initial_sums(steps, points, options)
    # Adding Gumbel noise to log weights, and taking the largest, draws by those weights.
    logs = rng.gumbel(size=sums.shape) - sums / (2 * models[["sigma2"]].to_numpy())
    return firsts[logs.argmax(axis=1)], firsts[1] - firsts[0]


def _alpha2(models: pd.DataFrame) -> Array | None:
    return models["alpha2"].to_numpy() if "alpha2" in models else None


def uncertainty(steps: Array, model: GSB, options: Options) -> NormalisedLikelihood:
    """Normalise one sample's likelihood over b, α and log σ², and spread points evenly over it."""
    centre, width, loglikelihood, squares = (array[0] for array in _search(steps[None], options))
    # db/d√c, without which the endless thresholds past every shock would outweigh a rare break.
    log_mass = loglikelihood - centre[:, 0] ** 2 / (2 * model.sigma2)
    mass = np.exp(log_mass - log_mass.max()) * (width / width.max(axis=0)).prod(axis=1)

    # Systematic resampling of the cells, and a Kronecker sequence within them: no random numbers.
    index = np.arange(8192) + 0.5
    cell = np.searchsorted(np.cumsum(mass) / mass.sum(), index / len(index))
    fill = np.outer(index, np.sqrt([2, 3, 5])) % 1
    points = centre[cell] + width[cell] * (fill[:, 1 : 1 + model.order] - 0.5)
    sigma2 = squares[cell] / chdtri(len(steps), fill[:, 0])  # given the rest, Σε²/σ² is χ²
    root_c = points[:, 0]
    c = _thresholds(root_c, steps, np.array(model.alpha), options)
    # Past every shock the data allow c = ∞, which is for the upper end of an interval to say.
    c = np.where(np.isinf(c) & (root_c < np.median(root_c)), root_c**2, c)
    named = name_parameters(probability(c, sigma2), c, sigma2, _weights(points))
    unbounded = np.isin(list(named), ["b", "c"]) & np.isinf(model.c)
    return NormalisedLikelihood(np.array(list(named.values())), at_bound=unbounded)


def _search(steps: Array, options: Options) -> _Cells:
    """Return cells that tile the plane of (√c, α_2), finest at the maximum."""
    order, grid, rows = options.order, _GRIDS[options.order], np.arange(len(steps))[:, None]
    first_cells = [_first_cells(row, grid) for row in steps]
    centre, width = (np.array(part) for part in zip(*first_cells, strict=True))
    cells = _Cells(centre, width, *_evaluate(steps, centre, options))
    offsets = np.array(list(product((np.arange(grid.cuts) + 0.5) / grid.cuts - 0.5, repeat=order)))
    refinements = grid.refinements + 1 if steps.shape[1] > _LONG_SERIES else grid.refinements
    for _ in range(refinements):
        # Rounding lets cells of one step tie in any units.
        shortfall = (cells.loglikelihood.max(axis=1, keepdims=True) - cells.loglikelihood).round(6)
        ranked = np.argsort(shortfall, axis=1, kind="stable")
        best, rest = np.split(ranked, [grid.cells_refined], axis=1)
        centre = cells.centre[rows, best, None] + cells.width[rows, best, None] * offsets
        centre = centre.reshape(len(steps), -1, order)
        width = np.repeat(cells.width[rows, best] / grid.cuts, len(offsets), axis=1)
        finer = _Cells(centre, width, *_evaluate(steps, centre, options))
        pairs = zip(cells, finer, strict=True)
        cells = _Cells(*(np.concatenate([old[rows, rest], new], axis=1) for old, new in pairs))
    return cells


def _first_cells(steps: Array, grid: _Grid) -> tuple[Array, Array]:
    """Cut √c evenly up to four standard deviations, then ever wider to past the largest shock."""
    count, bulk = grid.first_cuts[0], 4 * steps.std()
    top = 2 * max(bulk, np.abs(np.cumsum(steps)).max())
    even = np.linspace(0, bulk, count - count // 8, endpoint=False)
    edges = [np.concatenate([even, np.geomspace(bulk, top, count // 8 + 1)])]
    edges += [np.linspace(0, 1, cuts + 1) for cuts in grid.first_cuts[1:]]
    middles, widths = [(e[1:] + e[:-1]) / 2 for e in edges], [np.diff(e) for e in edges]
    centre, width = (np.stack(np.meshgrid(*axes), axis=-1) for axes in (middles, widths))
    return centre.reshape(-1, len(edges)), width.reshape(-1, len(edges))


def _evaluate(steps: Array, points: Array, options: Options) -> tuple[Array, Array]:
    """Return the log-likelihood and Σ ε² at points of the shape (samples, cells, order)."""
    count = steps.shape[1]
    if options.increments:
        squares = sum_of_squares(steps, *_split(points), options)
        return log_likelihood(squares, count), squares
    # Only the start of the series depends on ε_1, so the rest is run once, from the best ε_1.
    starts = [_initial_sums(*sample, options) for sample in zip(steps, points, strict=True)]
    best = np.array([firsts[sums.argmin(axis=1)] for firsts, sums in starts])
    squares = sum_of_squares(steps, *_split(points), options, best)
    integrals = [
        _integral_over_first(firsts, sums, row / count)
        for (firsts, sums), row in zip(starts, squares, strict=True)
    ]
    return log_likelihood(squares, count) + np.log(integrals), squares


def _initial_sums(steps: Array, points: Array, options: Options) -> tuple[Array, Array]:
    """Return a grid of ε_1, and Σ ε² over the first steps, for each model (rows) at each."""
    levels, spread = np.cumsum(np.r_[0, steps[:_MAX_INITIAL_STEPS]]), steps.std()
    # They end once the level has plainly moved, which takes at least one break.
    means = np.convolve(levels, np.full(10, 0.1), "valid")
    has_moved = np.maximum.accumulate(means) - np.minimum.accumulate(means) > 2 * spread
    length = 10 + np.count_nonzero(~has_moved)
    half = int(np.clip(1.5 * np.sqrt(length), 8, 32))
    spacing = 2.5 * spread / half
    # The grid passes through their mean, the best start if there is no break at all.
    firsts = spacing * np.arange(-half, half) + -levels[: length + 1].mean() % spacing
    c, alpha2 = _split(points[:, None])
    return firsts, sum_of_squares(steps[None, :length], c, alpha2, options, firsts)


def _integral_over_first(firsts: Array, sums: Array, sigma2: Array) -> Array:
    """Integrate over ε_1, relative to the best. After the first steps, all paths agree."""
    ratios = np.exp((sums.min(axis=1, keepdims=True) - sums) / (2 * sigma2[:, None]))
    return ratios.sum(axis=1) * (firsts[1] - firsts[0]) / np.sqrt(2 * np.pi * sigma2)


def _best_model(steps: Array, cells: _Cells, options: Options) -> tuple[float, float, Array, float]:
    """Return c, σ², α and the log-likelihood from the middle of the highest step."""
    centre, width, loglikelihood, squares = cells
    top = np.argmax(loglikelihood > loglikelihood.max() - 1e-6)
    tied = np.flatnonzero(np.abs(squares / squares[top] - 1) < 1e-12)
    middle = (centre[tied, 0].min() + centre[tied, 0].max()) / 2
    # The nudge settles a tie between two cells the same way in any units.
    cell = tied[np.abs(centre[tied, 0] - middle * (1 + 1e-9)).argmin()]
    alpha = _weights(centre[cell])
    alpha = alpha.round() if options.order == 2 and alpha.min() < width[cell, 1] else alpha
    c = float(_thresholds(centre[cell, 0], steps, alpha, options))
    return c, squares[cell] / len(steps), alpha, loglikelihood[top]


def _thresholds(root_c: Array, steps: Array, alpha: Array, options: Options) -> Array:
    """Square √c, but return 0 where every shock is large, and ∞ where none is."""

    def sizes(c: float) -> Array:
        x = options.increments_at(np.r_[first_shock(steps, alpha, c, options), steps], alpha)
        eps = process.accumulate(x, alpha) if c else x
        return np.abs(eps[1:-2])  # the last two shocks set no indicator in time

    return np.select(
        [root_c < sizes(0).min(), root_c >= sizes(np.inf).max()], [0, np.inf], root_c**2
    )


def _points(alpha: Array, c: float) -> Array:
    return np.r_[np.sqrt(c), alpha[1:]]


def _split(points: Array) -> tuple[Array, Array | None]:
    """Return c, and α_2 if there is one."""
    return points[..., 0] ** 2, points[..., 1].copy() if points.shape[-1] == 2 else None


def _weights(points: Array) -> Array:
    later = points[..., 1:]
    return np.concatenate([1 - later.sum(axis=-1, keepdims=True), later], axis=-1)
