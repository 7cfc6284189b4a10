"""The answers of `analyze`, in sentences that need no statistics."""

import numpy as np
import pandas as pd

from gsblab._support.cures import Cure, joined
from gsblab.analysis.holdout import CLEAR_MARGIN, LOW_COVERAGE, Trial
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
        typical, largest = best.model.gain_at(best.parts["eps"].abs().quantile([0.5, 0.99])).clip(
            max=1
        )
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
        advice = Cure("pass {}.", transform="log")
        sentences.append("It falls below zero. If the series cannot, " + advice)
    return joined(sentences)


def whether_to_trust(trial: Trial | str, has_doubts: bool) -> str:
    """Judge the forecast by its trial, or say why there was none."""
    if isinstance(trial, str):
        return f"Not known: {trial}."
    if trial.has_lost and trial.is_clear:
        judgement = "No: a naive forecast did better."
    elif trial.coverage < LOW_COVERAGE:
        judgement = "Not its range, which was too narrow."
    elif trial.worst_place:
        cycle, coverage = trial.worst_place
        part = f"the {cycle.name} cycle" if cycle.name else "the season"
        judgement = f"Not its range, which held only {coverage:.0%} in one part of {part}."
    elif not trial.is_clear or trial.ratio > 1 - CLEAR_MARGIN:
        judgement = "As far as a naive forecast at most."
    else:
        judgement = "Only in part, because of what is noted below." if has_doubts else "Yes."
    return (
        f"{judgement} Tried up to {trial.horizon} steps ahead on the last {trial.tested:,} values, "
        f"unseen, it missed by {_compared(trial.ratio)} repeating {trial.rival.name}, "
        f"and its 95% range was right {trial.coverage:.0%} of the time."
    )


def what_the_rival_says(ahead: pd.DataFrame, first: float, last: float) -> str:
    """Give the naive forecast that won, at the two steps that `what_comes_next` gives."""
    labels = [label.replace("Step", "step") for label in _labels(ahead)]
    return (
        f"That naive forecast is {in_figures(first, 5)} for {labels[0]}, "
        f"and {in_figures(last, 5)} for {labels[-1]}."
    )


def _labels(ahead: pd.DataFrame) -> list[str]:
    labels = label_texts(ahead.index)
    return [f"Step {label}" for label in labels] if ahead.index.name == "step" else labels


def _compared(ratio: float) -> str:
    if abs(ratio - 1) < 0.005:
        return "as much as"
    if ratio > 3:
        return "over three times as much as"
    return f"{ratio - 1:.0%} more than" if ratio > 1 else f"{min(1 - ratio, 0.99):.0%} less than"
