"""A user's characteristic function: its checks, and the usual mistakes by name."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from gsblab._support.limits import MAX_CF_NODES, MAX_CF_PARAMETERS
from gsblab._support.validation import Array, as_count, as_finite, as_number
from gsblab.any_cf.model import CFModel, Complex
from gsblab.any_cf.starts import centre_and_spread

CF = Callable[..., ArrayLike]
Bounds = Mapping[str, tuple[float | None, float | None]]
_ROUNDING = 1e-6  # a CF may be computed numerically


def checked_start(start: Any, bounds: Any, fixed: Any) -> tuple[Array, Array, Array]:
    """Return the start, the lower bounds and the upper bounds of the parameters that are free."""
    if not isinstance(start, Mapping) or not start:
        raise ValueError("start must map each parameter's name to a guess, as {'mu': 0, 's2': 1}.")
    if not isinstance(bounds, Mapping):
        raise ValueError("bounds must map names to (lower, upper), as {'s2': (0, None)}.")
    if not isinstance(fixed, Mapping):
        raise ValueError("fixed must map names to values, as {'mu': 0}.")
    if not (free := [name for name in start if name not in fixed]):
        raise ValueError("Every parameter is fixed, so nothing is left to fit: free one of them.")
    as_count("The number of parameters", len(free), 1, MAX_CF_PARAMETERS)
    if unknown := [name for name in bounds if name not in {**start, **fixed}]:
        raise ValueError(f"bounds names {unknown[0]!r}, which is not in start: {list(start)}.")
    rows = []
    for name, given in {**start, **fixed}.items():
        role = "fixed value" if name in fixed else "start"
        value = as_number(f"The {role} of {name}", given, -np.inf, np.inf)
        try:
            low, high = bounds.get(name, (None, None))
            low = -np.inf if low is None else float(low)
            high = np.inf if high is None else float(high)
        except (TypeError, ValueError):
            low = high = np.nan
        if not low < high:
            raise ValueError(
                f"The bounds of {name} must be (lower, upper), with lower < upper and None for no "
                f"bound; got {bounds[name]!r}. To hold it, pass fixed={{{name!r}: value}}."
            )
        if not low <= value <= high:
            raise ValueError(
                f"The {role} {name} = {value:g} is outside its bounds ({low:g}, {high:g}): "
                "move it inside."
            )
        if name in free:
            rows.append((value, low, high))
    values, lower, upper = np.array(rows).T
    return values, lower, upper


def checked_nodes(nodes: ArrayLike, x: Array, block: int, parameters: int) -> Array:
    """Return the user's nodes as rows."""
    given = as_finite("nodes", nodes)
    rows = given[:, None] if given.ndim == 1 and block == 1 else given.copy()
    if rows.ndim != 2 or rows.shape[1] != block:
        wanted = "(nodes,)" if block == 1 else f"(nodes, {block})"
        raise ValueError(f"With block={block}, nodes must have shape {wanted}; got {given.shape}.")
    as_count("The number of nodes", len(rows), 0, MAX_CF_NODES)
    rows = rows[rows.any(axis=1)]  # the origin says nothing
    if 2 * len(rows) < parameters:
        raise ValueError(
            f"{parameters} parameter(s) need at least {(parameters + 1) // 2} nodes other than 0: "
            "pass more, or leave nodes out."
        )
    blocks = sliding_window_view(x, block)[:: 1 + len(x) // 10_000]
    modulus = np.array([abs(np.exp(1j * blocks @ u).mean()) for u in rows])
    if modulus.min() > 1 - 1e-9 or modulus.max() < min(0.2, 3 / np.sqrt(len(blocks))):
        raise ValueError(
            "At every one of these nodes the data's CF is 1, or lost in noise. Pass nodes of the "
            f"order of {1 / centre_and_spread(x)[1]:.1g} and below, or leave nodes out."
        )
    return rows


def checked_model(
    cf: CF,
    names: list[str],
    fixed: Mapping[str, float],
    start: Array,
    bounds: tuple[Array, Array],
    nodes: Array,
) -> CFModel:
    """Return the user's function as a `CFModel`, once it behaves as a CF at the start."""
    _check_signature(cf, [*names, *fixed], "start or fixed")

    def call(u: Array, point: Array) -> Complex:
        # A copy, since the function may overwrite its argument.
        given = (u[:, 0] if u.shape[1] == 1 else u).copy()
        values = np.asarray(cf(given, **dict(zip(names, point, strict=True)), **fixed))
        if values.dtype.kind not in "iufc":
            raise TypeError("it returned something other than numbers. Look for a missing return")
        if values.shape != (len(u),):
            raise TypeError(f"it returned shape {values.shape}, and not {(len(u),)}")
        return values.astype(complex)

    def guarded(u: Array, point: Array) -> Complex:
        # The search may stray to parameters that mean nothing. It then turns back.
        try:
            values = call(u, point)
        except (ArithmeticError, ValueError):
            return np.full(len(u), np.nan + 0j)
        return values if np.abs(values).max() <= 1 + _ROUNDING else np.full(len(u), np.nan + 0j)

    reach = np.vstack([nodes, 2 * nodes])  # W needs the CF at sums of nodes
    u = np.vstack([0 * nodes[:1], reach, -reach])
    try:
        values = call(u, start)
    except Exception as error:  # the user's own code
        shape = (len(u),) if u.shape[1] == 1 else u.shape
        raise ValueError(
            f"cf failed at the start, given an array u of shape {shape}: {error}. With NumPy's "
            "functions, it must return one value for each node: u has shape (nodes,), or "
            "(nodes, block) where block > 1."
        ) from error
    _check_size(u, values, " at the start")
    _check_symmetry(u, values, " at the start")
    # A round start can hide a slip: at mu = 0, a missing 1j does no harm.
    model = CFModel(guarded, *bounds)
    steps = 0.01 * model.sizes(nodes, start) * np.sqrt(np.arange(2, 2 + len(start)))
    nearby = (start + np.where(start + steps < bounds[1], steps, -steps)).clip(*bounds)
    with suppress(ArithmeticError, ValueError):
        values = call(u, nearby)
    _check_symmetry(u, values, " near the start")
    return model


def checked_function(cf: CF, parameters: Mapping[str, Any]) -> Callable[[Array], Complex]:
    """Return a CF of one variable as a function of arrays, which is NaN wherever it overflows."""
    _check_signature(cf, list(parameters), "the call")

    def at_once(u: Array) -> Complex:
        return np.asarray(cf(u.copy(), **parameters), dtype=complex).reshape(u.shape)

    def at_one(u: float) -> complex:
        try:
            return complex(cf(u, **parameters))  # type: ignore[arg-type]
        except ArithmeticError:
            return np.nan

    def one_by_one(u: Array) -> Complex:
        return np.array([at_one(node) for node in u.tolist()], dtype=complex)

    with np.errstate(all="ignore"):
        try:
            at_once(np.linspace(0.5, 1, 23))
        except Exception:  # the user's own code, which may take only one number at a time
            try:
                one_by_one(np.array([0.5, -0.5]))
            except Exception as error:
                raise ValueError(
                    f"cf failed for an array u, and then for one number: {error}. It must return "
                    "one number for each u, so make one law for each value of a parameter."
                ) from error
            return one_by_one
    return at_once


def check_values(cf: Callable[[Array], Complex], nodes: Array) -> None:
    """Check a CF of one variable at some nodes and their mirror images, but not at 0 itself."""
    u = np.r_[0, nodes, -nodes]
    values = np.r_[1, cf(u[1:])]
    _check_size(u[:, None], values, "")
    _check_symmetry(u[:, None], values, "")


def _check_signature(cf: CF, names: list[str], source: str) -> None:
    if not callable(cf):
        raise ValueError(f"cf must be a function, as cf(u, mu, s2); got a {type(cf).__name__}.")
    try:
        signature = inspect.signature(cf)
    except ValueError:  # compiled code may have none
        return
    try:
        signature.bind_partial(None, **dict.fromkeys(names))
        signature.bind(None, **dict.fromkeys(names))
    except TypeError as error:
        raise ValueError(
            f"The parameters given are {names}, which cf({', '.join(signature.parameters)}) does "
            f"not take ({error}). Its first argument must be u, and {source} must name the others."
        ) from None


def _check_size(u: Array, values: Complex, where: str) -> None:
    """Check that the values are finite and at most 1. The first is at the origin."""
    if not np.isfinite(values).all():
        row = np.isfinite(values).argmin()
        cure = "Look for a negative number under a root, log or power, or a wrong sign."
        if row == 0 and np.isfinite(values[1:]).all():
            cure = "If that is 0/0, return np.where(u == 0, 1, ...)."
        raise ValueError(f"cf is NaN or infinite{where}, at {_place(u[row])}. {cure}")
    row = np.abs(values).argmax()
    if abs(values[0] - 1) <= _ROUNDING and abs(values[row]) > 1 + _ROUNDING:
        raise ValueError(
            f"|cf| = {abs(values[row]):.6g}{where}, at {_place(u[row])}, but no "
            "characteristic function has |φ| > 1. Look for a wrong sign, or a missing 1j or abs."
        )


def _check_symmetry(u: Array, values: Complex, where: str) -> None:
    """Check the values at the origin, at some nodes, and at their mirror images."""
    if abs(values[0] - 1) > _ROUNDING:
        raise ValueError(
            f"cf(0) = {np.real_if_close(values[0]):.7g}{where}, but every characteristic function "
            "has φ(0) = 1. Look for a missing exp, a stray factor, or weights whose sum is not 1."
        )
    right, left = np.split(values[1:], 2)
    if (errors := np.abs(left - right.conj())).max() > _ROUNDING:
        raise ValueError(
            f"cf(−u) is not the conjugate of cf(u){where}, at {_place(u[1 + errors.argmax()])}, "
            "as it is for every characteristic function. Look for a missing 1j, abs or sign."
        )


def _place(node: Array) -> str:
    return "u = " + ", ".join(f"{entry:.3g}" for entry in node)


def check_identified(model: CFModel, names: list[str], nodes: Array, *points: Array) -> None:
    """Refuse parameters that the CF cannot tell apart, all around each of some points."""
    rng, marks = np.random.default_rng(0), []
    for point in 4 * points:
        sizes = model.sizes(nodes, point)
        step = sizes * rng.uniform(0.05, 0.3, len(point)) * rng.choice([-1, 1], len(point))
        inward = np.where((model.lower < point + step) & (point + step < model.upper), step, -step)
        if np.isfinite(model.cf(nodes, point + inward)).all():
            marks.append(model.confounded(nodes, point + inward))
    if marks and (stuck := np.all(marks, axis=0)).any():
        lost = [name for name, is_lost in zip(names, stuck, strict=True) if is_lost]
        fault = f"tell {' and '.join(lost)} apart" if len(lost) > 1 else f"identify {lost[0]}"
        raise ValueError(
            f"The characteristic function cannot {fault}: other values give the same CF at every "
            f"node. Hold one still, as with fixed={{{lost[0]!r}: value}}, or, if it describes "
            "dependence, use a longer block."
        )
