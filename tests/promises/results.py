"""Every estimator, test and forecast on fixed data, and the numbers that each gives."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import gsblab as gsb

Y = gsb.GSB(c=1.0).simulate(300, rng=0).y
Y2 = gsb.GSB([0.6, 0.4], c=1.0).simulate(300, rng=1).y
Y3 = gsb.GSB([0.5, 0.3, 0.2], c=1.0).simulate(300, rng=2).y
SMOOTH = gsb.LevelModel("smooth", 0.1, 0.9, c=3.0, phi=0.3, df=6).simulate(300, rng=3).y
DATED = SMOOTH.set_axis(pd.date_range("1990-01-31", periods=300, freq="ME", name="date"))
NOISE = np.random.default_rng(4).standard_normal(601)
GAMMA = np.random.default_rng(5).gamma(3.0, 2.0, 600)
HEAVY = np.random.default_rng(6).standard_t(2, 600)
MEASURED = Y[:200] + 0.3 * NOISE[:200]
ESTIMATORS = {
    "moments": {"method": "moments"},
    "g1": {"k": 1},
    "optimal": {"weights": "optimal"},
    "likelihood": {"method": "likelihood", "increments": False},
}


def gamma_cf(u, shape, scale):
    return (1 - 1j * scale * u) ** -shape


def moving_average_cf(u, weight, s2):
    return np.exp(-s2 * ((1 + weight**2) * (u**2).sum(axis=1) + 2 * weight * u.prod(axis=1)) / 2)


def fit_gamma():
    start = {"shape": 1, "scale": 1}
    return gsb.fit_cf(GAMMA, gamma_cf, start, dict.fromkeys(start, (0, None)))


def fit_moving_average():
    start, bounds = {"weight": 0.2, "s2": 1}, {"weight": (-1, 1), "s2": (0, None)}
    return gsb.fit_cf(NOISE[1:] + 0.5 * NOISE[:-1], moving_average_cf, start, bounds, 2, 1)


def fit_by_a_lambda():
    # As in a notebook, the function comes from no file, and reads a global variable.
    cf = eval("lambda u, scale: (1 - 1j * scale * u) ** -shape", {"shape": 3})
    return gsb.fit_cf(GAMMA, cf, {"scale": 1})


# As in a notebook, these come from no file, so that a pickle has to hold their code.
OWN_CODE = """
def cauchy(n, rng):
    return centre + rng.standard_cauchy(n)

class Shifted(gsb.GSB):
    def simulate(self, n, rng=None, start="stationary"):
        path = super().simulate(n, rng, start=start)
        return path.assign(y=path.y + centre)

