"""The figures that results and studies draw."""

from collections.abc import Hashable, Mapping
from textwrap import fill, shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gsblab.results.style import BLACK, BLUE, GREY, RED, SKY, new_figure
from gsblab.results.summary import p_value

_SYMBOLS = {"sigma2": "σ²", "tau2": "τ²"}
_SYMBOLS |= {"alpha1": "α₁", "alpha2": "α₂", "alpha3": "α₃", "alpha4": "α₄"}
_BAND: dict[str, Any] = {"color": SKY, "alpha": 0.3, "linewidth": 0}


def draw_levels(ax: Axes, parts: pd.DataFrame) -> None:
    """Draw a series and its martingale mean.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    parts : DataFrame
        The columns of `simulate` or `decompose`, of a `GSB` or a `LevelModel`.
    """
    time = _time_axis(ax, parts.index)
    ax.plot(time, parts["y"], color=GREY, linewidth=0.8, label="series y")
    _level_line(ax, time, parts["m"], "martingale mean m" if "theta" in parts else "level m")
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
    time = _time_axis(ax, parts.index)
    ax.plot(time, parts["x"], color=GREY, linewidth=0.8, label="increments x")
    _dots(ax, time, parts["eps"], color=BLUE, label="shocks ε")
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
        _title(top, name, f"decomposition at c = {c:.3g}")
        top.set_xlabel("")
    return figure


def smoothed_level(series: pd.Series, level: pd.DataFrame, heading: tuple[Hashable, str]) -> Figure:
    """Draw a series with its level and band, over the level's moves and the chance of a break."""
    alt = (
        "The series with its mean level and a 95% band; below, the expected move of the level, "
        "and the chance that each shock stayed."
    )
    with new_figure(alt, 3, 1, 5.6, sharex=True, height_ratios=[5, 2, 2]) as (figure, axes):
        top, middle, bottom = axes
        time = _time_axis(bottom, series.index)
        top.plot(time, series, ".-", color=GREY, linewidth=0.8, markersize=2, label="series y")
        band = {"color": SKY, "alpha": 0.5, "linewidth": 0, "step": "mid", "zorder": 2}
        top.fill_between(time, level["lower"], level["upper"], label="95% band", **band)
        _level_line(top, time, level["m"], "level m, given all the data")
        _title(top, *heading)
        _legend_above_data(top)
        middle.vlines(time, 0, level["move"].fillna(0), color=BLUE, linewidth=1.2)
        _dots(bottom, time, level["stayed"], color=RED)
        top.set_ylabel("level")
        middle.set_ylabel("expected move\nof the level")
        bottom.set(ylabel="chance that the\nshock stayed", ylim=(-0.06, 1.06))
    return figure


def level_and_gain(
    parts: pd.DataFrame, gain: pd.Series, decider: str, heading: tuple[Hashable, str]
) -> Figure:
    """Draw a series with its level, and the gain over a histogram of the shocks' sizes."""
    alt = "The series with its level; below, the share of a shock that stays, against its size."
    with new_figure(alt, 2, 1, 5.0, height_ratios=[3, 2]) as (figure, (top, bottom)):
        draw_levels(top, parts)
        _title(top, *heading)
        counts, edges = np.histogram(parts["eps"].abs(), 50, (0, gain.index[-1]))
        bottom.stairs(
            counts / counts.max(), edges, fill=True, color="#DDDDDD", label="how often (scaled)"
        )
        bottom.plot(gain, color=RED, label="gain q")
        bottom.set(xlabel=f"size of {decider}, |ε|", ylabel="share that stays")
        bottom.set_ylim(-0.03, max(1, gain.max()) + 0.05)
        _legend_above_data(bottom)
    return figure


def forecast(
    parts: pd.DataFrame, series: pd.Series, ahead: pd.DataFrame, heading: tuple[Hashable, str]
) -> Figure:
    """Draw a series with its level, and its last values with a forecast."""
    alt = "The series with its level; beside it, the last values and a forecast with its 95% band."
    with new_figure(alt, 1, 2, 2.5, width_ratios=[3, 2]) as (figure, (whole, end)):
        draw_levels(whole, parts)
        whole.set_title(fill(_named(*heading), 56), parse_math=False)  # clear of the next title
        recent = series.iloc[-3 * len(ahead) :]
        if ahead.index.name == "step" or recent.index.dtype != ahead.index.dtype:
            before = pd.RangeIndex(1 - len(recent), 1 + len(ahead), name="steps ahead")
        else:
            before = recent.index.append(ahead.index)
        time = _time_axis(end, before, ticks=6)
        past, future = time[: len(recent)], time[len(recent) :]
        end.plot(past, recent, color=GREY, linewidth=1)
        end.fill_between(future, ahead["lower"], ahead["upper"], **_BAND)
        end.plot(future, ahead["mean"], color=BLUE)
        end.set(title="Forecast, with its 95% interval")
        for ax in whole, end:
            ax.set_ylabel(shorten(str(series.name or "value"), 30), parse_math=False)
            if series.abs().max() >= 1e4:  # or the axis would show 1.5, and 1e8 above it
                ax.yaxis.set_major_formatter("{x:,.12g}")
    return figure


