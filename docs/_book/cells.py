"""A lesson's saved code cells, turned into what a reader with no kernel should see."""

import io
import json
import re
from base64 import b64decode
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from nbformat.v4 import new_output
from PIL import Image

from .frames import Control, Frames

LIVE = '<a href="#live">run the notebook</a>'


def convert(cell: Any, explorer: Frames | str | None, site: Path, stem: str) -> None:
    """Fold a cell as JupyterLab does, and replace its pictures, which go to the site's `stem`."""
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        first = cell.source.partition("\n")[0]
        about = re.sub(r"^# (Explorer: )?| Click here.*", "", first) * first.startswith("#")
        prompt = escape(f"Code: {about}" if about else "Code").replace("{", "{{").replace("}", "}}")
        cell.metadata["tags"] = ["hide-input"]
        cell.metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
    if "Workbench(" in cell.source:
        explorer = "This is a picture of what the form draws."

    saved, cell.outputs = cell.outputs, []
    for number, output in enumerate(saved):
        data = output.get("data", {})
        if "image/png" in data:
            alt = output.metadata.get("image/png", {}).get("alt") or data.get("text/plain", "")
            picture = Image.open(io.BytesIO(b64decode(data["image/png"])))
            if isinstance(explorer, Frames):
                html = moving(explorer)
            elif explorer:
                html = _still(_without_banner(picture), alt, site, f"{stem}-{number}.png")
                html += f'<p class="remark">{explorer} To use it, {LIVE}.</p>'
            else:
                html = _still(picture, alt, site, f"{stem}-{number}.png")
            html = f'<div class="picture tex2jax_ignore mathjax_ignore">{html}</div>'
            cell.outputs.append(new_output("display_data", {"text/html": html}))
        elif not _is_for_the_notebook(data):
            cell.outputs.append(output)


def _is_for_the_notebook(data: dict[str, str]) -> bool:
    """Tell an open exercise's prompt, and the line that stands in for alt text in JupyterLab."""
    is_prompt = data.get("text/plain", "").startswith("Not answered yet")
    return is_prompt or 'color:transparent">Figure: ' in data.get("text/html", "")


def _without_banner(picture: Image.Image) -> Image.Image:
    """Cut off the grey band in which a saved widget asks to be run."""
    is_grey = np.asarray(picture.convert("L"))[:, 0] == 0xEE
    return picture.crop((0, int(is_grey.argmin()), *picture.size))


def _still(picture: Image.Image, alt: str, site: Path, path: str) -> str:
    (site / path).parent.mkdir(parents=True, exist_ok=True)
    picture.save(site / path)
    return _image(path, alt, picture.size)


def _image(path: str, alt: str, size: tuple[int, int]) -> str:
    shape = 'width="{}" height="{}"'.format(*size)
    return f'<img src="../{path}" alt="{escape(alt)}" {shape} loading="lazy">'


def moving(frames: Frames) -> str:
    """Return an explorer's controls and opening picture, for a page in a folder of the site."""
    opening = "-".join(str(control.start) for control in frames.controls)
    return (
        f'<form class="explorer" autocomplete="off" data-folder="../{frames.folder}" '
        f'data-problems="{escape(json.dumps(frames.problems))}">'
        f'<div class="controls">{"".join(map(_control, frames.controls))}</div>'
        f"{_image(f'{frames.folder}/{opening}.webp', frames.alt, frames.size)}"
        f'<p role="alert">{escape(frames.problems.get(opening, ""))}</p>'
        f'<p class="remark">Drawn beforehand, on a coarse grid. For every setting, {LIVE}.</p>'
        "</form>"
    )


def _control(control: Control) -> str:
    name, opening = escape(control.name), escape(control.labels[control.start])
    if control.kind == "switch":
        return f'<label><input type="checkbox"{" checked" * control.start}> {name}</label>'
    if control.kind == "menu":
        options = "".join(
            f"<option{' selected' * (i == control.start)}>{escape(label)}</option>"
            for i, label in enumerate(control.labels)
        )
        return f"<label><span>{name}</span><select>{options}</select></label>"
    return (
        f'<label><span>{name}</span><input type="range" max="{len(control.labels) - 1}" '
        f'value="{control.start}" aria-valuetext="{opening}" '
        f'data-labels="{escape(json.dumps(control.labels))}"><output>{opening}</output></label>'
    )
