"""binder/run.py in a folder that has moved or has an accent, and when pip is slow or fails."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import venv
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from binder import run


def run_py_in(folder):
    (folder / "binder").mkdir(parents=True, exist_ok=True)
    path = shutil.copy(run.__file__, folder / "binder")
    return SimpleNamespace(**runpy.run_path(str(path)))


@pytest.mark.parametrize("is_path_file_read", [True, False])
def test_the_package_is_found_under_any_locale(tmp_path, is_path_file_read):
    script = run_py_in(tmp_path / "José Petrović č")
    venv.create(script.VENV)
    (script.ROOT / "gsblab").mkdir()
    (script.ROOT / "gsblab" / "probe.py").touch()
    (packages,) = script.VENV.rglob("site-packages")
    if is_path_file_read or os.name == "nt":  # macOS skips one that is flagged as hidden
        (packages / "_gsblab.pth").write_text(str(script.ROOT), encoding="utf-8")
    script.link_package()
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    command = [script.PYTHON, "-c", "import gsblab.probe"]
    subprocess.run(command, cwd=tmp_path, env=ascii_only | {"PYTHONPATH": ""}, check=True)


def test_a_move_is_noticed(tmp_path):
    script = run_py_in(tmp_path / "before")
    assert not script.has_moved()
    script.SCRIPTS.mkdir(parents=True)
    for name in "pip", "pip.exe":
        (script.SCRIPTS / name).write_text(f"#!{script.PYTHON}\n", encoding="utf-8")
    assert not script.has_moved()
    assert run_py_in(script.ROOT.rename(tmp_path / "after")).has_moved()


@pytest.mark.parametrize(
    ("output", "cure"),
    [
        ("HINT: this system does not have Windows Long Path support enabled.", "too long"),
        ("OSError: [Errno 28] No space left on device", "disk is full"),
        ("Retrying after connection broken by 'NewConnectionError'", "network"),
        ("ERROR: No matching distribution found for numpy>=2.0", "Once that is mended"),
    ],
)
def test_a_failure_is_blamed_on_its_cause(output, cure):
    with pytest.raises(SystemExit) as stop:
        command = [sys.executable, "-c", f"import sys; sys.exit({output!r})"]
        run.stop_if_failed("pip", run.attempt(command))
    assert output in stop.value.code and cure in stop.value.code
    assert ("network" in stop.value.code) == (cure == "network")


def test_a_long_step_shows_its_latest_line_while_it_runs(tmp_path, monkeypatch):
    """The step ends only once its line has been shown."""
    seen = tmp_path / "seen"
    step = f"""import os, time
print("Collecting numpy", flush=True)
for _ in range(6000):
    if os.path.exists({str(seen)!r}): raise SystemExit(0)
    time.sleep(0.01)
raise SystemExit(1)"""
    monkeypatch.setattr(run, "SECONDS_BETWEEN_REPORTS", 0.01)
    monkeypatch.setattr(
        run,
        "print",
        lambda line="", **_: "Collecting numpy" in line and seen.touch(),
        raising=False,
    )
    assert run.attempt([sys.executable, "-c", step]) == ""


@pytest.mark.parametrize(
    ("failures", "are_pinned"),
    [
        ([""], [True]),
        (["No matching distribution found for numpy==2.4.6", ""], [True, False]),
        (["No space left on device"], [True]),
    ],
)
def test_only_versions_that_do_not_suit_are_given_up(monkeypatch, capsys, failures, are_pinned):
    commands, answers = [], iter(failures)
    monkeypatch.setattr(run, "attempt", lambda command: commands.append(command) or next(answers))
    with pytest.raises(SystemExit, match="disk is full") if failures[-1] else nullcontext():
        run.pip_install(".")
    assert [str(run.CONSTRAINTS) in command for command in commands] == are_pinned
    assert ("Going on without them" in capsys.readouterr().out) == (False in are_pinned)


def test_the_tested_versions_cover_the_requirements_and_name_no_address():
    text = run.CONSTRAINTS.read_text(encoding="utf-8")
    pins = [Requirement(line) for line in text.splitlines() if not line.startswith("#")]
    project = tomllib.loads((run.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"]):
        versions = [
            str(pin.specifier).removeprefix("==") for pin in pins if pin.name == needed.name
        ]
        assert versions and all(version in needed.specifier for version in versions), needed
    assert "://" not in text
