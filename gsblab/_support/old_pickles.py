"""Pickles that leave caches out, and the changes that bring a release's pickles up to date."""

from collections.abc import Callable
from functools import cached_property, partial
from importlib import import_module
from typing import Any

import numpy as np

State = dict[str, Any]


class Pickled:
    """A base for a class whose pickles hold no cached property, and whose old ones are migrated."""

    def __getstate__(self) -> State:
        return _without_caches(vars(self), type(self))

    def __setstate__(self, state: State) -> None:
        vars(self).update(_without_caches(state, type(self)))
        if migrate := _MIGRATIONS.get(type(self).__name__):
            migrate(vars(self))


def _without_caches(state: State, owner: type) -> State:
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(owner, name, None), cached_property)
    }


def _rename(state: State, **new_names: str) -> None:
    state |= {new: state.pop(old) for old, new in new_names.items() if old in state}


def _optimum(state: State) -> None:
    """Before 5e4f784 the first level was known, so it had no entry and every value was counted."""
    _rename(state, theta="point", height="loglikelihood")
    if state.pop("has_known_start", False):
        state["given"] = 0
    if len(state["point"]) == 7:
        state.update(point=np.insert(state["point"], 5, 0), given=0)


def _level_data(state: State) -> None:
    """The optima of that other likelihood cannot be compared with new ones."""
    state["optima"] = {spec: one for spec, one in state.get("optima", {}).items() if one.given}


def _level_result(state: State) -> None:
    """It held the parts of its fit one by one."""
    if "_fit" not in state:
        _rename(state, _form="_spec", _peak="_optimum")
        parts = (state.pop(name) for name in ("_data", "_spec", "_optimum"))
        state["_fit"] = import_module("gsblab.levels.fitted").LevelFit(*parts)


def _ranking(state: State) -> None:
    """It held results, and not their fits."""
    if "_results" in state:
        state["_fits"] = tuple(result._fit for result in state.pop("_results"))


def _model_average(state: State) -> None:
    """It held results too."""
    state["members"] = tuple(getattr(member, "_fit", member) for member in state["members"])


def _analysis(state: State) -> None:
    """Its ranking did not say which rules were tried, nor its data which seasons were removed."""
    fits, removed = state["_ranking"]._fits, tuple(one.cycle.name for one in state["_seasons"])
    if fits[0].data.removed is None:
        state["_ranking"].__dict__["_rules"] = tuple(dict.fromkeys(fit.spec.gain for fit in fits))
        for fit in *fits, *state["_models"].members:
            vars(fit.data).update(removed=removed, has_bar=state.get("_has_bar", True))


_MIGRATIONS: dict[str, Callable[[State], None]] = {
    "Fit": partial(_rename, theta="point", at_wall="at_bound"),
    "Optimum": _optimum,
    "LevelData": _level_data,
    "LevelResult": _level_result,
    "Ranking": _ranking,
    "ModelAverage": _model_average,
    "Analysis": _analysis,
}
