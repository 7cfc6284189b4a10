"""The figures that results and studies draw."""

from collections.abc import Hashable, Mapping
from textwrap import fill, shorten

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from gsblab.plotting.style import BLACK, BLUE, GREY, RED, SKY, new_figure

_SYMBOLS = {"sigma2": "σ²", "alpha1": "α₁", "alpha2": "α₂", "alpha3": "α₃", "alpha4": "α₄"}


def draw_levels(ax: Axes, parts: pd.DataFrame) -> None:
    """Draw a series and its martingale mean.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    parts : DataFrame
        The columns of `GSB.simulate` or `GSB.decompose`.
    """
    time = _time_axis(ax, parts)
    ax.plot(time, parts["y"], color=GREY, linewidth=0.8, label="series y")
    ax.plot(
        time,
        parts["m"],
        color=BLUE,
        drawstyle="steps-mid",
        linewidth=1.4 if len(parts) < 600 else 0.8,
        label="martingale mean m",
    )
    ax.set_ylabel("level")
    _legend_above_data(ax)


def draw_shocks(ax: Axes, parts: pd.DataFrame, c: float) -> None:
    """Draw the increments and the shocks, with the threshold ±√c.

    Parameters
    ----------
    ax, parts
        As in `draw_levels`.
    c : float
        The threshold for a squared shock.
    """
    time = _time_axis(ax, parts)
    ax.plot(time, parts["x"], color=GREY, linewidth=0.8, label="increments x")
    ax.plot(
        time,
        parts["eps"],
        ".",
        color=BLUE,
        markersize=4 if len(parts) < 600 else 2,
        label="shocks ε",
    )
    if np.isfinite(c):
        ax.axhline(np.sqrt(c), color=RED, linestyle="--", linewidth=1, label="±√c")
        ax.axhline(-np.sqrt(c), color=RED, linestyle="--", linewidth=1)
    ax.set_ylabel("change")
    _legend_above_data(ax)


def decomposition(parts: pd.DataFrame, c: float, name: Hashable) -> Figure:
    """Draw a decomposed series in two panels."""
    alt = "The series with its martingale mean; below, its increments and recovered shocks."
    with new_figure(alt, 2, 1, 5.0, sharex=True) as (figure, (top, bottom)):
        draw_levels(top, parts)
        draw_shocks(bottom, parts, c)
        label = "" if name is None else f"{shorten(str(name), 70)}: "
        # Wherever a user's text is drawn, a $ is a dollar.
        top.set_title(f"{label}decomposition at c = {c:.3g}", parse_math=False)
        top.set_xlabel("")
    return figure


def diagnostics(
    parts: pd.DataFrame, acf: pd.Series, density: pd.Series, ljung_box: str, verdict: str
) -> Figure:
    """Draw the residuals' autocorrelation and quantiles, and the increments' density."""
    alt = f"Residual autocorrelations, a normal QQ plot, and the fitted density. {verdict}"
    count = len(parts)
    with new_figure(alt, 1, 3, 3.7) as (figure, (left, middle, right)):
        left.axhspan(
            -1.96 / np.sqrt(count), 1.96 / np.sqrt(count), color=SKY, alpha=0.3, linewidth=0
        )
        left.bar(acf.index, acf, width=0.5, color=BLUE)
        left.locator_params(axis="x", integer=True)
        left.set(
            title=f"Ljung-Box\n{ljung_box}",
            xlabel="lag (band: 95% for noise)",
            ylabel="residual autocorrelation",
        )

        normal = ndtri((np.arange(count) + 0.5) / count)
        middle.plot(
            normal, np.sort(parts["eps"] / parts["eps"].std()), ".", color=BLUE, markersize=4
        )
        middle.axline((0, 0), slope=1, color=BLACK, linewidth=1)
        middle.set(title="QQ plot", xlabel="normal quantile", ylabel="standardised residual")

        edges = np.linspace(
            density.index[0], density.index[-1], int(np.clip(np.sqrt(count), 20, 60))
        )
        heights = np.histogram(parts["x"], edges)[0] / count / np.diff(edges)
        right.stairs(heights, edges, fill=True, color=GREY, label="data")
        right.plot(density, color=BLUE, label="model")
        right.set(title="Density", xlabel="increment x", ylabel="density")
        right.legend(handlelength=1)
        figure.suptitle(fill(verdict, 115), x=0.01, ha="left")
    return figure


def histograms(
    estimates: Mapping[tuple[str, str], pd.Series],
    truth: Mapping[str, float],
    replications: int,
    n: int,
) -> Figure:
    """Draw a histogram for each estimator (rows) and parameter (columns)."""
    parameters, names = (list(dict.fromkeys(part)) for part in zip(*estimates, strict=True))
    alt = (
        f"Histograms of the estimates from simulated samples of length {n}, with the truth marked."
    )
    shape = len(names), len(parameters), 0.9 + 1.25 * len(names)
    with new_figure(alt, *shape, sharex="col", squeeze=False) as (figure, axes):
        for column, parameter in zip(axes.T, parameters, strict=True):
            present = {
                name: estimates[parameter, name] for name in names if (parameter, name) in estimates
            }
            pooled = np.concatenate([[truth[parameter]], *present.values()])
            pooled = pooled[np.isfinite(pooled)]
            # A few vast values of c would squash the rest into one bar.
            top = 0.99 if parameter == "c" else 1
            ends = (
                (pooled.min(), max(np.quantile(pooled, top), pooled[0])) if len(pooled) else (0, 1)
            )
            edges = np.histogram_bin_edges(pooled, 40, ends)
            for ax, name in zip(column, names, strict=True):
                if name in present:
                    counts = np.histogram(present[name], edges)[0]
                    ax.stairs(counts, edges, fill=True, color=BLUE)
                    if unseen := replications - counts.sum():
                        ax.text(
                            1,
                            1,
                            f"{unseen} not shown",
                            size=8,
                            ha="right",
                            va="top",
                            transform=ax.transAxes,
                        )
                if np.isfinite(truth[parameter]):
                    ax.axvline(truth[parameter], color=RED, linestyle="--")
            column[-1].set_xlabel(f"estimate of {_SYMBOLS.get(parameter, parameter)}")
        for ax, name in zip(axes[:, 0], names, strict=True):
            ax.set_ylabel(f"{name}\n(count)", parse_math=False)
        title = f"{replications:,} simulated samples of length {n:,}; the dashed line is the truth"
        figure.suptitle(title, x=0.01, ha="left")
    return figure


def _time_axis(ax: Axes, parts: pd.DataFrame) -> pd.Index:
    """Label the time axis, and return the index if it can be drawn or else the positions."""
    index = parts.index.to_timestamp() if isinstance(parts.index, pd.PeriodIndex) else parts.index
    if index.dtype.kind not in "iufM":
        index = pd.RangeIndex(len(index))
    if index.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=10)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.set_xlabel(shorten(str(index.name or "time t"), 60), parse_math=False)
    return index


def _legend_above_data(ax: Axes) -> None:
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.16 * (high - low))
    ax.legend(loc="upper right", ncols=3, borderaxespad=0)
