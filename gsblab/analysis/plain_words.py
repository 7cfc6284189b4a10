"""The answers of `analyze`, in sentences that need no statistics."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gsblab._support.cures import advise
from gsblab.analysis.holdout import LOW_COVERAGE, Trial
from gsblab.dates.calendar import label_texts
from gsblab.levels import permanence, seasons
from gsblab.levels.fitted import LevelFit
from gsblab.levels.permanence import PermanenceTest
from gsblab.levels.selection import shares_that_stay
from gsblab.results.summary import in_figures

_USELESS_RANGE = 1000  # the ratio of its ends, in logs


def what_was_done(transform: str | None, removed: list[seasons.Season]) -> str:
    """Say which scale was used, and which seasons were removed."""
    scale = "Worked in logs, so with percentage changes" if transform else "Took no logs"
    if not removed:
        return f"{scale}, and removed no season."
    return f"{scale}, and removed {seasons.in_words(removed)}, which the forecast puts back."


def whether_shocks_stay(
    tests: dict[str, PermanenceTest], best: LevelFit, misses_a_pattern: bool, has_oddity: bool
) -> str:
    """Give the outcome of the test that bears on the chosen rule, and what the rule makes of it."""
    if not tests:
        return f"Not known: the test takes {permanence.MIN_LENGTH} values."
    own, previous = (
        permanence.finding(shock, tests[shock].statistic, tests[shock].pvalue, len(best.parts))
        for shock in ("own", "previous")
    )
    is_found = tests["own"].pvalue <= permanence.LEVEL
    has_claim = is_found or best.model.gain != "constant"
    if has_claim and (misses_a_pattern or has_oddity):
        return "Not known. The test finds a difference, but what is noted below can cause that."
    if misses_a_pattern:
        return "Not known. The test finds no difference, but what is noted below can hide one."
    if has_claim and not best.shocks_stay:
        return f"Not known: {shares_that_stay(best)}."
    if best.model.gain == "smooth":
        sizes = best.parts["eps"].abs().quantile([0.5, 0.99])
        typical, largest = best.model.gain_at(sizes).clip(max=1)
        return f"{own[:-1]}: {shares_that_stay(best)}." if abs(typical - largest) > 0.02 else own
    if best.model.gain == "threshold":
        by_previous = f"{previous[:-1]}: {shares_that_stay(best)}."
        return f"{own} {by_previous}" if is_found else by_previous
    if is_found:
        return f"{own[:-1]}, but too slightly for the forecast to use it."
    return own


def what_comes_next(ahead: pd.DataFrame, is_log: bool, was_positive: bool) -> str:
    """Give the first and the last row of a forecast, to as many digits as its interval warrants."""
    labels = _labels(ahead)

    def row(at: int, form: str) -> str:
        middle, lower, upper = values = ahead.iloc[at]
        if not np.isfinite(upper) or (is_log and upper > _USELESS_RANGE * lower):
            return f"{labels[at]}: too uncertain to give a figure."
        if upper == lower == 0:
            return f"{labels[at]}: 0, with no range, since the model expects less than zero."
        width = max(upper - lower, 1e-9 * abs(middle), 1e-300)
        digits = 3 + int(np.log10(max(abs(middle) / width, 1)))
        return form.format(labels[at], *(in_figures(value, digits) for value in values))

    sentences = [row(0, "{}: about {}, and with 95% chance from {} to {}.")]
    sentences.append(row(-1, "{}: about {} ({} to {})."))
    if was_positive and ahead["mean"].min() < 0:
        advice = advise("pass {}.", transform="log")
        sentences.append("It falls below zero. If the series cannot, " + advice)
    return " ".join(sentences)


def how_the_trial_went(trial: Trial | str) -> str:
    """Give the facts of the trial, or say why there was none."""
    if isinstance(trial, str):
        return f"None: {trial}."
    return (
        f"Up to {trial.horizon} steps ahead on the last {trial.tested:,} values, unseen, it missed "
        f"by {_compared(trial.ratio)} repeating {trial.naive.name}, the best naive forecast. That "
        f"gap {'is too large to' if trial.is_clear else 'could'} be chance. Its 95% range was "
        f"right {trial.coverage:.0%} of the time."
    )


def what_failed(trial: Trial, ahead: pd.DataFrame, naive: pd.Series) -> Iterator[str]:
    """Yield what the trial says against the forecast. `naive` has the first and the last step."""
    if trial.ratio > 1 and trial.is_clear:
        labels = [label.replace("Step", "step") for label in _labels(ahead)]
        first, last = (in_figures(value, 5) for value in naive)
        yield (
            f"A naive forecast did better in the trial. It gives {first} for {labels[0]}, and "
            f"{last} for {labels[-1]}."
        )
    if trial.coverage < LOW_COVERAGE:
        yield "The range was too narrow in the trial."
    elif trial.worst_place:
        cycle, coverage = trial.worst_place
        part = f"the {cycle.name} cycle" if cycle.name else "the season"
        yield f"In one part of {part}, the range held only {coverage:.0%} of the trial's values."


def _labels(ahead: pd.DataFrame) -> list[str]:
    labels = label_texts(ahead.index)
    return [f"Step {label}" for label in labels] if ahead.index.name == "step" else labels


def _compared(ratio: float) -> str:
    if abs(ratio - 1) < 0.005:
        return "as much as"
    if ratio > 3:
        return "over three times as much as"
    return f"{ratio - 1:.0%} more than" if ratio > 1 else f"{min(1 - ratio, 0.99):.0%} less than"
