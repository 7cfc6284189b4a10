"""The likelihood's error in c, and how often 95% intervals hold the truth."""

import warnings

import pandas as pd

import gsblab as gsb

SAMPLES = 1000


def likelihood_error(n):
    only = {"likelihood": {"method": "likelihood"}}
    study = gsb.monte_carlo(gsb.GSB(c=1.0), n, SAMPLES, rng=0, estimators=only, progress=False)
    row = study.table().loc["c", "likelihood"]
    return f"T = {n}: RMSE of c {row.rmse:.4f} ± {row.rmse_se:.4f}, from {row.used:.0f} fits"


def coverage(b, n, method):
    """Return the percentages that hold the truth. A fit with no interval counts as a miss."""
    model = gsb.GSB(b=b)
    truth = pd.Series({"b": model.b, "c": model.c, "sigma2": model.sigma2})
    fits = (gsb.fit(model.simulate(n, rng=seed).y, method) for seed in range(SAMPLES))
    intervals = [fit.conf_int() for fit in fits]
    held = sum(truth.between(i.lower, i.upper) for i in intervals)
    return {**(100 * held / SAMPLES), "no interval": sum(i.lower.isna().any() for i in intervals)}


if __name__ == "__main__":
    warnings.simplefilter("ignore", gsb.FitWarning)
    print(likelihood_error(1500), likelihood_error(150), sep="\n")
    cases = pd.MultiIndex.from_product(
        [(1500, 150), (0.4, 0.6827), ("moments", "ecf", "likelihood")], names=["T", "b", "method"]
    )
    print(pd.DataFrame([coverage(b, n, method) for n, b, method in cases], cases))
