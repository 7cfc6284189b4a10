"""Record a release, in a checkout of it: python -m tests.promises.record FOLDER."""

import gzip
import json
import pickle
import sys
from pathlib import Path

import joblib
import mpmath
import nbformat
import pandas as pd
import scipy

from gsblab.lab.course import notebooks
from tests.course.learner import solutions_in
from tests.promises import interface, results


def lesson_code(path):
    cells = nbformat.read(path, 4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    return {"cells": code, "solutions": solutions_in(cells)}


def write_json(path, entries):
    lines = [f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    folder.mkdir(exist_ok=True)
    write_json(folder / "interface.json", interface.describe())
    write_json(folder / "modules.json", interface.modules())
    write_json(folder / "lessons.json", {path.stem: lesson_code(path) for path in notebooks()})

    # Each object is pickled twice, since a result that has been used also holds what it cached.
    objects = {name: make() for name, make in results.CALLS.items()}
    pickles = {f"{name}, new": pickle.dumps(one) for name, one in objects.items()}
    write_json(folder / "numbers.json", {k: results.numbers(v) for k, v in objects.items()})
    for name in results.PICKLED_AFTER_USE:
        if hasattr(objects[name], "summary"):
            objects[name].summary()
        pickles[f"{name}, used"] = pickle.dumps(objects[name])
    (folder / "pickles.gz").write_bytes(gzip.compress(pickle.dumps(pickles), mtime=0))
    joblib.dump(objects["monte_carlo"], folder / "study.joblib", compress=3)
    libraries = pd, mpmath, joblib, scipy
    write_json(folder / "versions.json", {each.__name__: each.__version__ for each in libraries})

    for stem, make in results.SAVED.items():
        make().save(folder / stem, overwrite=True)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
