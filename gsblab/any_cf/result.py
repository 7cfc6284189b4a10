"""What `fit_cf` returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.stored import StoredFunction
from gsblab._support.validation import Array, NoStandardError, as_finite
from gsblab.any_cf.checks import CF
from gsblab.any_cf.estimator import Fit
from gsblab.any_cf.inference import dependence_advice
from gsblab.any_cf.inversion import from_cf
from gsblab.any_cf.model import Complex
from gsblab.results.base import Result
from gsblab.results.diagnostics import JTest
from gsblab.results.misfits import ljung_box
from gsblab.results.summary import p_value
from gsblab.results.uncertainty import BoundedNormal
from gsblab.results.verdict import SIGNIFICANCE, Finding, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CFResult(Result):
    """A fitted characteristic function, with its errors and a test of fit. `fit_cf` makes it.

    Attributes
    ----------
    objective : float
        J, the weighted distance that is left between the model's CF and the data's.
    converged, at_boundary : bool
        Whether the search settled, and whether a parameter is at one of its bounds.
    warnings : tuple of str
        Whatever the fit warned of.

    Examples
    --------
    >>> import gsblab as gsb, numpy as np
    >>> x = np.random.default_rng(0).standard_cauchy(10_000)
    >>> result = gsb.fit_cf(x, lambda u, s: np.exp(-s * abs(u)), {"s": 2}, {"s": (0, None)})
    >>> result.params.round(1).to_dict(), result.j_test.pvalue > 0.05
    ({'s': 1.0}, True)
    """

    _names: tuple[str, ...]
    _fit: Fit
    _bounds: tuple[Array, Array]
    _nodes: Array
    _fitted: Complex
    _lags: int
    _fixed: tuple[tuple[str, float], ...] = ()  # `_fit` and `_bounds` leave these out
    _function: StoredFunction | None = None

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self._estimates().items())
        return f"<{type(self).__name__}: {values}>"

    @property
    def j_test(self) -> JTest:
        """The test of fit: `statistic`, `df` and `pvalue`."""
        return self._fit.j_test

    @property
    def nodes(self) -> Array:
        """The values of u at which the CF was matched, in the shape that `cf` gets them."""
        return (self._nodes[:, 0] if self._nodes.shape[1] == 1 else self._nodes).copy()

    @property
    def verdict(self) -> str:
        """Whether the model suits the data, in words, by the J test at the 1% level."""
        return verdict([*self._findings(), *self._dependence], len(self._series), "these data")

    @property
    def distribution(self) -> Any:
        """The fitted law of one value, as a frozen SciPy distribution: see `from_cf`."""
        function, block = self._fitted_cf(), self._nodes.shape[1]
        return from_cf(lambda u: function(np.pad(np.c_[u], ((0, 0), (0, block - 1)))))

    def cf(self, u: ArrayLike) -> Any:
        """Return the fitted characteristic function.

        Parameters
        ----------
        u : array_like
            Of any shape. After a fit with blocks, its last axis is the block.

        Returns
        -------
        complex or ndarray
        """
        u, block = as_finite("u", u), self._nodes.shape[1]
        if block > 1 and u.shape[-1:] != (block,):
            raise ValueError(
                f"With block={block}, u must have shape (..., {block}); got {u.shape}."
            )
        values = self._fitted_cf()(u.reshape(-1, block))
        return values.reshape(u.shape if block == 1 else u.shape[:-1])[()]

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance matrix of the estimates, which is NaN wherever `bse` is."""
        errors, correlation = self.bse, self._correlation
        if correlation is None and errors.notna().any():
            raise ValueError("This result was pickled before results kept a covariance: fit again.")
        products = pd.DataFrame(np.outer(errors, errors), errors.index, errors.index)
        return products if correlation is None else correlation * products

    def plot(self) -> "Figure":
        """Draw the data against the fitted CF and, if the law has them, its density and tails."""
        from gsblab.any_cf.chart import fit_chart

        try:
            law = self.distribution
        except ValueError:  # it has atoms, or an old pickle has no function
            law = None
        x = self._series.to_numpy()
        return fit_chart(x, self._nodes, self._fit.ecf, self._fitted, law, self.verdict)

    def _model(self) -> CF:
        """Return the user's function, or say why a pickled result has lost it."""
        try:
            if self._function is None:
                raise ValueError("the release that made it kept none")
            return self._function.get()
        except ValueError as reason:
            raise ValueError(
                f"This result's pickle does not hold a usable copy of cf, because {reason}. "
                "Call it yourself with **result.params, or use from_cf(cf, **result.params)."
            ) from reason

    def _fitted_cf(self) -> Callable[[Array], Complex]:
        """Return the fitted CF as a function of rows, if it is still the one that was fitted."""
        model, parameters = self._model(), self._estimates()

        def fitted(rows: Array) -> Complex:
            u = rows[:, 0] if rows.shape[1] == 1 else rows
            return np.asarray(model(u.copy(), **parameters), dtype=complex)

        with np.errstate(all="ignore"):
            if not np.allclose(fitted(self._nodes), self._fitted, rtol=0, atol=1e-6):
                raise ValueError(
                    "cf, or a variable that it reads, has changed since the fit: refit."
                )
        return fitted

    def _findings(self) -> Iterator[Finding]:
        test, p = self.j_test, p_value(self.j_test.pvalue)
        if not self._fit.weight_agrees and test.pvalue < SIGNIFICANCE:
            yield Finding(f"The J test rejects it where the search gave up ({p}).", "misfit")
        elif not self.converged:
            yield Finding("The search did not converge.", "open")
        elif test.df < 1:
            yield Finding(
                "No feature is left over to test the fit with.", "open", "Use more nodes."
            )
        elif test.pvalue < SIGNIFICANCE:
            yield Finding(f"The J test rejects it ({p}), so the intervals may mislead.", "misfit")
        else:
            yield Finding(f"The J test finds no misfit ({p}).", "remark")
        if self._lags and self.converged and test.df >= 1:
            text = (
                f"With lags={self._lags}, J has only {test.df} degrees of freedom: it sees few "
                "kinds of misfit, and other lags can give another verdict."
            )
            yield Finding(text, "remark")

    @cached_property
    def _dependence(self) -> list[Finding]:
        """A remark if the values are plainly more dependent than the fit allowed."""
        if self._lags or self._nodes.shape[1] > 1:
            advice = dependence_advice(self._series, self._nodes.shape[1], self._lags)
            return [Finding(advice, "remark")]
        views = {"values": self._series, "sizes": (self._series - self._series.median()).abs()}
        for kind, view in views.items():
            if (p := ljung_box(view.rank().to_numpy())[2]) < SIGNIFICANCE / 10:
                text = (
                    f"The data are not independent: neighbouring {kind} are correlated "
                    f"({p_value(p)}). The intervals and J assume otherwise, so pass lags."
                )
                return [Finding(text, "remark")]
        return []

    def _estimates(self) -> dict[str, float]:
        free = dict(zip(self._free_names, self._fit.point, strict=True))
        return {name: (free | dict(self._fixed))[name] for name in self._names}

    @property
    def _free_names(self) -> list[str]:
        return [name for name in self._names if name not in dict(self._fixed)]

    def _with_fixed(self, values: Array, fill: float) -> Array:
        """Extend the free parameters' values to all of them."""
        return pd.Series(values, self._free_names).reindex(self._names, fill_value=fill).to_numpy()

    @property
    def _correlation(self) -> Array | None:
        """Of all the estimates, with zeros for the fixed ones."""
        if self._fit.correlation is None:
            return None
        free = pd.DataFrame(self._fit.correlation, self._free_names, self._free_names)
        return free.reindex(index=self._names, columns=self._names, fill_value=0).to_numpy()

    def _measure_error(self) -> BoundedNormal:
        self._require_interior()
        if isinstance(self._fit.errors, str):
            raise NoStandardError(self._fit.errors)
        lower = self._with_fixed(self._bounds[0], -np.inf)
        upper = self._with_fixed(self._bounds[1], np.inf)
        errors = self._with_fixed(self._fit.errors, 0)
        return BoundedNormal(self.params.to_numpy(), errors, (lower, upper), self._correlation)

    def _title(self) -> str:
        return "Fit of a characteristic function"

    def _facts(self) -> dict[str, str]:
        count, block = self._nodes.shape
        dependence = f"dependent up to lag {self._lags}" if self._lags else "taken as independent"
        formula = "sandwich formula" if self._lags or block > 1 else "best weight's formula"
        blocks = f", blocks of {block}" if block > 1 else ""
        facts = {
            "Data": f"{len(self._series):,} values, {dependence}",
            "Method": f"ecf, optimal weights, {count} nodes{blocks}",
            "Intervals": f"95%, by the {formula}",
            "J test": self.j_test._in_words(),
        }
        if self._fixed:
            facts["Fixed"] = ", ".join(f"{name} = {value:g}" for name, value in self._fixed)
        return facts

    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        block = self._nodes.shape[1]
        names = ["u"] if block == 1 else [f"u{j + 1}" for j in range(block)]
        columns: dict[str, Array] = {}
        for name, values in {"empirical": self._fit.ecf, "fitted": self._fitted}.items():
            columns |= {f"{name}_real": values.real, f"{name}_imag": values.imag}
        return {"cf": pd.DataFrame(columns, pd.MultiIndex.from_arrays(self._nodes.T, names=names))}
