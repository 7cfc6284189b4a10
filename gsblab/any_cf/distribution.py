"""An inverted characteristic function as a SciPy distribution, which says when it is unsure."""

from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import levy_stable, norm, rv_continuous

from gsblab._support.validation import Array, warn
from gsblab.any_cf.gil_pelaez import TOLERANCE, Computed, Inversion
from gsblab.any_cf.stable_cf import stable_cf
from gsblab.core.minimum_distance import chunks

_RELATIVE = 0.01  # a logarithm or a quantile needs its probability to within this share
_SMALLEST_TAIL = 1e-11  # how finely F is followed: about 100 times a smooth law's error
_LARGEST_TABLE = 30_000  # points. Noise around a steep pole would be bisected for minutes
_NEGATIVE = (
    "cf is not a characteristic function, since its density is negative in places. Look for a "
    "wrong sign or power, or a parameter outside its range."
)


class Law:
    """Densities, probabilities and quantiles of a flat array, each with its error."""

    def __init__(self, inversion: Inversion) -> None:
        self.inversion = inversion

    def pdf(self, x: Array) -> Computed:
        """Return the density."""
        return self._evaluate(x, 0)

    def cdf(self, x: Array) -> Computed:
        """Return P(X ≤ x)."""
        return self._evaluate(x, 1)

    def sf(self, x: Array) -> Computed:
        """Return P(X > x)."""
        value, error = self.cdf(x)
        return Computed(1 - value, error)

    @np.errstate(under="ignore")
    def _evaluate(self, x: Array, which: int) -> Computed:
        parts = [self.inversion.at(x[chunk])[which] for chunk in chunks(len(x), 64)]
        return Computed(*np.hstack([np.empty((2, 0)), *parts]))

    @cached_property
    def grid(self) -> Array:
        """Rows of x, F(x) and its error, on a grid that widens towards both tails."""
        limit = np.arcsinh(self.inversion.reach)
        x = self.inversion.centre + np.sinh(np.arange(-limit, limit + 0.5, 0.5))
        return np.vstack([x, *self.cdf(x)])

    def table(self, p: Array | None, tolerance: float) -> Array:
        """Bisect the grid's cells that hold any p, or all, until F is linear enough across them."""
        table = np.vstack([self.grid, np.ones(self.grid.shape[1])])
        for _ in range(100):
            x, cdf, error, defect = table
            rising = np.maximum.accumulate(cdf)
            cells = np.arange(len(x) - 1) if p is None else np.unique(rising.searchsorted(p) - 1)
            cells = cells[(cells >= 0) & (cells < len(x) - 1)]
            tail = np.minimum(cdf[cells + 1], 1 - cdf[cells])
            allowed = tolerance * np.minimum(1, 1000 * tail)  # relative, in the tails
            noise = np.minimum(error[cells], error[cells + 1]).clip(max=10 * TOLERANCE)
            cells = cells[defect[cells] > np.maximum(allowed, noise)]
            if not cells.size or len(x) > _LARGEST_TABLE:
                error[cells] = np.maximum(error[cells], defect[cells].clip(max=1))
                break
            middle = (x[cells] + x[cells + 1]) / 2
            value, middle_error = self.cdf(middle)
            # At a point of inflection the middle is on the line by chance, so trust it by stages.
            miss = np.abs(value - (cdf[cells] + cdf[cells + 1]) / 2)
            mass = np.abs(cdf[cells + 1] - cdf[cells])
            defect[cells] = np.maximum(miss / 2, np.minimum(defect[cells], mass) / 16)
            table = np.insert(table, cells + 1, [middle, value, middle_error, defect[cells]], 1)
        return table[:3]

    def quantile(self, p: Array) -> tuple[Array, Array]:
        """Return the quantiles, and the error of F at each."""
        x, cdf, error = self.table(p, _SMALLEST_TAIL)
        rising = np.maximum.accumulate(cdf)
        return np.interp(p, rising, x), np.interp(p, rising, error)

    def moment(self, order: int, about: float = 0) -> float:
        """Return E (X − about)^order, or NaN if the tails that can be computed do not settle it."""
        x, cdf, error = self.fine_table
        tail = np.minimum(np.abs(cdf[:-1]), np.abs(1 - cdf[1:]))
        kept = tail > _SMALLEST_TAIL
        masses, places = np.diff(cdf)[kept], (x[:-1] + x[1:])[kept] / 2
        with np.errstate(all="ignore"):
            sizes = np.abs(masses * (places - self.inversion.centre) ** order)
            is_settled = sizes[tail[kept] < 10 * _SMALLEST_TAIL].sum() < 1e-4 * sizes.sum()
        if not is_settled or error.max() > _RELATIVE:
            warn([f"The moment of order {order} is NaN: it is infinite, or cannot be computed."])
            return np.nan
        return float(masses @ (places - about) ** order)

    @cached_property
    def fine_table(self) -> Array:
        """A table whose straight lines are within the tolerance of F everywhere."""
        return self.table(None, TOLERANCE)


def _unless(is_unsure: NDArray[np.bool_], values: Array) -> Array:
    """Return the values with NaN for those that are unsure, and warn of them."""
    is_unsure = is_unsure | np.isnan(values)
    if is_unsure.any():
        warn(
            [
                f"The inversion of the CF cannot reach its accuracy at {is_unsure.sum():,} "
                "point(s), which are NaN. They are too near a jump, corner or pole of the density, "
                "or too far out in a tail for a logarithm or a quantile."
            ]
        )
    return np.where(is_unsure, np.nan, values)


