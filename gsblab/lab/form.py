"""The workbench's controls, and the package's advice in their terms."""

import re
from typing import Any

import ipywidgets as widgets

from gsblab._support.cures import Advice, parts
from gsblab.lab.controls import LOOK, choice, switch

SETTINGS = ("upload", "path", "column", "method", "transform", "season", "first", "last", "drop")
READING_TITLE = "How the file is read"
READING = (
    *("dayfirst", "decimal", "duplicates", "sheet", "missing", "zero", "group"),
    *("header_line", "sep", "date_column", "date_format", "encoding"),
)
MODELS = {
    "GSB, by the likelihood": "likelihood",
    "GSB, by the ECF": "ecf",
    "GSB, by moments": "moments",
    "the best level model": "chosen",
}

_AUTOMATIC = {"from the file": None}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "blanks": " "}
_SEPARATORS |= {"two blanks or more": "  ", "none": ""}


def make_controls(upload: widgets.FileUpload) -> dict[str, Any]:
    """Return the widgets, each under the name of the argument that it sets."""

    def text(label: str, hint: str = "", value: str = "") -> widgets.Text:
        look = LOOK | {"continuous_update": False}
        return widgets.Text(value, description=label, placeholder=hint, **look)

    controls = {
        "upload": upload,
        "path": text("or a path", "then Enter"),
        "column": choice("column", []),
        "transform": choice("transform", ["log", "none", "auto"]),
        "season": text("season", "auto, none, or such as 12"),
        "method": choice("model", MODELS),
        "first": text("from", "2005-10-04, or all"),
        "last": text("to", "2014-12-31, or all"),
        "drop": switch("drop gaps, and values with no log"),
        "dayfirst": choice("01/02/2024 is", _AUTOMATIC | {"1 Feb": True, "2 Jan": False}),
        "decimal": choice("decimal mark", _AUTOMATIC | {"point": ".", "comma": ","}),
        "duplicates": choice("repeated dates", ["error", "first", "last", "sum", "mean"]),
        "sheet": text("sheet", "its name, or a file's in a zip"),
        "missing": text("missing marks", "such as -999; closed, or none"),
        "zero": text("mark for zero", "such as -"),
        "group": text("group of rows", "such as quarterly, or Norway"),
        "header_line": text("header line", "its number"),
        "sep": choice("separator", _AUTOMATIC | _SEPARATORS),
        "date_column": text("date column", "its name, or none"),
        "date_format": text("date format", "such as %d.%m.%Y"),
        "encoding": text("encoding", "such as cp1250"),
        "stem": text("save as", value="my-fit"),
        "overwrite": switch("replace files of that name"),
        "save": widgets.Button(description="Save", button_style="primary"),
    }
    for name in SETTINGS:  # three to a row, which leaves room for the answer on a laptop
        controls[name].layout = {"width": "296px"}
        if hasattr(controls[name].style, "description_width"):
            controls[name].style.description_width = "70px"
    return controls


def reading_options(controls: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `read_series` that the user has set."""
    options = {}
    for name in READING:
        value = controls[name].value
        if isinstance(controls[name], widgets.Text):
            value = _from_text(name, value.strip()) if value.strip() else None
        if value is not None:
            options[name] = value
    return options


def season(controls: dict[str, Any]) -> Any:
    """Return the argument `season` of `analyze`."""
    text = controls["season"].value.strip().lower()
    words = {"": "auto", "auto": "auto", "none": None}
    if text not in words and not text.isdecimal():
        raise ValueError(f"“season” must be empty, none, or a period such as 12; it is {text!r}.")
    return words[text] if text in words else int(text)


def _from_text(name: str, text: str) -> Any:
    if name in ("missing", "date_column") and text.lower() == "none":
        return False
    if name == "missing":
        return [mark.strip() for mark in text.split(";")]
    if name == "header_line" and not text.isdecimal():
        raise ValueError(f"“header line” must be empty, or a line's number; it is {text!r}.")
    return int(text) if name == "header_line" else text


def reworded(message: str, controls: dict[str, Any]) -> str:
    """Name a control for each argument that a message advises, and omit advice that is of no use.

    That is advice for which there is no control, or a whole sentence that asks for a setting which
    is in force already or has been asked for.
    """
    words, verb, previous = [], "", ""
    settled = [(name, getattr(control, "value", None)) for name, control in controls.items()]
    for part in parts(message):
        if not isinstance(part, Advice):
            words.append(part)
            if part.rstrip().endswith("."):
                verb = previous = ""
        elif part.name in controls:
            is_sentence = part.rest.endswith(".") and "".join(words).rstrip()[-1:] in ("", ".")
            if is_sentence and (part.name, part.value) in settled:
                continue
            settled.append((part.name, part.value))
            if part.verb:
                verb, previous = "Set " if part.verb[0].isupper() else "set ", ""
                words.append(verb)
            setting = _setting(controls[part.name], part.value, bool(verb), part.name == previous)
            words += [setting, part.rest]
            verb, previous = ("", "") if part.rest.rstrip().endswith(".") else (verb, part.name)
    return re.sub(" +", " ", "".join(words)).strip()


def _setting(control: Any, value: Any, follows_set: bool, is_repeat: bool) -> str:
    """Describe a control with a value, which is ... if only the user knows it."""
    label = f"“{control.description}”"
    if value is ...:
        return label
    if isinstance(control, widgets.Checkbox):
        return f"{label} {'on' if follows_set else 'ticked'}"
    shown = f"“{_shown(control, value)}”"
    return shown if is_repeat else f"{label} {'to' if follows_set else 'set to'} {shown}"


def _shown(control: Any, value: Any) -> str:
    """Return a value as the control shows it."""
    pairs = [option for option in getattr(control, "options", ()) if isinstance(option, tuple)]
    label = next((label for label, meant in pairs if meant == value), value)
    if isinstance(label, list):
        return "; ".join(label)
    return "none" if label is False or label is None else str(label)


def names_a_reading_option(message: str) -> bool:
    """Whether a message advises a control of the fold that says how the file is read."""
    return any(isinstance(part, Advice) and part.name in READING for part in parts(message))
