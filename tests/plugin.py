"""What every test needs, the lessons and docstrings included, which a conftest would not reach."""

import os
from collections import defaultdict
from functools import cache

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

NO_DATA = "the BELEX15 file is not here: name its folder in GSBLAB_DATA"
OUR_MODULES = r"(gsblab|tests|docs|notebooks|binder|__main__)\b"
DEPRECATIONS = "DeprecationWarning", "PendingDeprecationWarning", "FutureWarning"


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked slow")
    parser.addoption(
        "--strict-deprecations",
        action="store_true",
        help="fail where our code or a lesson uses something that a library has deprecated",
    )


def pytest_configure(config):
    # Workers and kernels inherit these. They fill the cores, so more threads would only contend.
    os.environ.update(GSBLAB_OFFLINE="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    paths = filter(None, [str(config.rootpath), os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    if config.option.strict_deprecations:
        for category in DEPRECATIONS:
            config.addinivalue_line("filterwarnings", f"error::{category}:{OUR_MODULES}")
    # Left to a kernel, building the font cache would print a notice into a lesson's output.
    import matplotlib.font_manager  # noqa: F401


def pytest_report_header(config):
    return [] if config.option.slow else "The slow tests are left out: --slow runs them too."


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """After a notebook's last cell, mark its solutions in the kernel that nbval has running."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        marking = (
            "from tests.course.learner import mark_solutions\n"
            f"mark_solutions({str(collector.path)!r}, globals())"
        )
        report.result.append(added_cell(collector, "Solutions", marking, len(report.result)))
        if collector.config.option.strict_deprecations:
            filters = "\n".join(
                f"__import__('warnings').filterwarnings('error', '', {category}, {OUR_MODULES!r})"
                for category in DEPRECATIONS
            )
            report.result.insert(0, added_cell(collector, "Deprecations", filters, 0))
    return report


def added_cell(notebook, name, code, number):
    """Return a cell whose output is not compared, and whose error fails."""
    cell, options = nbformat.v4.new_code_cell(code), defaultdict(bool)
    return IPyNbCell.from_parent(notebook, name=name, cell=cell, cell_num=number, options=options)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Hold back the slow tests, and keep each file's other tests together on one worker."""
    slow = [item for item in items if item.get_closest_marker("slow")]
    quick = [item for item in items if not item.get_closest_marker("slow")]
    for item in quick:
        item.add_marker(pytest.mark.xdist_group(item.path.stem))
    if not config.option.slow:
        config.hook.pytest_deselected(items=slow)
        items[:] = quick


@cache
def has_real_data():
    from gsblab import datasets

    try:
        datasets.belex15()
    except datasets.DataUnavailableError:
        return False
    return True


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Without the real series, skip its docstring, and run its cells but do not compare them."""
    if item.name.endswith("datasets.belex15") and not has_real_data():
        pytest.skip(NO_DATA)
    tags = item.cell.metadata.get("tags", []) if hasattr(item, "cell") else []
    if "real-data" not in tags or has_real_data():
        return (yield)
    item.options["check"] = False
    yield
    pytest.skip(f"ran on a simulation and was not compared, because {NO_DATA}")
