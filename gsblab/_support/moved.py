"""Where released names have moved to, so that old imports and old pickles keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A released module of gsblab, and the modules that hold its names now.
MODULES = {
    "_support.cycles": ["dates.cycles"],
    "analysis.naive": ["analysis.naive_forecasts"],
    "any_cf.stored": ["_support.stored"],
    "estimation.comparison": ["levels.comparison"],
    "estimation.fitting": ["inference.fit", "_support.validation"],
    "estimation.objectives": ["inference.objectives"],
    "estimation.result": ["inference.result"],
    "estimators.any_cf": ["any_cf.estimator"],
    "estimators.batch": ["core.minimum_distance"],
    "estimators.distance": ["results.diagnostics"],
    "estimators.level": ["levels.likelihood"],
    "estimators.uncertainty": ["results.uncertainty"],
    "fitting.cf_fit": ["any_cf.fit"],
    "fitting.cf_result": ["any_cf.result"],
    "fitting.comparison": ["levels.comparison"],
    "fitting.diagnostics": ["results.diagnostics"],
    "fitting.gsb_fit": ["inference.fit"],
    "fitting.gsb_result": ["inference.result"],
    "fitting.level_data": ["levels.series"],
    "fitting.level_fit": ["levels.fit"],
    "fitting.level_result": ["levels.result"],
    "fitting.objectives": ["inference.objectives"],
    "fitting.permanence": ["levels.permanence"],
    "fitting.selection": ["levels.selection"],
    "fitting.stable": ["any_cf.stable"],
    "fitting.summary": ["results.summary"],
    "levels.analysis": ["analysis.steps"],
    "levels.answer": ["analysis.answer"],
    "levels.averaging": ["analysis.averaging"],
    "levels.holdout": ["analysis.holdout"],
    "models.gsb": ["core.model"],
    "models.level": ["levels.model"],
    "models.simulation": ["core.process"],
    "normality": ["results.normality"],
    "plotting.charts": ["results.charts"],
    "plotting.style": ["results.style"],
    "process": ["core.model"],
    "quadrature": ["core.quadrature"],
    "results.cycles": ["dates.cycles"],
    "simulation": ["core.process"],
    "study": ["inference.study"],
    "theory.characteristic": ["core.characteristic"],
    "theory.symbolic": ["core.distribution"],
    "validation": ["_support.validation"],
}
# The classes that have other names now, in a released module.
CLASSES = {
    "analysis.naive": {"Rival": "NaiveForecast"},
    "estimators.level": {"Form": "Specification", "Peak": "Optimum"},
}


class _Importer(MetaPathFinder, Loader):
    """Makes a module of an old name on demand, out of the modules that replaced it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _has_moved(name) else None

    def exec_module(self, module: ModuleType) -> None:
        names, released = vars(module), module.__name__.removeprefix("gsblab.")
        for home in MODULES.get(released, []):
            for name, value in vars(import_module(f"gsblab.{home}")).items():
                names.setdefault(name, value)
        names.update({old: names[new] for old, new in CLASSES.get(released, {}).items()})
        names["__getattr__"] = lambda name: submodule(module.__name__, name)


def _has_moved(name: str) -> bool:
    """Whether this is a module in the table, or the package of one."""
    return any(f"gsblab.{old}.".startswith(f"{name}.") for old in MODULES)


def submodule(package: str, name: str) -> ModuleType:
    """Return a moved module as an attribute of its package, as in `gsblab.study.Study`."""
    if not _has_moved(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def install() -> None:
    """Let `import` find the moved modules, once it has failed to find a real one."""
    sys.meta_path.append(_Importer())
