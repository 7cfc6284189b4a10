"""Describe the public interface. To record a release: python -m tests.promises.interface > FILE."""

import inspect
import json

import pandas as pd

import gsblab as gsb
from gsblab import lab
from gsblab.lab import launcher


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
        return f"Series {value.name} from {value.index[:3].tolist()}"
    return "float" if isinstance(value, float) else type(value).__name__


def describe():
    model = gsb.GSB(c=1.0)
    y = model.simulate(200, rng=0).y
    result, study = gsb.fit(y), gsb.monte_carlo(model, 50, 10, rng=0, progress=False)
    owners = {"gsb": gsb, "datasets": gsb.datasets, "lab": lab}
    members = {f"{o}.{n}": getattr(m, n) for o, m in owners.items() for n in m.__all__}
    # Results are made by functions, so their constructors are no part of the promise.
    del members["gsb.FitResult"], members["gsb.Study"]
    objects = {"model": model, "result": result, "diagnostics": result.diagnostics, "study": study}
    for owner, one in objects.items():
        members |= {f"{owner}.{n}": getattr(one, n) for n in dir(one) if not n.startswith("_")}
    for call in (
        *("model.simulate(5, 0)", "model.decompose(y)", "gsb.compare_forecasts(y)"),
        *("result.conf_int()", "result.forecast(3)", "study.table()", "study.normality()"),
    ):
        members[call] = eval(call, {"gsb": gsb, "y": y, **objects})

    def is_function(value):
        return callable(value) and not (isinstance(value, type) and issubclass(value, Exception))

    return {
        **{name: arguments(v) if is_function(v) else shape(v) for name, v in members.items()},
        **{f"gsblab {flag}": "flag" for flag in launcher._parser()._option_string_actions},
        **{f"form {name}": "control" for name in lab.Workbench().controls},
    }


if __name__ == "__main__":
    lines = [f" {json.dumps(name)}: {json.dumps(value)}" for name, value in describe().items()]
    print("{", ",\n".join(lines), "}", sep="\n")
