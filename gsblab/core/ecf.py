"""The ECF estimator, sections 4 and 5.2: match the CF of a block of increments to the data's.

It minimises S_T = ∫ g(u) [φ(u) − φ̃(u)]² du, equation (4.1), where φ is the model's CF, φ̃ is the
empirical one, and g is a Gaussian weight. A cubature makes that a sum of squares. With public
functions and SciPy, the whole method is six lines:

>>> import gsblab as gsb
>>> import numpy as np
>>> from scipy.optimize import least_squares
>>> y = gsb.GSB(c=1.0).simulate(1500, rng=0).y

>>> x = np.diff(y)
>>> nodes, weights = gsb.polar_cubature(k=2)
>>> ecf = gsb.empirical_cf(x / x.std(), nodes)
>>> def residuals(point):
...     return np.sqrt(weights) * (gsb.GSB(b=point[0], sigma2=point[1]).cf(nodes) - ecf)
>>> b, sigma2 = least_squares(residuals, [0.5, 0.5], bounds=(0, [1, np.inf]), gtol=1e-15).x

>>> fitted = gsb.fit(y).model
>>> bool(np.allclose([b, sigma2 * x.var()], [fitted.b, fitted.sigma2], rtol=0, atol=1e-6))
True

`estimate` does the same for any order, with exact derivatives, and for many samples at once.
"""

from dataclasses import replace

import numpy as np

from gsblab._support.optimize import OPTIMIZERS
from gsblab._support.validation import Array
from gsblab.core import minimum_distance as md
from gsblab.core import moments
from gsblab.core.characteristic import block_cf, mean_cosines
from gsblab.core.minimum_distance import ModelResiduals, Rows, SampleMeans
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options
from gsblab.core.quadrature import folded_cubature
from gsblab.core.sandwich import Errors, delta_method, reference_blocks, sandwich

MAX_ORDER = 4


def estimate(steps: Array, options: Options) -> Estimates:
    """Estimate from each row of steps, (samples, T): equation (4.2).

    References
    ----------
    Sections 4 and 5.2 of the paper, which does not standardise, and searches by Nelder-Mead.
    """
    # 1. Standardise. The weight g has a fixed width, so the answer would depend on the units.
    # Nothing is centred: the model has no drift, and the verdict reports one.
    z, scale = md.standardise(steps, options)

    # 2. The cubature: nodes u_j, (nodes, ℓ), and weights ω_j that include g, (nodes,).
    nodes, weights = folded_cubature(options.block_length, options.k, options.n, options.m)

    # 3. The empirical CF at the nodes.
    ecf = ecf_at(nodes, z, options)

    # 4. The start, from the method of moments: (samples, p + 1).
    start = start_from_moments(z, options)

    # 5. The residuals, whose sum of squares is S_T.
    residuals = weighted_residuals(ecf, nodes, weights, options)

    # 6. Minimise, and go back to the data's units.
    minimise = OPTIMIZERS[options.optimizer]
    minimum = minimise(md.on_points(residuals, options), start, *md.bounds(options))
    return md.to_estimates(minimum, scale, options)


def ecf_at(nodes: Array, z: Array, options: Options) -> SampleMeans:
    """Step 3: φ̃(u_j), the mean of cos(u_j'X_t) over the overlapping blocks X_t of each sample.

    The process is symmetric, so its CF is real and the sines would add only noise. The result is
    a function of α, because the increments X = A(L)Y depend on it.
    """

    def means(x: Array) -> Array:
        # Single-precision cosines are many times faster, and move the ECF by about 1e-7, far
        # below its sampling error. Finite differences in α need double, and so do vast numbers.
        is_single_enough = not options.free_weights and np.abs(x).max() < 1e30
        return mean_cosines(x, nodes, np.float32 if is_single_enough else np.float64)

    return md.sample_means(means, z, options)


def start_from_moments(z: Array, options: Options) -> Array:
    """Step 4: the moment estimates as points of the search, with b kept away from its bounds."""
    # z is raw under standardize=False, and a search for weights needs standard units.
    simple = replace(options, method="moments", standardize=options.free_weights > 0)
    first = moments.estimate(z, simple)
    return md.to_points(np.clip(first.b, 0.05, 0.95), first.sigma2, first.alpha, options)


def weighted_residuals(
    ecf: SampleMeans, nodes: Array, weights: Array, options: Options
) -> ModelResiduals:
    """Step 5: √ω_j [φ(u_j) − φ̃(u_j)], with its derivatives in b and log σ².

    The squares add up to the cubature (5.3) of S_T, which is (4.1), and for pairs (5.2).
    """
    root_weights = np.sqrt(weights)

    def residuals(alpha: Array, b: Array, sigma2: Array, rows: Rows) -> Array:
        cf = block_cf(nodes, alpha, b, sigma2, options.formula, derivatives=True)
        return root_weights * md.differences(cf, ecf(alpha, rows))

    return residuals


def standard_errors(steps: Array, model: GSB, options: Options) -> Errors:
    """Step 7: the standard errors of one sample's estimate, by the sandwich of theorem 4.1.

    √T (estimate − truth) tends to N(0, V⁻¹WV⁻¹). Here V = ∫ g ∂φ ∂φ' du, and W is the long-run
    covariance of K_t = ∫ g [cos(u'X_t) − φ] ∂φ du, measured on a long simulated path of the
    fitted model. A result calls this when it is first asked.
    """
    z, (scale,) = md.standardise(steps[None], options)
    if options.stationary:  # V needs that path too: the sample's derivative in α is noisy
        z = reference_blocks(model, len(steps), 1, "y")[0].T / scale
    nodes, weights = folded_cubature(options.block_length, options.k, options.n, options.m)
    residuals = weighted_residuals(ecf_at(nodes, z, options), nodes, weights, options)
    point = md.point_of(model, scale, options)
    jacobian = md.jacobian_at(point, residuals, options)  # √ω_j ∂φ(u_j)

    def weighted_cosines(blocks: Array) -> Array:
        return np.sqrt(weights) * np.cos(blocks / scale @ nodes.T)

    blocks, kernel = reference_blocks(model, len(steps), options.block_length)
    covariance = sandwich(jacobian, weighted_cosines, blocks, kernel)
    block_count = len(steps) - options.block_length + 1
    return delta_method(point, covariance / block_count, scale, options)