averages = {"mean": lambda y: {"centre": y.mean()}, "median": lambda y: {"centre": np.median(y)}}
fits = {"own": lambda y: gsb.fit(y, "moments"), "g2": {"k": 2}}
"""


def own_study(model, estimators, **options):
    names = {"__name__": "__main__", "gsb": gsb, "np": np, "centre": 2.0}
    exec(OWN_CODE, names)
    return gsb.monte_carlo(eval(model, names), 100, 10, 0, 1, names[estimators], **options)


def seasonal(dates, effect):
    """Return a simulated series on the dates, with an effect of each date."""
    y = gsb.LevelModel("constant", 0.3).simulate(len(dates), rng=7).y.to_numpy()
    return pd.Series(100 + y + np.asarray(effect(dates)), dates, name="simulated")


MONTHS = pd.date_range("2000-01", periods=120, freq="MS", name="month")
MONTHLY = seasonal(MONTHS, lambda d: 8 * np.sin(d.month * np.pi / 6))
CHANGING = seasonal(MONTHS, lambda d: 3 * (d.year - 1999) * np.sin(d.month * np.pi / 6))
DAILY = seasonal(
    pd.date_range("2020", periods=1200),
    lambda d: 6 * (d.day_of_week == 4) + 30 * np.sin(d.day_of_year * np.pi / 182.6),
)
HOURLY = seasonal(
    pd.date_range("2022-06", periods=400, freq="h", tz="Europe/Berlin"), lambda d: 9 * (d.hour == 8)
)


def quietly(function, *arguments, **options):
    def call():
        with warnings.catch_warnings(action="ignore", category=gsb.FitWarning):
            return function(*arguments, **options)

    return call


fit, analyze = partial(quietly, gsb.fit), partial(quietly, gsb.analyze)
CALLS = {
    "GSB": partial(gsb.GSB, [0.5, 0.3], c=1.0, sigma2=2.0),
    "LevelModel": partial(gsb.LevelModel, "threshold", 0.1, 0.8, c=2.0, phi=0.2, df=5),
    "radau_rule": partial(gsb.radau_rule, 5),
    "verify_gauss_radau": partial(gsb.verify_gauss_radau, 2),
    "moments": fit(Y, "moments"),
    "moments, order 2": fit(Y2, "moments", order=2),
    "ecf": fit(Y),
    "ecf, Nile": fit(gsb.datasets.nile(), k=3),
    "ecf, as printed": fit(Y, formula="paper", standardize=False, optimizer="nelder-mead"),
    "ecf, increments, blocks of 3": fit(np.diff(Y), increments=True, block=3),
    "ecf, order 2": fit(Y2, order=2),
    "ecf, order 3": fit(Y3, order=3, n=3),
    "optimal": fit(Y, weights="optimal"),
    "optimal, order 2": fit(Y2, order=2, weights="optimal"),
    "likelihood": fit(Y, "likelihood"),
    "likelihood, increments": fit(np.diff(Y), "likelihood", increments=True),
    "likelihood, order 2": fit(Y2[:150], "likelihood", order=2),
    "constant gain": quietly(gsb.fit_level, DATED, "constant", ar=True, drift=True),
    "smooth gain": quietly(gsb.fit_level, SMOOTH, "smooth", shocks="t"),
    "threshold gain": quietly(gsb.fit_level, Y, "threshold"),
    "select_model": quietly(gsb.select_model, gsb.datasets.nile()),
    "permanence_test": quietly(gsb.permanence_test, DATED),
    "permanence_test, previous": quietly(gsb.permanence_test, Y, "previous"),
    "compare_forecasts": quietly(gsb.compare_forecasts, Y, models=["constant"]),
    "normality_tests": partial(gsb.normality_tests, GAMMA[:50]),
    "ecf_objective": lambda: gsb.ecf_objective(Y2, order=2)([0.3, 0.7], 1.1, [0.7, 0.3]),
    "profile_loglikelihood": partial(gsb.profile_loglikelihood, Y, [0.5, 1.0, 2.0]),
    "fit_cf": quietly(fit_gamma),
    "fit_cf, blocks": quietly(fit_moving_average),
    "fit_stable": quietly(gsb.fit_stable, HEAVY),
    "fit_cf, lambda": quietly(fit_by_a_lambda),
    "fit_stable, symmetric": quietly(gsb.fit_stable, HEAVY, fixed={"beta": 0}),
    "fit_stable, distribution": lambda: gsb.fit_stable(HEAVY).distribution,
    "from_cf": partial(gsb.from_cf, gamma_cf, shape=3.0, scale=2.0),
    "permanence_test, season": quietly(gsb.permanence_test, MONTHLY),
    "analyze, Nile": analyze(np.exp(gsb.datasets.nile())),
    "analyze, short": analyze(GAMMA[:15]),
    "analyze, smooth gain": analyze(gsb.LevelModel(c=4.0).simulate(600, rng=8).y),
    "analyze, monthly": analyze(MONTHLY),
    "analyze, logs and gaps": analyze(np.exp(MONTHLY / 10).mask(np.arange(120) % 11 == 5)),
    "analyze, changing season": analyze(CHANGING),
    "analyze, daily": analyze(DAILY),
    "analyze, hourly": analyze(HOURLY),
    "analyze, period": analyze(MONTHLY.to_numpy(), season=12),
    "monte_carlo": partial(gsb.monte_carlo, gsb.GSB(c=1.0), 100, 10, 0, 1, ESTIMATORS),
    "noise": fit(MEASURED, "likelihood", noise=True),
    "noise, applied": quietly(lambda: CALLS["noise"]().apply(Y + 0.3 * NOISE[:300])),
    "likelihood, applied": quietly(lambda: gsb.fit(Y[:200], "likelihood").apply(Y)),
    "constant gain, applied": quietly(lambda: gsb.fit_level(DATED[:200], "constant").apply(DATED)),
    "smooth gain, fixed": quietly(gsb.fit_level, SMOOTH, "smooth", fixed={"small": 0, "large": 1}),
    "monte_carlo, lambda": partial(own_study, "cauchy", "averages", truth={"centre": 2.0}),
    "monte_carlo, lambda and subclass": partial(
        own_study, "Shifted(c=1.0)", "fits", intervals=True
    ),
}
PICKLED_AFTER_USE = (
    *("ecf", "optimal", "likelihood", "constant gain", "fit_cf", "fit_stable"),
    *("fit_cf, lambda", "from_cf", "analyze, monthly", "analyze, daily"),
    *("noise", "noise, applied", "likelihood, applied", "constant gain, applied"),
    *("monte_carlo, lambda", "monte_carlo, lambda and subclass"),
)
SAVED = {
    "simulated": lambda: gsb.fit(gsb.GSB(c=1.0).simulate(40, rng=0).y.rename("simulated")),
    "simulated-level": quietly(gsb.fit_level, DATED[:40].rename("simulated"), "constant"),
    "simulated-gamma": fit_gamma,
    "simulated-analysis": analyze(MONTHLY),
    "simulated-noise": fit(MEASURED[:60].rename("simulated"), "likelihood", noise=True),
    "simulated-applied": quietly(lambda: gsb.fit(Y[:40]).apply(Y[:60].rename("simulated"))),
}

# What to ask of each kind of object, as expressions in x.
ESTIMATES = ["x.params", "x.bse", "x.conf_int()", "x.objective", "x.converged", "x.at_boundary"]
J_TEST = ["[x.j_test.statistic, x.j_test.df] if x.j_test else []"]
FORECASTS = ["x.resid[-3:]", "x.forecast(4)", "x.diagnostics.ljung_box", "x.diagnostics.fits == 1"]
DRAWS = ["x.draws(3, rng=0) if x.conf_int().notna().any(axis=None) else []"]
LIKELIHOOD = [
    "[x.llf, x.nobs, *x.break_probabilities[-5:]] if x.method == 'likelihood' else []",
    "x.apply(Y).resid[-3:]",
]
FITTED_LAW = ["x.distribution.cdf(1.0)", "abs(x.cf(x.nodes[:3]))", "x.cov_params()"]
LAW = ["x.pdf([1, 5])", "x.cdf([1, 5])", "x.sf(20)", "x.ppf([0.1, 0.9])"]
QUESTIONS = {
    "GSB": [
        *("x.simulate(3, rng=0)", "x.decompose(Y)[-2:]", "x.cf([1, -0.5, 2])", "x.moment(4)"),
        *("x.cf([1, 1], 'paper')", "x.acovf(2)", "x.level_acovf(3)", "x.pdf(1)", "x.cdf(1)"),
    ],
    "LevelModel": ["x.simulate(3, rng=0)", "x.decompose(Y)[-2:]", "x.loglikelihood(Y)"],
    "RadauRule": ["x.nodes", "x.weights"],
    "Exactness": ["x.degree"],
    "FitResult": [
        *ESTIMATES,
        *J_TEST,
        *FORECASTS,
        "x.diagnostics.peak_pvalue",
        *DRAWS,
        *LIKELIHOOD,
    ],
    "NoisyResult": [*ESTIMATES, *FORECASTS, *DRAWS, *LIKELIHOOD, "x.decomposition[-2:]"],
    "LevelResult": [*ESTIMATES, *FORECASTS, "x.bic", *DRAWS, "x.llf", "x.apply(Y).resid[-3:]"],
    "Ranking": ["x.table.bic", "x.best.params", "x.best.forecast(2)"],
    "PermanenceTest": ["x.statistic", "x.pvalue", "x.z[::6]"],
    "Analysis": [
        *("[x.transform == 'log', x.season or 0]", "x.best.params", "x.best.conf_int()"),
        *("x.forecast(14)", "x.permanence.statistic if x.permanence else []"),
    ],
    "CFResult": [*ESTIMATES, *J_TEST, *FITTED_LAW, *DRAWS],
    "StableResult": [*ESTIMATES, *J_TEST, *FITTED_LAW, *DRAWS],
    "Study": [
        "x.estimates.filter(regex='^(b|c|sigma2|centre)(_lower|_upper)?$')",
        "x.table().rmse",
        "x.sample(3)[:2]",
    ],
}


def numbers(one, questions=None):
    """Return the answer to each question about an object, as a flat list."""
    questions = questions or QUESTIONS.get(
        type(one).__name__, LAW if hasattr(one, "ppf") else ["x"]
    )
    answers = {question: eval(question, {"x": one, "Y": Y}) for question in questions}
    return {question: np.asarray(a, float).ravel().tolist() for question, a in answers.items()}
