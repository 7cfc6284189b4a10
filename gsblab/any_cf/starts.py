"""Where a fit begins: the nodes for data of any distribution, and other starts than the user's."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from gsblab._support.optimize import kronecker_points
from gsblab._support.validation import Array
from gsblab.any_cf.model import Criterion

_NODES_PER_DIMENSION = 24  # more did not lower the error on the benchmark's distributions
_SUBSAMPLE = 4000  # enough values to see where the ECF dies away
_GUESSED_STARTS = 8
_PERSISTENT = 1.5  # values this many times as spread as their innovations: ρ = 0.75 in an AR(1)


def centre_and_spread(x: Array) -> tuple[float, float]:
    """Return the median and half the interquartile range, which every distribution has.

    Where many values are tied, the spread is the typical distance of the others.
    """
    low, centre, high = np.quantile(x, [0.25, 0.5, 0.75])
    if low < centre < high:
        return float(centre), float(high - low) / 2
    return float(centre), float(np.median(np.abs(x[x != centre] - centre)))


def nodes_for(x: Array, block: int) -> Array:
    """Return nodes as rows, from where the ECF leaves 1 to where it has died away."""
    centre, spread = centre_and_spread(x)
    # In order of size, evenly spaced values stand for the whole sample.
    z = np.sort(x - centre)[:: 1 + len(x) // _SUBSAMPLE] / spread
    grid = np.geomspace(0.005, 20, 40)
    modulus = np.array([abs(np.exp(1j * u * z).mean()) for u in grid])
    is_above_noise = modulus > np.clip(4 / np.sqrt(len(z)), 0.2, 0.6)
    lowest = grid[:12][modulus[:12] > 0.995].max(initial=grid[0])
    highest = np.clip(1.5 * grid[is_above_noise].max(initial=0), 2.2, 20)
    # Counts and rounded values lie on a lattice, past whose frequency the ECF only repeats itself.
    spacings = np.diff(z)
    highest = min(
        highest, 0.9 * np.pi / spacings[spacings > 1e-9].min(initial=1e9 if z[-1] > z[0] else 1)
    )
    radii = np.geomspace(min(lowest, highest / 10), highest, _NODES_PER_DIMENSION * block) / spread
    if block == 1:
        return radii[:, None]
    directions = ndtri(kronecker_points(len(radii), block))
    return directions * (radii / np.linalg.norm(directions, axis=1))[:, None] @ whitening(x, block)


def whitening(x: Array, block: int) -> Array:
    """Return the matrix that takes a block to its first value and then to its innovations.

    Each innovation is stretched to the values' own spread. In a persistent series it is far
    smaller, and nodes on the values' scale would not see it. The regressions minimise absolute
    errors, so they need no variance. Where the past says little, the matrix is the identity.
    """
    centre, spread = centre_and_spread(x)
    blocks = sliding_window_view((x - centre) / spread, block)
    matrix = np.eye(block)
    for j in range(1, block):
        moves = blocks[blocks[:, j] != blocks[:, j - 1]]  # a repeated value shows no scale
        moves = moves[:: 1 + len(moves) // _SUBSAMPLE]
        slopes, residuals = _median_regression(moves[:, :j], moves[:, j])
        if (size := np.median(np.abs(residuals)) if len(moves) > 10 * j else 0) > 1e-8:
            matrix[j, : j + 1] = np.r_[-slopes, 1] / size
    return matrix if matrix.diagonal().max() > _PERSISTENT else np.eye(block)


def slope_of(whitener: Array) -> float:
    """Return the regression slope of a value on the one before, or 0 if none was taken out."""
    return float(-whitener[1, 0] / whitener[1, 1]) if len(whitener) > 1 else 0.0


def _median_regression(predictors: Array, y: Array) -> tuple[Array, Array]:
    """Return the slopes and residuals of least absolute deviations, by reweighted least squares."""
    design, residuals = np.column_stack([predictors, np.ones(len(y))]), 1 + np.abs(y)
    for _ in range(30):
        weights = 1 / np.sqrt(np.abs(residuals) + 1e-6)
        coefficients = np.linalg.lstsq(design * weights[:, None], y * weights)[0]
        residuals = y - design @ coefficients
    return coefficients[:-1], residuals


def other_starts(x: Array, criterion: Criterion, start: Array, slope: float) -> Iterator[Array]:
    """Yield starts for when the user's is near a local minimum or in the wrong units."""
    model, (centre, spread) = criterion.model, centre_and_spread(x)
    yield _from_low_frequencies(criterion, start, 4 * (1 + abs(centre) / spread))

    # A parameter is likely to be a pure number, a scale, a variance, a rate or a location.
    units, places = spread ** np.array([0, 1, 2, -1]), centre + spread * np.array([0, -1, 1])
    guesses = []
    for value, low, high in zip(start, model.lower, model.upper, strict=True):
        likely = np.r_[np.outer([0.3, 1, 3], units * (value or 1)).ravel(), units, places]
        guesses.append(np.r_[value, likely[(low < likely) & (likely < high)]])
    rng = np.random.default_rng(0)
    for attempt in range(_GUESSED_STARTS):
        point = np.array([rng.choice(each) for each in guesses]) if attempt else start
        yield _coordinate_search(criterion, point, guesses, rng)

    # In a persistent series the right minimum is narrow, and one parameter may be its slope.
    for j in np.flatnonzero((model.lower < slope) & (slope < model.upper)) if slope else []:
        point = np.where(np.arange(len(start)) == j, slope, start)
        yield point
        yield _coordinate_search(
            criterion, point, [*guesses[:j], point[[j]], *guesses[j + 1 :]], rng
        )


def _from_low_frequencies(criterion: Criterion, point: Array, factor: float) -> Array:
    """Fit at shrunken nodes, where the CF does not oscillate, and restore them by stages."""
    subsample = criterion.blocks[:: 1 + len(criterion.blocks) // 2000]
    for shrink in np.geomspace(factor, 2, min(10, 1 + int(np.log(factor)))):
        shrunken = Criterion(subsample, criterion.model, criterion.nodes / shrink)
        point = shrunken.minimise(np.eye(len(shrunken.observed)), point)[0]
    return point


def _coordinate_search(
    criterion: Criterion, point: Array, guesses: list[Array], rng: np.random.Generator
) -> Array:
    """Give each parameter in turn the best of its guesses."""
    # The modulus ignores the location, so it can settle the spread first.
    for view in (np.abs, np.asarray, np.asarray):
        for j in rng.permutation(len(point)):
            trials = np.tile(point, (1 + len(guesses[j]), 1))
            trials[1:, j] = guesses[j]
            values = np.array([criterion.model.cf(criterion.nodes, trial) for trial in trials])
            distances = np.linalg.norm(view(values) - view(criterion.ecf), axis=1)
            point = trials[np.nan_to_num(distances, nan=1e9).round(9).argmin()]
    return point
