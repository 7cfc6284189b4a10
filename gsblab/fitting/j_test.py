"""The J test in words."""

from gsblab.estimators.distance import JTest
from gsblab.fitting.summary import p_value


def j_in_words(test: JTest) -> str:
    """Return a J test's figures, for a summary."""
    if test.df < 1:
        return "none, since nothing is left over to test"
    return f"{test.statistic:.1f} on {test.df} degrees of freedom, {p_value(test.pvalue)}"
