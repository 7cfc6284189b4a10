"""Each lesson's time, its memory with Jupyter's server, and each explorer's median redraw.

`.ci/run lessons-benchmark` runs this with Binder's packages, which make the server larger.
"""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import process_time

import nbformat

from gsblab.lab.course import notebooks
from tests.benchmarks.measure import PEAK_MB
from tests.course.conftest import ask, launched
from tests.course.learner import Run, settings
from tests.course.refresh import execute

BINDER_MB = 450
KERNEL_SECONDS = "import time; print(time.process_time())"


def server_megabytes():
    """The peak of JupyterLab's server, once it has opened and saved each notebook."""
    with TemporaryDirectory() as home, launched(Path(home)) as server:
        for path in notebooks():
            book = ask(server, f"contents/{path.name}")["content"]
            ask(server, f"contents/{path.name}", {"type": "notebook", "content": book})
        status = Path(f"/proc/{server.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def median_redraw(explorer):
    times = []
    for control in explorer.controls.values():
        trait, values = settings(control)
        for value in 3 * [*values, getattr(control, trait)]:
            if value != getattr(control, trait):
                start = process_time()
                setattr(control, trait, value)
                times.append(process_time() - start)
    return median(times)


if __name__ == "__main__":
    every, server, highest = [], server_megabytes(), 0
    print(f"The server: {server:.0f} MB, which each lesson's figure includes")
    for path in notebooks():
        book = nbformat.read(path, 4)
        book.cells += map(nbformat.v4.new_code_cell, [KERNEL_SECONDS, PEAK_MB])
        execute(book, path.parent)
        explorers = Run(path).explorers
        redraws = [round(1e3 * median_redraw(e)) for e in explorers if not e._slow]
        took, peak = (float(cell.outputs[0].text) for cell in book.cells[-2:])
        peak += server
        highest = max(highest, peak)
        print(f"{path.stem}: {took:.0f} s, {peak:.0f} MB, redraws {redraws} ms", flush=True)
        every += redraws
    print(f"{len(every)} explorers: median {median(every):.0f} ms, slowest {max(every)} ms")
    assert highest < BINDER_MB, "A lesson needs more memory than Binder guarantees."
