"""The answers to the exercises, and the usual mistakes: a file for each lesson."""

from importlib import import_module
from pkgutil import iter_modules

from gsblab.lab.answers.key import Key

KEYS: dict[str, Key] = {
    name: key
    for module in iter_modules(__path__)
    if module.name.startswith("lesson")
    for name, key in import_module(f"{__name__}.{module.name}").KEYS.items()
}
