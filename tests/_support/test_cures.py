import numpy as np
import pytest

import gsblab as gsb
from gsblab._support.cures import Advice, advise, parts


def arguments(text):
    return [(part.name, part.value) for part in parts(text) if isinstance(part, Advice)]


def test_the_arguments_are_found_again_in_plain_text():
    message = f"A cause. {advise('Pass {} or ', sep=';')}{advise(header_line=...)}."
    assert message == "A cause. Pass sep=';' or header_line=...."
    assert arguments(str(ValueError(message))) == [("sep", ";"), ("header_line", ...)]


def test_advice_is_not_found_within_a_longer_name_or_value():
    assert advise(season=1) and arguments("season=1234 and offseason=1") == []


@pytest.mark.filterwarnings("ignore::gsblab.FitWarning")
def test_users_get_plain_text():
    y = gsb.GSB(c=1.0).simulate(300, rng=0).y + np.arange(300)
    level, answer = gsb.fit_level(y, "constant"), gsb.analyze(y)
    with pytest.raises(ValueError, match="noise=True") as refusal:
        gsb.fit(y.mask(y.index == 5))
    texts = [gsb.fit(y).verdict, level.verdict, *level.warnings, gsb.permanence_test(y).verdict]
    texts += [*answer.summary().facts.values(), str(refusal.value), *refusal.value.args]
    assert {type(text) for text in texts} == {str}