def _plain(name: str, law: Law, x: Array) -> Array:
    value, error = getattr(law, name)(x)
    allowed = 10 * TOLERANCE * np.maximum(value, 1) if name == "pdf" else TOLERANCE
    if (value < -TOLERANCE - 10 * error).any():
        raise ValueError(_NEGATIVE)
    if name != "pdf":
        value = np.where(1 - value < error, 1, value)
    return _unless(~(error <= allowed), np.where(value < error, 0, value))


def _logarithm(name: str, law: Law, x: Array) -> Array:
    value, error = getattr(law, name)(x)
    return np.log(_unless(~(error < _RELATIVE * value), value))


def _quantile(law: Law, p: Array) -> Array:
    x, error = law.quantile(p)
    return _unless(~(error < np.minimum(TOLERANCE, _RELATIVE * np.minimum(p, 1 - p))), x)


class _ByInversion:
    """The methods that SciPy asks of a family, for one whose `_law` is known from its CF."""

    def _law(self, *shapes: float) -> Law:
        raise NotImplementedError

    def _apply(self, function: Any, x: Array, shapes: tuple[Array, ...]) -> Array:
        """Call function(law, x) once for each distinct set of shape parameters."""
        if not shapes:
            return function(self._law(), np.ravel(x)).reshape(np.shape(x))
        x, *columns = np.broadcast_arrays(x, *shapes)
        rows, result = np.stack(columns, axis=-1), np.empty(x.shape)
        for row in np.unique(rows.reshape(-1, len(shapes)), axis=0):
            chosen = (rows == row).all(axis=-1)
            result[chosen] = function(self._law(*row), x[chosen])
        return result

    def _pdf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_plain, "pdf"), x, shapes)

    def _cdf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_plain, "cdf"), x, shapes)

    def _sf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_plain, "sf"), x, shapes)

    def _logpdf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_logarithm, "pdf"), x, shapes)

    def _logcdf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_logarithm, "cdf"), x, shapes)

    def _logsf(self, x: Array, *shapes: Array) -> Array:
        return self._apply(partial(_logarithm, "sf"), x, shapes)

    def _ppf(self, p: Array, *shapes: Array) -> Array:
        return self._apply(_quantile, p, shapes)


class FromCF(_ByInversion, rv_continuous):
    """The location and scale family of one law."""

    def __init__(self, law: Law, **options: Any) -> None:
        self.law = law
        super().__init__(**options)

    def _updated_ctor_param(self) -> dict[str, Any]:  # SciPy copies a family to freeze it
        return {**super()._updated_ctor_param(), "law": self.law}

    def _construct_argparser(self, meths_to_inspect: Any, **arguments: Any) -> None:
        super()._construct_argparser([], **arguments)  # there are no shapes to look for

    def _law(self, *shapes: float) -> Law:
        return self.law

    def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
        x, cdf, error = self.law.fine_table
        limit = f"The draws follow the law only to within {error.max():.0e} in probability"
        if error.max() > _RELATIVE:
            raise ValueError(f"{limit}. If it is a mixture of distant parts, invert each alone.")
        if error.max() > TOLERANCE:
            warn([f"{limit}, near a jump or a pole of its density."])
        return np.interp(random_state.uniform(size=size), np.maximum.accumulate(cdf), x)

    def _munp(self, order: int) -> float:
        return self.law.moment(order)

    def _stats(self, moments: str = "mv") -> tuple[float, ...]:
        mean = self.law.moment(1)
        highest = max("mvsk".index(letter) for letter in moments) + 1
        m2, m3, m4 = (self.law.moment(k, mean) if k <= highest else np.nan for k in (2, 3, 4))
        return mean, m2, m3 / m2**1.5, m4 / m2**2 - 3

    def _entropy(self) -> float:
        return float(self.expect(lambda x: -np.log(self.pdf(x) or 1)))


def frozen(inversion: Inversion) -> Any:
    """Return an inverted CF as a frozen distribution, unless some probability is negative."""
    law = Law(inversion)
    _, cdf, error = law.grid
    if (np.diff(cdf) < -TOLERANCE - 10 * (error[1:] + error[:-1])).any():
        raise ValueError(_NEGATIVE)
    return FromCF(law, name="from_cf")(scale=inversion.scale)


class Stable(_ByInversion, type(levy_stable)):  # type: ignore[misc]
    """SciPy's `levy_stable`, with its sampler and moments, but with probabilities from the CF."""

    def _law(self, *shapes: float) -> Law:
        return _Normal() if shapes[0] == 2 else _stable_law(*shapes, self.parameterization)

    def _get_support(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        edge = -beta * np.tan(np.pi * alpha / 2) if self.parameterization == "S0" else 0
        lower = np.where((alpha < 1) & (beta == 1), edge, -np.inf)
        return lower[()], np.where((alpha < 1) & (beta == -1), edge, np.inf)[()]


class _Normal(Law):
    """The stable law at α = 2, whose thin tails an absolute error would swamp."""

    def __init__(self) -> None:
        self._exact = norm(scale=np.sqrt(2))

    def sf(self, x: Array) -> Computed:
        return self.cdf(-x)

    def quantile(self, p: Array) -> tuple[Array, Array]:
        return self._exact.ppf(p), np.zeros_like(p)

    def _evaluate(self, x: Array, which: int) -> Computed:
        return Computed((self._exact.pdf, self._exact.cdf)[which](x), np.zeros_like(x))


@lru_cache(maxsize=16)
def _stable_law(alpha: float, beta: float, form: str) -> Law:
    loc = beta * np.tan(np.pi * alpha / 2) if form == "S1" and alpha != 1 else 0
    cf = partial(stable_cf, alpha=alpha, beta=beta, scale=1, loc=loc)
    return Law(Inversion(cf, scale=1))
