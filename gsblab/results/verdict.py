"""The one way from findings to a verdict: collect them as data, decide, and then choose words."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

SIGNIFICANCE = 0.01
_SHORT = 200  # values, among which a misfit can hide

# A misfit fails the model, and an open question leaves it undecided. A remark changes neither, and
# a harmless finding is significant but too small to matter, so the verdict leaves it out.
Kind = Literal["misfit", "open", "remark", "harmless"]


class Finding(NamedTuple):
    """A sentence about a fit, what it means for the verdict, and what to try."""

    text: str
    kind: Kind
    cure: str = ""
    noise_can_cause: bool = False
    is_pattern: bool = False  # in the mean, which can mislead the test of permanence


def decide(findings: Iterable[Finding]) -> bool | None:
    """Return whether the model fits, or None if that is undecided."""
    kinds = {finding.kind for finding in findings}
    return False if "misfit" in kinds else None if "open" in kinds else True


def verdict(findings: Sequence[Finding], count: int, data: str = "this series") -> str:
    """Put the decision in words, and then the findings, with no advice given twice."""
    caveat = ", though so few values can hide a misfit" if count < _SHORT else ""
    decision = {
        True: f"The model is consistent with {data}{caveat}.",
        False: f"The model does not fit {data}.",
        None: "Undecided.",
    }[decide(findings)]
    shown = (finding for finding in findings if finding.kind != "harmless")
    sentences = dict.fromkeys(part for finding in shown for part in (finding.text, finding.cure))
    return " ".join([decision, *filter(None, sentences)])
