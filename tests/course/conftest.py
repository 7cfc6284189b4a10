"""JupyterLab, started by the `gsblab` command, and Chromium pointed at it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

# JupyterLab would otherwise ask the internet for news, updates and extensions.
OFFLINE = {
    "news_url": None,
    "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    "extension_manager": "readonly",
}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = [path for name in ("chromium", "chromium-browser") if (path := shutil.which(name))]
    if not found:
        give_up = pytest.fail if os.environ.get("GSBLAB_REQUIRE_BROWSER") else pytest.skip
        give_up("Chromium is not installed: on Debian, apt-get install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=found[0], args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def jupyter(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("jupyter")
    (home / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": OFFLINE}))
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    token, folder = secrets.token_hex(), home / "lessons"
    command = [sys.executable, "-c", "from gsblab.lab.launcher import main; main()", folder]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            [*command, "--no-browser", "--allow-root", "--port=0"],
            env=os.environ | folders | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in (home / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        url = json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        yield SimpleNamespace(url=url, token=token, folder=folder, home=home)
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture
def page(browser):
    # Tall enough for a whole lesson, since JupyterLab draws only the cells in view.
    context = browser.new_context(viewport={"width": 1400, "height": 14_000})
    context.set_default_timeout(120_000)
    yield context.new_page()
    context.close()
