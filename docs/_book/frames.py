"""Running the lessons, and drawing each explorer over a coarse grid of its controls."""

import io
import itertools
import math
import time
from collections.abc import Sequence
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
import nbformat
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from joblib import Parallel, delayed
from PIL import Image
from scipy.ndimage import binary_closing
from traitlets.config import Config

from gsblab import datasets, lab
from gsblab.lab.display import collecting

from .stops import named_stops, printed_stops

MOST_STOPS, MOST_CONTROLS, SLOWEST_SECONDS = 41, 6, 1.0
TITLE_HEIGHT, WIDEST_SPACE = 20, 10  # in pixels
TOO_SLOW = "This explorer is too slow, or has too many settings, to be drawn beforehand."
NO_DATA = "The book was built without the BELEX15 file, so this is the lesson's saved picture."


@dataclass
class Control:
    """The stops of one control that the book offers."""

    kind: str
    name: str
    labels: list[str]
    values: list[Any]
    start: int
    named: list[int] = field(default_factory=list)  # the stops that must be kept

    @property
    def needed(self) -> set[int]:
        """The opening stop, and those that the lesson names."""
        return {self.start, *self.named}

    def coarse(self, count: int) -> "Control":
        """Return some evenly spread stops, with the needed ones among them."""
        last = len(self.values) - 1
        spare = set(np.linspace(0, last, count).round().astype(int).tolist())
        for stop in sorted(self.needed - spare):  # each takes the place of its nearest, not an end
            others = sorted(spare - self.needed)
            spare.remove(min(others, key=lambda i: (i in (0, last), abs(i - stop))))
        kept = sorted(spare | self.needed)
        labels, values = ([every[i] for i in kept] for every in (self.labels, self.values))
        return Control(self.kind, self.name, labels, values, kept.index(self.start))


@dataclass
class Frames:
    """An explorer's pictures, which are FOLDER/i-j-k.webp for the stops i, j and k."""

    folder: str
    alt: str
    size: tuple[int, int]
    controls: list[Control]
    inked: np.ndarray  # the columns of pixels that any of the pictures uses
    problems: dict[str, str] = field(default_factory=dict)
    printed: list[str] = field(default_factory=list)  # the controls' labels in FOLDER/printed.png


