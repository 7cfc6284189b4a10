"""`select_model`: which of the level models suits a series best."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.old_pickles import Pickled
from gsblab._support.progress import Report
from gsblab._support.validation import warn
from gsblab.levels.fitted import LevelFit, fit_specifications
from gsblab.levels.model import RULES
from gsblab.levels.result import LevelResult, as_result
from gsblab.levels.series import LevelData, level_data
from gsblab.levels.specification import Specification
from gsblab.levels.verdict import findings
from gsblab.results.summary import Summary, in_figures
from gsblab.results.verdict import decide, verdict

_CHOICES = ("gain", "ar", "drift", "shocks")


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Pickled):
    """The level models in order of BIC. `select_model` makes it.

    Examples
    --------
    >>> import gsblab as gsb
    >>> list(select_model(gsb.datasets.nile()).table)
    ['gain', 'ar', 'drift', 'shocks', 'loglikelihood', 'bic', 'above_best']
    """

    _fits: tuple[LevelFit, ...]
    _set_aside: tuple[str, ...]
    _rules: tuple[str, ...] = tuple(RULES)  # that were tried

    def __repr__(self) -> str:
        return f"<Ranking of {len(self._fits)} level models, led by {self.best.method}>"

    @cached_property
    def best(self) -> LevelResult:
        """The fit with the lowest BIC."""
        return as_result(self._fits[0])

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model, best first: the arguments of `fit_level`, and its scores."""
        rows = {
            fit.spec.name: {name: getattr(fit.spec, name) for name in _CHOICES}
            | {"loglikelihood": fit.loglikelihood, "bic": fit.bic}
            for fit in self._fits
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
        return table.assign(above_best=table["bic"] - self.best.bic)

    def summary(self) -> Summary:
        """Return the choice, what it means, the table and the verdict, as text or as HTML.

        Gaps in BIC are rounded up, and the threshold rule's scores, which depend on a random
        search, are left out. `table` has all the values as they were found.
        """
        best, first, table = self.best, self._fits[0], self.table
        facts = {} if first.data.series.name is None else {"Series": str(first.data.series.name)}
        facts["Chosen"] = f"{best.method}: {meaning(first)}"
        for fit in [fit for fit in self._fits if fit.spec.gain != first.spec.gain][:1]:
            facts["Other rules"] = f"{fit.spec.name} is up to {_gap(fit, first)} higher in BIC"
        facts["Tried"] = f"gain = {', '.join(self._rules)}; with and without φ"
        if left_out := "; ".join(self._not_tried()):
            facts["Not tried"] = left_out
        if self._set_aside:
            facts["Set aside"] = "; ".join(self._set_aside)
        # Every option that a verdict advises has been tried here, and has lost.
        found = findings(first, advises=False)
        words = best.verdict if decide(found) else verdict(found, best.nobs)
        notes = (*("Warning: " + text for text in best.warnings), "Verdict: " + words)
        scores = table[["loglikelihood", "bic"]].mask(table["gain"] == "threshold", axis=0)
        scores["above_best"] = [_gap(fit, first) for fit in self._fits]
        return Summary("Level models by BIC", facts, scores.rename_axis(None), notes, "{:.0f}")

    def _not_tried(self) -> Iterator[str]:
        data = self._fits[0].data
        if rules := ", ".join(rule for rule in RULES if rule not in self._rules):
            yield f"gain = {rules}, since the tests of permanence do not call for that"
        if not data.has_trend and data.removed is None:  # `analyze` averages with a drift anyway
            yield "a drift, since the series has no clear trend"
        if all(
            spec.shocks == "normal" for spec in [*data.optima, *(fit.spec for fit in self._fits)]
        ):
            yield f"Student's t, since {data.why_not_t or 'no heavy tails were clear'}"


def _gap(one: LevelFit, other: LevelFit) -> int:
    """Round a gap in BIC up. A threshold's search leaves its last digit open, so that goes by 5."""
    step = 5 if one.is_discontinuous or other.is_discontinuous else 1
    return step * math.ceil(abs(one.bic - other.bic) / step)


def meaning(fit: LevelFit) -> str:
    """Say what a fitted level model says, in a sentence."""
    model, parts = fit.model, [shares_that_stay(fit)]
    if max(model.small, model.large) > 1.1 and fit.shocks_stay:
        parts.append("at a gain above 1 the level also runs on in the shock's direction")
    if model.phi:
        parts.append(f"the gap to the level carries over with φ = {model.phi:.2f}")
    if model.drift:
        parts.append(f"the level drifts by {model.drift + fit.mean_step:.3g} a step")
    if model.df:
        parts.append(f"the shocks have heavy tails (df = {model.df:.1f})")
    return "; ".join(parts) + "."


def shares_that_stay(fit: LevelFit) -> str:
    """Say how much of a shock stays, for shocks of the sizes that the series has had."""
    model, sizes = fit.model, fit.parts["eps"].abs()
    if not fit.shocks_stay:
        return "the data cannot tell whether shocks stay at all, since they may just fade"
    if model.gain == "constant":
        return f"{_share(model.small)} of every shock stays"
    if model.gain == "threshold":
        often = np.mean(sizes**2 > model.c)
        return (
            f"{_share(model.large)} of a shock stays if the one before was among the largest "
            f"{in_figures(100 * often, 2)}%, and otherwise {_share(model.small)}"
        )
    typical, largest = model.gain_at(sizes.quantile([0.5, 0.99]))
    return f"{_share(typical)} of a typical shock stays, and {_share(largest)} of the largest"


def _share(gain: float) -> str:
    """Put a gain in words. Above 1 the whole shock stays, and the level runs on a little."""
    return f"{gain:.0%}" if gain < 0.995 else "all"


def select_model(y: ArrayLike, *, progress: bool | Report = True) -> Ranking:
    """Fit every level model that the series admits, and rank them by BIC.

    Parameters
    ----------
    y : array_like or Series
        The series, as in `fit_level`.
    progress : bool or callable
        Whether to show a bar on a long series, or a function to call with (done, total).

    Returns
    -------
    Ranking
        With the members `best`, `table` and `summary`.

    Warns
    -----
    FitWarning
        Of whatever `fit_level` would for the best model.

    Notes
    -----
    Each gain rule is tried with and without φ, and with normal and t shocks. A drift is tried too
    where the steps' mean is two plain standard errors from zero, or the means of nine stretches
    rise or fall steadily. Offered one freely, BIC takes a lasting step for a slope.
    Student's t is left out where a quarter of the steps are
    equal. The criterion is Schwarz's (1978).

    A lead in BIC is not a test: for that, use `permanence_test`. BIC misleads in three cases.
    A model that would lead only through one of them
    is set aside, and the summary says so:

    - the threshold rule, unless it is 10 below the constant rule in BIC, since a search over a
      ragged likelihood always finds something;
    - a pull towards a trend line (φ > 0 with a drift), unless it adds 6 to the log-likelihood,
      which is about the 5% point of Dickey and Fuller's (1979) test;
    - a rule that forgets large shocks, on a series that wanders far, unless its squared errors
      are clearly lower too: after one real jump it would lose the level.

    Examples
    --------
    >>> import gsblab as gsb
    >>> y = gsb.LevelModel("threshold", small=0.05, large=0.95).simulate(1000, rng=0).y
    >>> select_model(y).best.method
    'threshold'
    """
    ranking = Ranking(*rank(level_data(y, has_bar=progress is True), RULES, progress))
    warn(ranking.best.warnings)
    return ranking


class Ranked(NamedTuple):
    """Fits in order of BIC, and a sentence on those that were set aside for each reason."""

    fits: tuple[LevelFit, ...]
    set_aside: tuple[str, ...]


def rank(
    data: LevelData, gains: Iterable[str], progress: bool | Report, try_t: bool = True
) -> Ranked:
    """Rank the models of the given rules, and raise no warning."""
    drifts = [False, True] if data.has_trend else [False]
    shocks = ["normal", "t"] if try_t and not data.why_not_t else ["normal"]
    specs = [Specification(*choices) for choices in product(gains, (False, True), drifts, shocks)]
    fits = sorted(fit_specifications(data, specs, progress), key=lambda fit: fit.bic)
    first = next((i for i, fit in enumerate(fits) if not _why_set_aside(fit)), 0)
    reasons: dict[str, str] = {}
    for fit in fits[:first]:
        lead = f"{fit.spec.name}, up to {_gap(fit, fits[first])} lower in BIC"
        reasons.setdefault(_why_set_aside(fit), lead)
    set_aside = tuple(f"{lead}, because {reason}" for reason, lead in reasons.items())
    return Ranked(tuple(fits[first:]), set_aside)


def _why_set_aside(fit: LevelFit) -> str:
    """Return why a low BIC should not decide for this fit, if there is a reason."""
    model, spec, z = fit.model, fit.spec, fit.data.z
    if fit.is_discontinuous and not fit.gains_differ:
        return "a threshold can fit that much better by chance"
    if spec.drift and model.phi > 0 and fit.lead_over(ar=False) < 6:
        return "a random walk can seem to return to a trend line by chance"
    if spec.gain != "constant" and model.large < model.small / 4:
        own = (fit.errors / fit.data.unit) ** 2
        reduction = (fit.variant(gain="constant").errors / fit.data.unit) ** 2 - own
        wanders = (1 - model.phi) * z.std() > 4 * np.sqrt(own.mean())
        if wanders and reduction.sum() < 2 * np.linalg.norm(reduction):
            return "it would lose the level after one large lasting jump"
    return ""