def permanence(z: pd.Series, critical: float, verdict: str) -> Figure:
    """Draw a statistic against the threshold, with the band that chance keeps it in."""
    with new_figure(f"Z against the threshold. {verdict}", 1, 1, 3.3) as (figure, ax):
        label = "95% of the time, chance keeps all of Z here"
        ax.axhspan(-critical, critical, label=label, **_BAND)
        ax.axhline(0, color=GREY, linewidth=1)
        ax.plot(np.sqrt(z.index), z, ".-", color=BLUE)
        ax.set(
            title=fill(verdict, 105), xlabel="threshold √c: the size from which a shock is large"
        )
        ax.set_ylabel("Z (above 0: stays more)")
        _legend_above_data(ax)
    return figure


def diagnostics(
    residuals: Mapping[str, tuple[pd.Series, float, pd.Series]],
    sample: pd.Series,
    density: pd.Series,
    verdict: str,
    name: Hashable,
) -> Figure:
    """Draw the residuals' autocorrelation and quantiles, and a sample against its density.

    `residuals` has, for each estimate, the autocorrelations, their p-value and the QQ plot.
    """
    alt = f"Residual autocorrelations, a QQ plot, and the fitted density. {verdict}"
    count, heading = len(sample), fill(_named(name, verdict), 108)
    with new_figure(alt, 1, 3, 3.6 + 0.18 * heading.count("\n")) as (figure, (left, middle, right)):
        left.axhspan(-1.96 / np.sqrt(count), 1.96 / np.sqrt(count), **_BAND)
        width, pvalues = 0.7 / len(residuals), []
        for at, (label, (acf, pvalue, quantiles)) in enumerate(residuals.items()):
            look = {"color": [BLUE, RED][at], "label": f"residuals at {label}"}
            left.bar(acf.index + width * (at + 0.5) - 0.35, acf, width, **look)
            middle.plot(quantiles, ".x"[at], color=look["color"], markersize=4)
            pvalues.append(p_value(pvalue))
        if len(residuals) > 1:
            figure.legend(*left.get_legend_handles_labels(), loc="outside lower left", ncols=2)
        left.locator_params(axis="x", integer=True)
        left.set(
            title=f"Ljung-Box\n{' and '.join(pvalues)}",
            xlabel="lag (band: 95% for noise)",
            ylabel="residual autocorrelation",
        )

        middle.axline((0, 0), slope=1, color=BLACK, linewidth=1)
        middle.set(
            title="QQ plot",
            xlabel=f"{quantiles.index.name} quantile",
            ylabel="standardised residual",
        )

        edges = np.linspace(
            density.index[0], density.index[-1], int(np.clip(np.sqrt(count), 20, 60))
        )
        heights = np.histogram(sample, edges)[0] / count / np.diff(edges)
        right.stairs(heights, edges, fill=True, color=GREY, label="data")
        right.plot(density, color=BLUE, label="model")
        right.set(title="Density", xlabel=str(sample.name), ylabel="density")
        right.legend(handlelength=1)
        figure.suptitle(heading, x=0.01, ha="left", parse_math=False)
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


def _level_line(ax: Axes, time: pd.Index, level: pd.Series, label: str) -> None:
    width = 1.4 if len(level) < 600 else 0.8
    ax.plot(time, level, color=BLUE, drawstyle="steps-mid", linewidth=width, label=label)


def _dots(ax: Axes, time: pd.Index, values: pd.Series, **look: Any) -> None:
    ax.plot(time, values, ".", markersize=4 if len(values) < 600 else 2, **look)


def _time_axis(ax: Axes, index: pd.Index, ticks: int = 10) -> pd.Index:
    """Label the time axis, and return the index if it can be drawn or else the positions."""
    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if index.dtype.kind not in "iufM":
        index = pd.RangeIndex(len(index))
    if index.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=ticks)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.set_xlabel(shorten(str(index.name or "time t"), 60), parse_math=False)
    return index


def _title(ax: Axes, name: Hashable, text: str) -> None:
    ax.set_title(_named(name, text), parse_math=False)  # in a user's text, a $ is a dollar


def _named(name: Hashable, text: str) -> str:
    return text if name is None else f"{shorten(str(name), 50)}: {text}"


def _legend_above_data(ax: Axes) -> None:
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.16 * (high - low))
    ax.legend(loc="upper right", ncols=3, borderaxespad=0)
