import subprocess
import sys
import warnings
from contextlib import suppress

import matplotlib.pyplot as plt
import numpy as np
import pytest

from gsblab import lab
from gsblab.lab.jupyter.gsblab_save_hook import WIDGET_VIEW, keep_pictures


def test_an_error_shows_in_words_keeps_the_picture_and_then_clears():
    def draw(ax, k):
        if k == 0:
            raise ValueError("<b>Too low</b>")
        ax.plot([0, k])

    explorer = lab.Explorer(draw, "A line.", k=lab.slider("k", range(3), 1))
    opening = explorer.png
    explorer.controls["k"].value = 0
    assert "&lt;b&gt;Too low" in explorer._status.value and explorer.png == opening
    explorer.controls["k"].value = 2
    assert explorer._status.value == "" and explorer.png != opening


def test_a_warning_is_shown():
    explorer = lab.Explorer(lambda ax: warnings.warn("Mind the gap.", stacklevel=1), "Nothing.")
    assert explorer.problems == ["Mind the gap."]


def test_a_slow_explorer_waits_for_its_button_and_reports_progress():
    seen = []

    def draw(ax, k, progress):
        progress(1, 4)
        seen.append(k)

    explorer = lab.Explorer(draw, "Nothing.", slow=True, k=lab.slider("k", range(3), 1))
    explorer.controls["k"].value = 2
    assert seen == [1] and "press Run" in explorer._status.value
    explorer._button.click()
    assert seen == [1, 2] and explorer._bar.value == 0.25 and explorer._status.value == ""


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_double_click_runs_once(is_interrupted):
    runs = []

    def draw(ax, progress):
        runs.append(ax)
        if is_interrupted and len(runs) == 2:
            raise KeyboardInterrupt

    explorer = lab.Explorer(draw, "Nothing.", slow=True)
    seen = explorer._button
    for _ in range(2):  # the kernel gets the second click when the first run has ended
        with suppress(KeyboardInterrupt):
            seen.click()
    assert len(runs) == 2
    explorer._run_row.children[0].click()
    assert len(runs) == 3 and not explorer._button.disabled


@pytest.mark.parametrize("slow", [False, True])
def test_an_explorer_may_follow_another(slow):
    first = lab.Explorer(lambda ax, k: None, "Nothing.", k=lab.slider("k", range(3), 1))
    second = lab.Explorer(
        lambda ax, **_: ax.plot([0, first.controls["k"].value]), "A line.", slow=slow
    ).follow(first)
    opening = second.png
    first.controls["k"].value = 2
    assert ("press Run" in second._status.value) == (second.png == opening) == slow


def test_drawing_with_pyplot_gets_advice_and_leaves_no_figure():
    plt.close("all")
    explorer = lab.Explorer(lambda ax, k: plt.plot([0, k]), "A line.", k=lab.slider("k", [1, 2], 1))
    explorer.controls["k"].value = 2
    assert "ax.plot(y)" in explorer._status.value and not plt.get_fignums()


def test_a_figure_in_a_script_prints_only_its_description():
    code = "from gsblab import lab\nwith lab.figure('A line.') as ax: ax.plot([0, 1])"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"Figure: A line."


def test_a_menu_may_hold_arrays():
    menu = lab.choice("series", {"zeros": np.zeros(3), "ones": np.ones(3)})
    menu.label = "ones"
    assert menu.value.sum() == 3


def test_a_plain_value_is_not_a_control():
    with pytest.raises(ValueError, match=r"lab\.slider"):
        lab.Explorer(print, "Nothing.", k=3)


def test_saving_keeps_pictures_and_other_peoples_widgets_but_no_spent_progress_bar():
    ours, theirs = {"image/png": "…", WIDGET_VIEW: {}}, {WIDGET_VIEW: {}}
    cell = {"outputs": [{"data": ours}, {"data": theirs}, {"data": {}}, {"text": "kept"}]}
    keep_pictures({"type": "notebook", "content": {"cells": [cell, {"source": "prose"}]}})
    assert cell["outputs"] == [{"data": {"image/png": "…"}}, {"data": theirs}, {"text": "kept"}]
