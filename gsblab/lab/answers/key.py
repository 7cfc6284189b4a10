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
    """

    right: Callable[..., Any]
    hint: str
    mistakes: dict[str, Callable[..., Any]]
    arguments: tuple = ()
    tolerance: float = 2e-3
