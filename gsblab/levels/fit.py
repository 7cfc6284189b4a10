"""`fit_level`: one level model, fitted to one series."""

from collections.abc import Mapping
from typing import Literal

from numpy.typing import ArrayLike

from gsblab._support.progress import Report
from gsblab._support.validation import check_choice, check_flag, warn
from gsblab.levels.fitted import fit_specifications
from gsblab.levels.model import RULES, Gain
from gsblab.levels.result import LevelResult, as_result
from gsblab.levels.series import level_data
from gsblab.levels.specification import Specification, checked_fixed


def fit_level(
    y: ArrayLike,
    gain: Gain = "smooth",
    ar: bool = False,
    drift: bool = False,
    shocks: Literal["normal", "t"] = "normal",
    *,
    fixed: Mapping[str, float] | None = None,
    progress: bool | Report = True,
) -> LevelResult:
    """Fit a `LevelModel` by maximum likelihood. To have the model chosen, use `select_model`.

    Parameters
    ----------
    y : array_like or Series
        The series, oldest first, with no missing values: from 10 to 100,000 of them.
    gain : {"smooth", "threshold", "constant"}
        The rule for the share of a shock that stays.
    ar, drift : bool
        Whether to estimate φ, and a drift. Otherwise they are zero.
    shocks : {"normal", "t"}
        The distribution of the shocks. Student's t has heavier tails, and resists outliers.
    fixed : mapping, optional
        Values at which to hold some parameters. With the smooth rule, {"small": 0, "large": 1} is
        the STOPBREAK process of Engle and Smith (1999).
    progress : bool or callable
        Whether to show a bar if it takes long, or a function to call with (done, total).

    Returns
    -------
    LevelResult

    Warns
    -----
    FitWarning
        If an estimate is at a boundary, the search did not converge, or the series has many
        equal values, a flat stretch or one overwhelming shock.

    Notes
    -----
    It maximises the likelihood over gains in [0, 1.5], |φ| ≤ 0.99 and df in [2.1, 200], among the
    models that forget an error in their level. The first level is unknown and is integrated out, so
    the likelihood is that of T − 1 values, as in ARIMA. The threshold rule's likelihood jumps, so
    its search is random, with the same draws on every call.

    Examples
    --------
    >>> import gsblab as gsb
    >>> y = gsb.LevelModel("constant", small=0.3).simulate(2000, rng=0).y
    >>> print(fit_level(y, "constant").params.round(1).to_dict())
    {'small': 0.3, 'sigma2': 1.0}
    """
    check_choice("gain", gain, RULES)
    check_choice("shocks", shocks, ("normal", "t"))
    spec = Specification(gain, check_flag("ar", ar), check_flag("drift", drift), shocks)
    data = level_data(y, has_bar=progress is True)
    if shocks == "t" and data.why_not_t:
        raise ValueError(
            f"Student's t cannot be fitted, because {data.why_not_t} (repeated values), which "
            "drives σ² towards zero. Use shocks='normal', or add the values up over longer periods."
        )
    spec = spec.holding(*checked_fixed({} if fixed is None else fixed, spec, data.unit))
    result = as_result(*fit_specifications(data, [spec], progress))
    warn(result.warnings)
    return result
