"""The controls of an explorer: ipywidgets, laid out alike."""

from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np

LOOK = {"style": {"description_width": "130px"}, "layout": {"width": "430px"}}


def slider(label: str, values: Iterable[float], start: float) -> widgets.SelectionSlider:
    """Return a slider that steps through some numbers.

    Parameters
    ----------
    label : str
        The text beside it.
    values : iterable of numbers
        Its stops, evenly spaced or not.
    start : float
        It opens at the stop nearest to this.

    Examples
    --------
    >>> slider("threshold c", np.linspace(0, 4, 41), 0.3).value
    0.3
    """
    stops = np.array(list(values))
    if stops.ndim != 1 or not stops.size or stops.dtype.kind not in "iuf":
        raise ValueError("A slider needs a flat list of numbers. For names, use lab.choice.")
    numbers = [float(f"{n:.12g}") if isinstance(n, float) else n for n in stops.tolist()]
    return widgets.SelectionSlider(
        options=[(f"{n:,.0f}" if abs(n) >= 10_000 else f"{n:.4g}", n) for n in numbers],
        index=int(np.abs(stops - start).argmin()),
        description=label,
        **LOOK,
    )


def choice(label: str, options: Iterable[str] | Mapping[str, Any]) -> widgets.Dropdown:
    """Return a menu, which opens on its first option.

    Parameters
    ----------
    label : str
        The text beside it.
    options : iterable of str, or mapping
        The names to show. A mapping gives the value that each name stands for.

    Examples
    --------
    >>> choice("formula", {"as printed": "paper", "exact": "exact"}).value
    'paper'
    """
    pairs = list(options.items()) if isinstance(options, Mapping) else list(options)
    return widgets.Dropdown(
        options=pairs,
        equals=lambda a, b: a is b or (np.isscalar(a) and np.isscalar(b) and a == b),  # arrays too
        description=label,
        **LOOK,
    )


def switch(label: str, start: bool = False) -> widgets.Checkbox:
    """Return a box to tick.

    Parameters
    ----------
    label : str
        The text beside it.
    start : bool
        Whether it opens ticked.

    Examples
    --------
    >>> switch("show the truth", True).value
    True
    """
    return widgets.Checkbox(
        start, description=label, indent=False, layout={"width": "auto", "margin": "2px 14px"}
    )


def flow(children: Iterable[widgets.Widget]) -> widgets.HBox:
    """Set controls side by side, on as many lines as they need."""
    return widgets.HBox(list(children), layout={"flex_flow": "row wrap", "max_width": "900px"})
