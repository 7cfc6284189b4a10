"""What is known about an exercise, and inputs that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

ONE = np.ones(1)
SAMPLE = np.random.default_rng(0).normal(size=40)


@dataclass(frozen=True)
class Key:
    """How to mark one exercise. `mistakes` maps a hint to the wrong answer that earns it.

    If there are `arguments`, the learner writes a function, and every answer is called with them.
    `tolerance` is relative. Make it 0 for a whole number that must be exact.

    Learners keep old copies of the lessons, so a key never changes its meaning. The exercise that
    replaces "1.2" is still headed "Exercise 2", and has the key "1.2b".
    """

    right: Callable[..., Any]
    hint: str
    mistakes: dict[str, Callable[..., Any]]
    arguments: tuple = ()
    tolerance: float = 2e-3

    @property
    def may_round(self) -> bool:
        """Whether the answer is typed in, so that two or more correct digits should pass."""
        return self.tolerance > 0 and not self.arguments