def draw_all(lessons: list[Path], site: Path, total: int) -> dict[Path, dict[int, Frames | str]]:
    """Return, by lesson and cell, each explorer's frames or the reason why it has none."""
    try:
        has_data = not datasets.belex15().empty
    except datasets.DataUnavailableError:
        has_data = False
        print("No BELEX15 file: the explorers that may use it keep their saved pictures.")
    count = sum(len(_explorer_cells(nbformat.read(path, 4).cells)) for path in lessons)
    print(f"Drawing {count} explorers in {len(lessons)} lessons.", flush=True)
    draw = partial(draw_lesson, site=site, budget=total // max(count, 1), has_data=has_data)
    # The later lessons are the slower, so they start first.
    drawn = Parallel(n_jobs=-1, batch_size=1)(delayed(draw)(path) for path in lessons[::-1])
    return dict(zip(lessons, drawn[::-1], strict=True))


def draw_lesson(path: Path, site: Path, budget: int, has_data: bool) -> dict[int, Frames | str]:
    """Run a lesson as far as its last explorer, and draw about `budget` frames of each."""
    cells = nbformat.read(path, 4).cells
    found: dict[int, Frames | str] = dict.fromkeys(_explorer_cells(cells), NO_DATA)
    mpl.use("agg")
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.reset()
    unseen = io.StringIO()
    with TemporaryDirectory() as empty, chdir(empty), redirect_stdout(unseen):
        for number, cell in enumerate(cells[: max(found, default=-1) + 1]):
            if cell.cell_type == "code":
                with redirect_stderr(unseen):
                    outcome = shell.run_cell(cell.source)
                if error := outcome.error_before_exec or outcome.error_in_exec:
                    raise RuntimeError(f"Cell {number + 1} of {path.name} failed.") from error
                if not has_data and "real-data" in cell.metadata.get("tags", []):
                    continue  # it would draw a stand-in, beside saved outputs of the real series
                if isinstance(outcome.result, lab.Explorer):
                    folder = f"pictures/{path.stem}/{number}"
                    named = named_stops(cells, number, outcome.result.controls)
                    offered = cell.metadata.get("offered", [])
                    drawn = draw_explorer(outcome.result, named, site, folder, budget, offered)
                    if isinstance(drawn, Frames) and "printed" in cell.metadata:
                        draw_printed(outcome.result, cell.metadata.printed, site, drawn)
                    found[number] = drawn
                else:
                    found.pop(number, None)
    return found


def draw_explorer(
    explorer: lab.Explorer,
    named: dict[str, list[int]],
    site: Path,
    folder: str,
    budget: int,
    offered: Sequence[str] = (),
) -> Frames | str:
    """Save an explorer's picture at every point of a grid.

    If some controls are `offered`, only those move, and the explorer may be slow.
    """
    names = offered or list(explorer.controls)
    controls = [c for name in names if (c := _read(explorer.controls[name], named.get(name, [])))]
    if not len(names) == len(controls) <= MOST_CONTROLS or (not offered and _is_slow(explorer)):
        return TOO_SLOW
    if not explorer.png:
        raise RuntimeError(f"The explorer of {folder} cannot be drawn: {explorer.problems}")

    size = Image.open(io.BytesIO(explorer.png)).size
    frames = Frames(folder, explorer._alt, size, grid(controls, budget), np.zeros(size[0], bool))
    (site / folder).mkdir(parents=True)
    for stops in itertools.product(*(range(len(c.values)) for c in frames.controls)):
        name, problems = "-".join(map(str, stops)), list[str]()
        values = [c.values[stop] for c, stop in zip(frames.controls, stops, strict=True)]
        picture = Image.new("RGB", frames.size, "white")
        with collecting(problems):
            png = _picture(explorer, dict(zip(names, values, strict=True)))
            picture = Image.open(io.BytesIO(png))
        picture.save(site / folder / f"{name}.webp", lossless=True, method=1, quality=25)
        frames.inked |= inked_columns(picture)
        if problems:
            frames.problems[name] = " ".join(problems)
    return frames


def draw_printed(
    explorer: lab.Explorer, setting: dict[str, Any], site: Path, frames: Frames
) -> None:
    """Save the picture at the second setting that the printed notes show."""
    controls = {name: c for name, w in explorer.controls.items() if (c := _read(w, []))}
    stops = printed_stops(setting, controls)
    values = {name: controls[name].values[stop] for name, stop in stops.items()}
    (site / frames.folder / "printed.png").write_bytes(_picture(explorer, values))
    labels = {controls[name].name: controls[name].labels[stop] for name, stop in stops.items()}
    frames.printed = [labels[control.name] for control in frames.controls]


def inked_columns(picture: Image.Image) -> np.ndarray:
    """Tell which columns of pixels are not blank. The spaces within a title are not."""
    ink = np.asarray(picture.convert("L")) < 250
    return ink.any(axis=0) | binary_closing(ink[:TITLE_HEIGHT].any(axis=0), np.ones(WIDEST_SPACE))


def grid(controls: list[Control], budget: int) -> list[Control]:
    """Give each control its needed stops, two at least, and then more in turn."""
    most = [min(len(control.values), MOST_STOPS) for control in controls]
    counts = [max(min(2, limit), len(c.needed)) for c, limit in zip(controls, most, strict=True)]

    def has_room(i: int) -> bool:
        return counts[i] < most[i] and math.prod(counts) // counts[i] * (counts[i] + 1) <= budget

    while open_ones := list(filter(has_room, range(len(controls)))):
        turn = min(open_ones, key=counts.__getitem__)
        counts[turn] += 1
    return [control.coarse(count) for control, count in zip(controls, counts, strict=True)]


def _is_slow(explorer: lab.Explorer) -> bool:
    if explorer._slow:
        return True
    began = time.process_time()
    explorer.redraw()
    return time.process_time() - began > SLOWEST_SECONDS


def _picture(explorer: lab.Explorer, changed: dict[str, Any]) -> bytes:
    values = {name: control.value for name, control in explorer.controls.items()}
    if explorer._slow:
        values["progress"] = lambda done, total: None
    return explorer._picture(values | changed)


def _read(widget: Any, named: list[int]) -> Control | None:
    if isinstance(widget, widgets.Checkbox):
        return Control(
            "switch", widget.description, ["no", "yes"], [False, True], int(widget.value)
        )
    if isinstance(getattr(widget, "index", None), int):
        kind = "slider" if isinstance(widget, widgets.SelectionSlider) else "menu"
        labels, values = list(widget._options_labels), list(widget._options_values)
        named = named if kind == "slider" else list(range(len(values)))
        return Control(kind, widget.description, labels, values, widget.index, named)
    return None


def _explorer_cells(cells: list[Any]) -> list[int]:
    return [i for i, c in enumerate(cells) if c.cell_type == "code" and "Explorer(" in c.source]
