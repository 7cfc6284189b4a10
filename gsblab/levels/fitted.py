"""A level model at its estimate, as the package uses it. `LevelResult` presents one to the user."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri

from gsblab._support.old_pickles import Pickled
from gsblab._support.progress import Report, progress_bar
from gsblab._support.validation import Array
from gsblab.levels import search
from gsblab.levels.likelihood import Likelihood, Optimum
from gsblab.levels.model import LevelModel
from gsblab.levels.series import LevelData, level_data
from gsblab.levels.specification import (
    LARGE,
    NAMES,
    OFFSET,
    PHI,
    SMALL,
    Fixed,
    Specification,
    as_point,
    at_bound,
    natural,
)
from gsblab.results.series import begin_alike


@dataclass(frozen=True, eq=False)
class LevelFit(Pickled):
    """One member of the family, and the best point that was found for it on a series."""

    data: LevelData
    spec: Specification
    optimum: Optimum

    @cached_property
    def model(self) -> LevelModel:
        """The fitted process, in the units of the series."""
        values = natural(self.optimum.point, self.data.unit)
        named: dict[str, Any] = dict(
            zip(self.spec.names, values[self.spec.parameters], strict=True)
        )
        named |= {NAMES[held.place]: held.value for held in self.spec.fixed}
        named |= {"gain": self.spec.gain, "start": self.data.start, "offset": values[OFFSET]}
        return LevelModel(**named)

    @cached_property
    def parts(self) -> pd.DataFrame:
        """The model's decomposition of the series."""
        return self.model.decompose(self.data.series.to_numpy()).set_axis(self.data.series.index)

    @property
    def errors(self) -> Array:
        """The one-step errors."""
        return self.parts["eps"].to_numpy()

    @property
    def mean_step(self) -> float:
        """What the shocks to come will add to the level in a step, on average: see `Optimum`."""
        return self.optimum.mean_step * self.data.unit

    @property
    def nobs(self) -> int:
        """The number of values in the likelihood, which takes the first as given."""
        return len(self.data.z) - self.optimum.given

    @property
    def estimated(self) -> int:
        """The number of parameters that were estimated."""
        return len(self.spec.names) - len(self.spec.fixed)

    @property
    def loglikelihood(self) -> float:
        """The log-likelihood, in the units of the series."""
        return float(self.optimum.loglikelihood - self.nobs * np.log(self.data.unit))

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return float(self.estimated * np.log(self.nobs) - 2 * self.loglikelihood)

    @property
    def at_bounds(self) -> dict[str, float]:
        """The estimates that are at an end of their range."""
        is_at_bound = at_bound(self.optimum.point) & self.spec.free
        return {name: getattr(self.model, name) for name in compress(NAMES, is_at_bound)}

    @property
    def is_discontinuous(self) -> bool:
        """Whether the likelihood jumps with c."""
        return Likelihood(self.data.z, self.spec).is_discontinuous

    @property
    def gains_differ(self) -> bool:
        """Whether the rule clearly beats a constant gain. A threshold fits much by chance."""
        margin = np.log(len(self.data.z)) + 5 if self.is_discontinuous else 2
        if self.spec.gain == "constant" or not self.spec.free[[SMALL, LARGE]].any():
            return True  # the data are not asked
        return self.lead_over(gain="constant", fixed=()) > margin

    @cached_property
    def shocks_stay(self) -> bool:
        """Whether a likelihood-ratio test rejects, at 1%, the model in which no shock stays.

        That model has a gain of zero and a free φ, since a slow return looks much like none. The
        level is strict because, with φ near 1, the statistic is often larger than χ² allows.
        """
        fit = self.variant()
        with_phi = fit.variant(gain="constant", ar=True, fixed=())
        null = with_phi.variant(fixed=(Fixed(SMALL, 0.0, 0.0),))
        ratio = 2 * (max(fit.loglikelihood, with_phi.loglikelihood) - null.loglikelihood)
        return bool(ratio > chdtri(self.spec.parameters[:PHI].sum(), 0.01))

    def on(self, y: ArrayLike) -> "LevelFit":
        """Return the same parameters on another series."""
        data = level_data(y, start=self.data.start, has_bar=self.data.has_bar)
        values = natural(self.optimum.point, self.data.unit)
        point = as_point(values, data.unit)
        fixed = [
            Fixed(at, point[at], getattr(self.model, name))
            for at, name in enumerate(NAMES)
            if name in self.spec.names
        ]
        spec = replace(self.spec, fixed=tuple(fixed))
        is_continued = begin_alike(data.series, self.data.series)
        likelihood = Likelihood(data.z, spec)
        found = likelihood.with_best_scale(point) if is_continued else likelihood.maximise(point)
        return LevelFit(data, spec, replace(found, mean_step=self.mean_step / data.unit))

    def variant(self, **change: Any) -> "LevelFit":
        """Return the fit of a model that differs from this one in some choices, or in none."""
        return fit_specifications(self.data, [replace(self.spec, **change)], self.data.has_bar)[0]

    def lead_over(self, **change: Any) -> float:
        """Return the rise in log-likelihood over a variant."""
        return self.variant().loglikelihood - self.variant(**change).loglikelihood


def fit_specifications(
    data: LevelData, specs: list[Specification], progress: bool | Report
) -> list[LevelFit]:
    """Fit each model, after the simpler ones from which its search starts."""
    needed: dict[Specification, None] = {}

    def need(spec: Specification) -> None:
        for simpler in [] if spec in data.optima else spec.simpler():
            need(simpler)
        needed[spec] = None

    for spec in specs:
        need(spec)
    if progress is True and all(spec in data.optima for spec in needed):
        progress = False
    with progress_bar(len(needed), progress, "models", is_slow=data.is_long) as report:
        for done, spec in enumerate(needed, 1):
            if spec not in data.optima:
                data.optima[spec] = search.estimate(data.z, spec, data.optima)
            report(done, len(needed))
    return [LevelFit(data, spec, data.optima[spec]) for spec in specs]
