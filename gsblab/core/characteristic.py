"""The characteristic function (CF) of a block of ℓ increments, (3.1), and the empirical one.

Collecting terms gives u'X = Σ_s (u_s − θ_s w_s) ε_s for s = 1 − p, ..., ℓ, where
w_s = Σ_k α_k u_{s+k} and u_s = 0 outside the block. The shock ε_s enters its own term and also sets
θ_{s+1}, so the terms are not independent. Split a shock's CF by the shock's size:

    H(v) = E[cos(vε); ε² > c],        G(v) = E[cos(vε); ε² ≤ c].

Conditioning on one shock at a time then gives the CF as a product of 2×2 matrices, whose rows are
θ_s = 0, 1 and whose columns are θ_{s+1} = 0, 1:

    φ(u) = (1 − b, b) M_{1−p} ⋯ M_ℓ (1, 1)',        M_s = [ H(u_s)        G(u_s)       ]
                                                          [ H(u_s − w_s)  G(u_s − w_s) ]

The paper treats the indicators as independent of the shocks. That replaces G(v) by b·N(v) and H(v)
by (1 − b)·N(v), where N(v) = exp(−σ²v²/2). The product then falls apart into the factors
(1 − b) N(u_s) + b N(u_s − w_s) of its (3.2), whose cases are (3.5) and (3.6). At u_s = 0 such a
factor is the CF of η = θε, its (3.3) and (3.4).

Here is the product as it stands, for σ = 1, with G by numerical integration:

>>> import numpy as np
>>> from scipy.stats import norm
>>> def plain_cf(u, alpha, c):
...     def row(v):  # H(v) and G(v)
...         g = norm.expect(lambda eps: np.cos(v * eps), lb=-np.sqrt(c), ub=np.sqrt(c))
...         return np.array([np.exp(-v * v / 2) - g, g])
...     p = len(alpha)
...     padded = np.pad(u, p)  # u_s for s = 1 − p, ..., ℓ + p
...     product = row(0)  # (1 − b, b)
...     for s in range(p + len(u)):
...         w = np.dot(alpha, padded[s + 1 : s + 1 + p])
...         product = product @ [row(padded[s]), row(padded[s] - w)]
...     return product.sum()

>>> from gsblab import GSB
>>> print(f"{plain_cf([1, 1, 1], [0.6, 0.4], 1):.9f} {GSB([0.6, 0.4], c=1).cf([1, 1, 1]):.9f}")
0.324571152 0.324571152

`block_cf` does the same with H in closed form, with derivatives, and for many u and models at once.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, DTypeLike, NDArray
from scipy.special import wofz

from gsblab._support.limits import MAX_BLOCK
from gsblab._support.validation import Array, Formula, as_finite, check_formula, warn
from gsblab.core.process import threshold
from gsblab.dates.series import as_series

# How many phases to hold at once: few enough to stay in the processor's cache.
_PHASES_AT_ONCE = 2**16


def chain(
    start: tuple[Array, Array],
    matrices: Iterable[tuple[Array, Array, Array, Array]],
    multiply: Callable[[Array, Array], Array],
) -> tuple[Array, Array]:
    """Carry the row vector (1 − b, b) over θ ∈ {0, 1} through 2×2 matrices.

    Each matrix is (H(u_s), G(u_s), H(u_s − w_s), G(u_s − w_s)), row by row. The entries may be
    numbers, numbers with their derivatives, or power series: `multiply` knows which.
    """
    large, small = start  # the terms so far, where the last shock was large, and small
    for h0, g0, h1, g1 in matrices:
        large, small = (
            multiply(large, h0) + multiply(small, h1),
            multiply(large, g0) + multiply(small, g1),
        )
    return large, small


def shock_loadings(u: Array, alpha: Array) -> Array:
    """Return the coefficient of each ε_s in u'X: u_s where θ_s = 0, and u_s − w_s where θ_s = 1.

    u has a row for each node, and the result has the shape (ℓ + p, 2, nodes).
    """
    order, length = len(alpha), u.shape[1]
    own = np.zeros((order + length, len(u)))
    own[order:] = u.T
    net = own.copy()
    for lag, weight in enumerate(alpha, start=1):
        net[order - lag : order - lag + length] -= weight * u.T
    return np.stack([own, net], axis=1)


def normal_cf(z: Array) -> Array:
    """Return exp(−z²/2) for z = σv, and along the first axis its derivatives in b and log σ²."""
    exponent = np.minimum(z, 1e100) ** 2 / -2
    values = np.zeros((3, *z.shape))
    values[0] = np.exp(exponent)
    values[2] = exponent * values[0]
    return values


def split_normal_cf(z: Array, b: Array, formula: Formula, derivatives: bool) -> tuple[Array, Array]:
    """Split a standard normal CF into H = E[cos zε; ε large] and G = E[cos zε; ε small].

    The first axis of each holds the value and, if asked, its derivatives in b and in log σ²,
    where z = σv. The printed formula treats the size of ε as independent of ε.
    """
    z = np.minimum(z, 1e100)  # keeps z² finite; H and G are zero to all digits long before
    whole = normal_cf(z)
    if formula == "paper":
        h, by_b, by_log_variance = (1 - b) * whole[0], -whole[0], (1 - b) * whole[2]
    else:
        a = np.sqrt(np.minimum(threshold(b, 1.0), 1600))  # exp(−1600/2) is already zero
        decay, cosine, sine = np.exp(-(a**2) / 2), np.cos(a * z), np.sin(a * z)
        # H = exp(−a²/2) Re[exp(−iaz) w((ia − z)/√2)], where a = √c/σ. Faddeeva's function w stays
        # bounded where the complex error function overflows.
        w = wofz((1j * a - z) / np.sqrt(2))
        h = decay * (cosine * w.real + sine * w.imag)
        # Raising b moves mass at |ε| = a out of H. The derivative in σ² is an integral by parts.
        by_b = -cosine
        by_log_variance = -z / 2 * (z * h + np.sqrt(2 / np.pi) * decay * sine)
    large = np.stack([h, by_b, by_log_variance] if derivatives else [h])
    return large, whole[: len(large)] - large


def block_cf(
    u: Array, alpha: Array, b: Array, sigma2: Array, formula: Formula, derivatives: bool = False
) -> Array:
    """Evaluate the CF at the rows of u, for each pair in the vectors b and σ².

    The result has shape (1, len(u), len(b)), or (3, ...) with the derivatives in b and log σ².
    """
    loadings = np.abs(shock_loadings(u, alpha))  # H and G are even
    sigma = np.sqrt(sigma2)

    # 1. H and G, for all shocks but the last two. On a symmetric cubature most arguments recur.
    # h and g are (1 or 3, arguments, samples), and each matrix picks its columns from them.
    arguments, position = _distinct(loadings[:-2].ravel())
    h, g = split_normal_cf(arguments[:, None] * sigma, b, formula, derivatives)
    matrices = ((h[:, i], g[:, i], h[:, j], g[:, j]) for i, j in position.reshape(-1, 2, len(u)))

    # 2. The product, from (1 − b, b). Like H and G, each entry carries its derivatives.
    one, zero, depth = np.ones_like(b), np.zeros_like(b), len(h)
    large = np.array([1 - b, -one, zero])[:depth, None]
    small = np.array([b, one, zero])[:depth, None]
    large, small = chain((large, small), matrices, _product_rule)

    # 3. Since w_ℓ = 0, the last two shocks set no indicator that matters. Their terms add up to
    # one normal variable, whose standard deviation is σ times the hypotenuse of their loadings.
    after_large, after_small = np.hypot(loadings[-2], loadings[-1])[..., None] * sigma
    total = _product_rule(large, normal_cf(after_large)[:depth])
    return total + _product_rule(small, normal_cf(after_small)[:depth])


def _distinct(values: Array) -> tuple[Array, NDArray[np.intp]]:
    """Return the values that differ by more than rounding, and the position of each among them."""
    mantissa, exponent = np.frexp(values)
    rounded = np.ldexp(mantissa.round(14), exponent)
    _, first, position = np.unique(rounded, return_index=True, return_inverse=True)
    return values[first], position


def _product_rule(f: Array, g: Array) -> Array:
    """Multiply two functions, each given as its value followed by its derivatives."""
    product = f[0] * g
    product[1:] += f[1:] * g[0]
    return product


def _is_grid(u: Array) -> bool:
    """Whether the values rise or fall throughout, evenly or for longer than any fitted block."""
    gaps = np.diff(u)
    is_monotone = len(u) > 4 and ((gaps > 0).all() or (gaps < 0).all())
    return bool(is_monotone and (len(u) > MAX_BLOCK or np.allclose(gaps, gaps[0], atol=0)))


def _as_nodes(u: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """Return the arguments of a CF as rows, and the shape that its values should have."""
    nodes = np.atleast_1d(as_finite("u", u))
    if nodes.shape[-1] == 0:
        raise ValueError("u is empty: its last axis needs one entry for each increment of a block.")
    if nodes.ndim == 1 and _is_grid(nodes):
        message = (
            f"u is read as one block of {len(nodes)} increments, which gives one number. For the "
            "CF of one increment at each of these values, pass u[:, None]. For the block, pass [u]."
        )
        warn([message])
    return nodes.reshape(-1, nodes.shape[-1]), nodes.shape[:-1]


def cf(u: ArrayLike, alpha: Array, b: float, sigma2: float, formula: Formula) -> Array:
    """Evaluate one model's CF at arguments of shape (..., ℓ)."""
    check_formula(formula)
    nodes, shape = _as_nodes(u)
    values = np.empty(len(nodes))
    step = max(1, 8 * _PHASES_AT_ONCE // (len(alpha) + nodes.shape[1]))
    for first in range(0, len(nodes), step):
        part = slice(first, first + step)
        found = block_cf(nodes[part], alpha, np.array([b]), np.array([sigma2]), formula)
        values[part] = found[0, :, 0]
    return np.clip(values, -1, 1).reshape(shape)[()]


def mean_cosines(x: Array, u: Array, dtype: DTypeLike = np.float64) -> Array:
    """Average cos(u'X_t) over the blocks of each row of x, in shape (len(x), len(u))."""
    count = x.shape[1] - u.shape[1] + 1
    blocks = sliding_window_view(x.astype(dtype), count, axis=1)  # (samples, ℓ, count)
    nodes = u.astype(dtype)
    node_count = max(len(u), 1)
    blocks_at_once = min(count, max(64, _PHASES_AT_ONCE // node_count))
    rows_at_once = max(1, _PHASES_AT_ONCE // (blocks_at_once * node_count))
    totals = np.zeros((len(x), len(u)))
    for row in range(0, len(x), rows_at_once):
        rows = slice(row, row + rows_at_once)
        for t in range(0, count, blocks_at_once):
            phases = nodes @ np.ascontiguousarray(blocks[rows, :, t : t + blocks_at_once])
            totals[rows] += np.cos(phases, out=phases).sum(axis=-1)
    return totals / count


def empirical_cf(x: ArrayLike, u: ArrayLike) -> Array:
    """Evaluate the empirical characteristic function of the overlapping blocks of a series.

    Parameters
    ----------
    x : array_like
        The series, usually increments.
    u : array_like, shape (..., ℓ)
        The arguments. The last axis sets the block length ℓ.

    Returns
    -------
    ndarray, shape (...)
        The mean of cos(u_1 X_t + ... + u_ℓ X_{t+ℓ−1}) over t.

    Notes
    -----
    This is the real part, as in section 4 of the paper. The process is symmetric about zero, so
    the imaginary part is only noise.

    Examples
    --------
    >>> print(empirical_cf([0.0, np.pi, 0.0, np.pi], [[1.0, 0.0], [1.0, 1.0]]).round(3))
    [ 0.333 -1.   ]
    """
    nodes, shape = _as_nodes(u)
    values = as_series(x, min_length=nodes.shape[1]).to_numpy()
    return mean_cosines(values[None], nodes).reshape(shape)[()]
