"""JupyterLab, started by the `gsblab` command, and Chromium pointed at it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

# JupyterLab would otherwise ask the internet for news, updates and extensions.
OFFLINE = {
    "news_url": None,
    "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    "extension_manager": "readonly",
}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def program(*names):
    """Return the path of a browser. Without it the test skips, except in CI."""
    found = [path for name in names if (path := shutil.which(name))]
    if not found:
        give_up = pytest.fail if os.environ.get("GSBLAB_REQUIRE_BROWSER") else pytest.skip
        give_up(f"The browser is not installed: on Debian, apt-get install {names[0]}")
    return found[0]


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


def ask(server, path, content=None):
    """Get from the server's API, or put some content there."""
    address = urlsplit(server.url)
    with closing(HTTPConnection(address.hostname, address.port, timeout=120)) as connection:
        method, body = ("GET", None) if content is None else ("PUT", json.dumps(content))
        connection.request(method, f"/api/{path}", body, {"Authorization": f"token {server.token}"})
        return json.load(connection.getresponse())


def has_started(server):
    """Jupyter logs its address first, then writes its files, and only then answers."""
    try:
        facts = json.loads(next(server.home.glob("jpserver-*.json")).read_text())
        server.url, server.pid = facts["url"], facts["pid"]
        return "started" in ask(server, "status")
    except (StopIteration, json.JSONDecodeError, ConnectionError):
        return False


@contextmanager
def launched(home):
    """Run the gsblab command, with `home` for Jupyter's settings and files.

    With GSBLAB_AS_BINDER set, run JupyterLab itself, which has only what postBuild gave it.
    """
    (home / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": OFFLINE}))
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    server = SimpleNamespace(token=secrets.token_hex(), folder=home / "lessons", home=home)
    server.folder.mkdir()
    for name in "signal.py", "random.py":  # a learner's own, which must not replace Python's
        (server.folder / name).write_text("raise SystemExit('The wrong module was imported.')")
    command = [sys.executable, "-c", "from gsblab.lab.launcher import main; main()", server.folder]
    if os.environ.get("GSBLAB_AS_BINDER"):
        subprocess.run([*command, "--copy-only"], check=True)
        # Binder's server also loads JupyterHub, which counts in its memory.
        start = "import jupyterhub.singleuser, jupyterlab.labapp as lab; lab.main()"
        command = [sys.executable, "-c", start, f"--ServerApp.root_dir={server.folder}"]
    with (home / "log").open("w") as log:
        process = subprocess.Popen(
            [*command, "--no-browser", "--allow-root", "--port=0"],
            env=os.environ | folders | {"JUPYTER_TOKEN": server.token},
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 180
        while not has_started(server):
            is_coming = process.poll() is None and time.monotonic() < deadline
            assert is_coming, (home / "log").read_text()
            time.sleep(0.2)
        yield server
    finally:
        process.terminate()
        process.wait(120)


@pytest.fixture(scope="module")
def jupyter(browser, tmp_path_factory):
    with launched(tmp_path_factory.mktemp("jupyter")) as server:
        yield server


@pytest.fixture
def page(browser):
    # Tall enough for a whole lesson, since JupyterLab draws only the cells in view.
    context = browser.new_context(viewport={"width": 1400, "height": 14_000})
    context.set_default_timeout(120_000)
    yield context.new_page()
    context.close()
