"""Describe the public interface: names, arguments, defaults and the shapes of what is returned."""

import inspect

import pandas as pd
from scipy.stats import rv_continuous

import gsblab as gsb
from gsblab import lab
from gsblab.lab import launcher
from tests.promises.results import CALLS

MADE_BY_FUNCTIONS = (
    *("FitResult", "Study", "LevelResult", "Ranking"),
    *("PermanenceTest", "CFResult", "StableResult", "Analysis"),
)
EXAMPLES = {
    "level_model": "LevelModel",
    "level": "constant gain",
    "ranking": "select_model",
    "test": "permanence_test",
    "cf_result": "fit_cf",
    "stable": "fit_stable",
    "analysis": "analyze, monthly",
    "noisy": "noise",
    "own_study": "monte_carlo, lambda and subclass",
}


def arguments(function):
    """Return each argument as 'name', 'name=default', or with a leading * if it has no position."""
    found = []
    for p in inspect.signature(function).parameters.values():
        default = "" if p.default is p.empty else f"={p.default!r}"
        marks = {p.KEYWORD_ONLY: "*", p.VAR_KEYWORD: "**", p.POSITIONAL_ONLY: "/"}
        found.append(marks.get(p.kind, "") + p.name + default)
    return found


def shape(value):
    """Return what a program can rely on in a value: its type, and any labels."""
    if isinstance(value, pd.DataFrame):
        return f"DataFrame {list(value)} by {value.index.names[:]} from {value.index[:3].tolist()}"
    if isinstance(value, pd.Series):
        labels = "numbers" if value.index.dtype.kind == "f" else value.index[:3].tolist()
        return f"Series {value.name} from {labels}"
    if isinstance(getattr(value, "dist", None), rv_continuous):
        return "frozen SciPy distribution"
    return next((kind for kind in (float, str) if isinstance(value, kind)), type(value)).__name__


def public_names():
    owners = {"gsb": gsb, "datasets": gsb.datasets, "lab": lab}
    return {f"{o}.{n}": getattr(m, n) for o, m in owners.items() for n in m.__all__}


def modules():
    """Return the module that defines each public class and function."""
    return {
        name: value.__module__
        for name, value in public_names().items()
        if inspect.isclass(value) or inspect.isfunction(value)
    }


def describe():
    model = gsb.GSB(c=1.0)
    y = model.simulate(200, rng=0).y
    result, study = gsb.fit(y), gsb.monte_carlo(model, 50, 10, rng=0, progress=False)
    members = public_names()
    # Results are made by functions, so their constructors are no part of the promise.
    for name in MADE_BY_FUNCTIONS:
        members[f"gsb.{name}"] = members[f"gsb.{name}"].__name__
    objects = {"model": model, "result": result, "diagnostics": result.diagnostics, "study": study}
    objects |= {name: CALLS[call]() for name, call in EXAMPLES.items()}
    for owner, one in objects.items():
        members |= {f"{owner}.{n}": getattr(one, n, None) for n in dir(one) if n[0] != "_"}
    for call in (
        *("model.simulate(5, 0)", "model.decompose(y)", "gsb.compare_forecasts(y)"),
        *("result.conf_int()", "result.forecast(3)", "study.table()", "study.normality()"),
        *("level_model.simulate(5, 0)", "level_model.decompose(y)", "level.forecast(3)"),
        *("level.conf_int()", "cf_result.conf_int()", "gsb.compare_forecasts(y, models=[])"),
        *("analysis.forecast(3)", "cf_result.cov_params()", "gsb.from_cf(cf_result.cf)"),
        *("result.draws(3, 0)", "level.draws(3, 0)", "cf_result.draws(3, 0)", "noisy.draws(3, 0)"),
        *("result.apply(y)", "level.apply(y)", "noisy.conf_int()", "own_study.table()"),
    ):
        members[call] = eval(call, {"gsb": gsb, "y": y, **objects})

    def is_function(value):
        return callable(value) and not (isinstance(value, type) and issubclass(value, Exception))

    return {
        **{name: arguments(v) if is_function(v) else shape(v) for name, v in members.items()},
        **{f"gsblab {flag}": "flag" for flag in launcher._parser()._option_string_actions},
        **{f"form {name}": "control" for name in lab.Workbench().controls},
    }
