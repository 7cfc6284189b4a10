"""The likelihood's error in c, how often intervals hold the truth, and when a miss is silent."""

import warnings

import numpy as np
import pandas as pd

import gsblab as gsb

SAMPLES = 1000


def likelihood_error(n, increments):
    only = {"likelihood": {"method": "likelihood", "increments": increments}}
    study = gsb.monte_carlo(gsb.GSB(c=1.0), n, SAMPLES, rng=0, estimators=only, progress=False)
    row = study.table().loc["c", "likelihood"]
    return f"T = {n}, {increments=}: RMSE of c {row.rmse:.4f} ± {row.rmse_se:.4f} ({row.used:.0f})"


def coverage(b, n, method):
    """Return the percentages that hold the truth. A fit with no interval counts as a miss."""
    model = gsb.GSB(b=b)
    truth = pd.Series({"b": model.b, "c": model.c, "sigma2": model.sigma2})
    fits = (gsb.fit(model.simulate(n, rng=seed).y, method) for seed in range(SAMPLES))
    intervals = [fit.conf_int() for fit in fits]
    held = sum(truth.between(i.lower, i.upper) for i in intervals)
    return {**(100 * held / SAMPLES), "no interval": sum(i.lower.isna().any() for i in intervals)}


def spoiled(n, noise=0.0, grid=0.0, b=0.7, samples=SAMPLES // 2):
    """Return the percentages whose interval misses c, that are flagged, and that miss unflagged."""
    model, rows = gsb.GSB(b=b), []  # at b = 0.7, √c is off the grids, so that no ties decide
    for seed in range(samples):
        y = model.simulate(n, rng=seed).y + np.random.default_rng([1, seed]).normal(0, noise, n)
        fit = gsb.fit(grid * np.round(y / grid) if grid else y, "likelihood")
        lower, upper = fit.conf_int().loc["c"]
        missed, flagged = not lower <= model.c <= upper, not fit.diagnostics.fits
        rows.append({"missed": missed, "flagged": flagged, "silent": missed and not flagged})
    return (100 * pd.DataFrame(rows).mean()).round(1).to_dict()


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsb.FitWarning)
    for n in (1500, 150):
        print(likelihood_error(n, True), likelihood_error(n, False), sep="\n")
    for case in [
        {"n": 1500},
        {"n": 1500, "noise": 0.1},
        {"n": 1500, "grid": 0.1},
        {"n": 1500, "noise": 0.03},
        {"n": 300, "noise": 0.1},
        {"n": 150},
        {"n": 150, "b": 0.95},
        {"n": 500, "b": 0.99},
    ]:
        print(case, spoiled(**case))
    cases = pd.MultiIndex.from_product(
        [(1500, 150), (0.4, 0.6827), ("moments", "ecf", "likelihood")], names=["T", "b", "method"]
    )
    print(pd.DataFrame([coverage(b, n, method) for n, b, method in cases], cases))
