"""The fit with noise and the stationary fits: coverage, bands, verdicts, speed, and BELEX15.

Name the parts to run, as in `python -m tests.benchmarks.noise speed`. All take 100 minutes.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import gsblab as gsb
from gsblab.results.oddities import RETURNS, share_forgotten
from tests.benchmarks.measure import peak_megabytes

SAMPLES = 200  # in every cell
CELLS = [  # T, c, τ, α and the share that is missing
    (400, 1, 0.3, 1, 0),
    (400, 1, 0.3, 1, 0.1),
    (400, 1, 0.3, 0.7, 0),
    (400, 1, 0.3, 0.9, 0),
    (4500, 10, 0.3, 1, 0),
    (400, 1, 0, 1, 0.1),
    (400, 1, 1, 1, 0),
]


def simulate(n, c, tau, alpha=1, missing=0, seed=0):
    rng = np.random.default_rng(seed)
    path = gsb.GSB(alpha, c=c).simulate(n, rng)
    return path.assign(y=(path.y + rng.normal(0, tau, n)).mask(rng.random(n) < missing))


def fit(y, noise=True, stationary=False):
    return gsb.fit(y, "likelihood", noise=noise, stationary=stationary, progress=False)


def with_error(values):
    """The mean over the samples, with its Monte Carlo error, as percentages."""
    return f"{100 * np.mean(values):.1f} ± {100 * pd.Series(values, dtype=float).sem():.1f}"


def coverage():
    """Intervals, the level's pointwise band, and the calibration of the break probabilities."""
    for cell, (n, c, tau, alpha, missing) in enumerate(CELLS):
        truth = {"b": gsb.GSB(c=c).b, "c": c, "sigma2": 1, "tau2": tau**2}
        truth = pd.Series(truth | ({"alpha1": alpha, "mean": 0} if alpha < 1 else {}))
        rows, breaks = [], []
        for seed in range(SAMPLES):
            path = simulate(n, c, tau, alpha, missing, [cell, seed])
            result = fit(path.y, stationary=alpha < 1)
            ends = result.conf_int().loc[truth.index]
            rows.append(truth.between(ends.lower, ends.upper).to_dict())
            if n < 1000:  # the paths behind the picture, which give the probabilities too
                level = result._smoothed
                rows[-1]["band"] = path.m.between(level.lower, level.upper).mean()
                breaks.append(pd.DataFrame({"said": level.stayed, "seen": 1 - path.theta}))
        held = pd.DataFrame(rows).apply(with_error).to_dict()
        print(
            f"T = {n}, c = {c}, τ = {tau}, α = {alpha}, {missing:.0%} missing: {held}", flush=True
        )
        if breaks:
            dates = pd.concat(breaks)
            bins = dates.groupby(np.minimum(dates.said.to_numpy() // 0.2, 4)).mean()
            print("  said and seen:", bins.round(2).to_numpy().tolist(), flush=True)


def stationary():
    """Moments and the ECF, and then moments nearer and nearer to a unit root."""
    ways = {
        "moments": {"method": "moments", "stationary": True},
        "ECF": {"stationary": True},
        "optimal": {"weights": "optimal", "stationary": True},
    }
    columns = ["rmse", "rmse_se", "coverage", "coverage_se", "no_interval"]
    for seed, alpha in enumerate([0.7, 0.9]):
        model = gsb.GSB([alpha], c=1.0)
        study = gsb.monte_carlo(model, 1500, SAMPLES, seed, 1, ways, intervals=True)
        print(f"α = {alpha}", study.table()[columns].round(3).to_string(), sep="\n", flush=True)
    for alpha in 0.9, 0.95, 0.98, 0.99, 1:
        rows = []
        for seed in range(SAMPLES):
            y = simulate(500, 1, 0, alpha, seed=[1, seed]).y
            result = gsb.fit(y, "moments", stationary=True)
            ends, truth = (
                result.conf_int().loc[["alpha1", "mean"]],
                pd.Series([alpha, 0], ["alpha1", "mean"]),
            )
            rows.append(truth.between(ends.lower, ends.upper).to_dict())
            rows[-1]["warned"] = any("unit root" in text for text in result.warnings)
        print(
            f"T(1 − α) = {500 * (1 - alpha):.0f}:", pd.DataFrame(rows).apply(with_error).to_dict()
        )


def looks_stationary():
    """How often the rule behind that finding holds."""
    cases = [(1, c, tau) for c, tau in [(0, 0), (1, 0), (1, 1), (6.6, 0), (10, 0.3)]]
    for alpha, c, tau in [*cases, ([0.3, 0.7], 1, 0), (0.7, 1, 0), (0.9, 1, 0)]:
        rates = {}
        for n in 150, 500, 1500, 4500:
            paths = (simulate(n, c, tau, alpha, seed=[2, seed]) for seed in range(SAMPLES))
            rates[n] = with_error([share_forgotten(p.y.to_numpy()) > RETURNS for p in paths])
        print(f"α = {alpha}, c = {c}, τ = {tau}: {rates}", flush=True)


def orders():
    """How often a verdict blames the order, leaves that open, or passes the model."""
    for alpha, tau in [([1], 0.1), ([1], 0.3), ([0.7, 0.3], 0), ([0.6, 0.1, 0.3], 0)]:
        series = (simulate(400, 1, tau, alpha, seed=[3, seed]).y for seed in range(SAMPLES))
        verdicts = pd.Series([gsb.fit(y).verdict for y in series])
        phrases = "The order is too low|so the order may", "can cause that too", "is consistent"
        print(f"α = {alpha}, τ = {tau}:", {p: int(verdicts.str.contains(p).sum()) for p in phrases})


def cpu_seconds(work, *arguments):
    start = time.process_time()
    answer = work(*arguments)
    return time.process_time() - start, answer


def arima_seconds(y, summarise=False):
    def once():
        found = ARIMA(np.asarray(y), order=(0, 1, 1)).fit()
        return found.summary() if summarise else found

    return np.median([cpu_seconds(once)[0] for _ in range(5)])


def speed():
    for c in 1, 10:
        y, rows = simulate(15_000, c, 0.1).y.to_numpy(), []
        fit(y[:100])  # this loads what it needs
        for part in y.reshape(10, -1)[:5]:
            arima, (seconds, result) = arima_seconds(part), cpu_seconds(fit, part)
            rows.append((seconds, seconds / arima, cpu_seconds(result.level_draws)[0] / seconds))
        table = pd.DataFrame(rows, columns=["seconds", "ARIMA fits", "200 paths, in fits"])
        longer = cpu_seconds(fit, y)[0] / arima_seconds(part) / table["ARIMA fits"].median()
        print(
            f"c = {c}", table.round(2), f"ten times the length: {longer:.1f}", sep="\n", flush=True
        )


def memory():
    code = """
import gsblab as gsb, numpy as np
y = gsb.GSB(c=10).simulate(15_000, rng=0).y + np.random.default_rng(1).normal(0, 0.1, 15_000)
result = gsb.fit(y, "likelihood", noise=True)
result.summary(), result.break_probabilities"""
    print(f"T = 15,000, with its summary and breaks: {peak_megabytes(code):.0f} MB")


def summaries():
    """The time of an ECF fit and its summary, where the model is in doubt, over ARIMA's."""
    cases = {
        "noise": lambda seed: simulate(1500, 1, 0.3, seed=seed).y,
        "order 2": lambda seed: simulate(1500, 1, 0, [0.7, 0.3], seed=seed).y,
        "constant gain": lambda seed: gsb.LevelModel("constant", 0.3).simulate(1500, seed).y,
        "heavy tails": lambda seed: np.random.default_rng(seed).standard_t(3, 1500).cumsum(),
    }
    for name, draw in cases.items():
        ratios = [
            cpu_seconds(lambda y: gsb.fit(y).summary(), y)[0] / arima_seconds(y, summarise=True)
            for y in map(draw, range(5))
        ]
        print(f"{name}: {np.median(ratios):.1f}", flush=True)


def belgrade():
    y = np.log(gsb.datasets.belex15().to_numpy())
    half = len(y) // 2
    fits = {"noise": fit(y[:half]), "exact": fit(y[:half], noise=False)}
    fits["ARIMA"] = ARIMA(y[:half], order=(0, 1, 1)).fit()
    errors = pd.Series(
        {name: np.mean(one.apply(y).resid[half:] ** 2) for name, one in fits.items()}
    )
    print(pd.DataFrame({"squared error": errors, "over ARIMA's": errors / errors["ARIMA"]}))


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsb.FitWarning)
    parts = belgrade, speed, memory, summaries, looks_stationary, stationary, orders, coverage
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
