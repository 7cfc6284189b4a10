"""A characteristic function whose parameters we know nothing about, not even their size."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsblab._support.optimize import Minimum, gauss_newton
from gsblab._support.validation import Array
from gsblab.core.minimum_distance import Rows, chunks

Complex = NDArray[np.complex128]
_STEP = 1e-4  # the step of a finite difference, as a share of the parameter's size


def stacked(values: Complex) -> Array:
    """Return the real parts and then the imaginary ones, along the last axis."""
    return np.concatenate([values.real, values.imag], axis=-1)


@dataclass(frozen=True)
class CFModel:
    """`cf(u, point)` takes nodes as rows, and is NaN where the parameters give no valid CF."""

    cf: Callable[[Array, Array], Complex]
    lower: Array
    upper: Array

    def _moved(self, point: Array, j: int, step: float) -> Array:
        """Return the point with one entry moved, as far as its bounds allow."""
        moved = point.copy()
        moved[j] = min(max(point[j] + step, self.lower[j]), self.upper[j])
        return moved

    def sizes(self, u: Array, point: Array) -> Array:
        """Return each parameter's natural unit: the change that would move the CF by about 1.

        A bisection on the log scale finds a step that moves it by a measurable but small amount.
        """
        here, sizes = self.cf(u, point), np.where(point == 0, 1, np.abs(point))
        for j in range(len(point)):
            above, below = self.upper[j] - point[j], point[j] - self.lower[j]
            sign, room = (1, above) if above >= below else (-1, below)
            step, small, large = min(sizes[j] / 10, room), 0.0, np.inf
            for _ in range(40):
                change = np.abs(self.cf(u, self._moved(point, j, sign * step)) - here).max()
                if 0.003 < change < 0.2 or (step == room and change < 0.2):
                    sizes[j] = min(step / max(change, 0.003), self.upper[j] - self.lower[j])
                    break
                small, large = (step, large) if change < 0.2 else (small, step)
                unbracketed = step * 1e3 if large == np.inf else step / 30
                step = min(
                    room,
                    np.sqrt(small) * np.sqrt(large) if small and large < np.inf else unbracketed,
                )
        return sizes

    def jacobian(self, u: Array, point: Array, sizes: Array) -> Array:
        """Return the stacked CF's derivative in each parameter, per natural unit."""
        rows = []
        for j, size in enumerate(sizes):
            up, down = (self._moved(point, j, side * _STEP * size) for side in (1, -1))
            rows.append((self.cf(u, up) - self.cf(u, down)) * (size / (up[j] - down[j])))
        return stacked(np.array(rows))

    def confounded(self, u: Array, point: Array) -> NDArray[np.bool_]:
        """Mark the parameters that can move, alone or together, and leave the CF as it is."""
        jacobian = np.nan_to_num(self.jacobian(u, point, self.sizes(u, point)))
        jacobian /= np.maximum(np.linalg.norm(jacobian, axis=1, keepdims=True), 1e-4)
        eigenvalues, directions = np.linalg.eigh(jacobian @ jacobian.T)
        return np.linalg.norm(directions[:, eigenvalues < 1e-11], axis=1) > 0.01

    def covariance(self, u: Array, point: Array) -> Array:
        """Return the covariance of the cosines and sines of u'X, for one block X.

        A product of two of them is a sum of terms at u + v and u − v, so the CF gives it.
        """
        mean, shape = self.cf(u, point), (len(u), len(u))
        plus, minus = (
            self.cf((u[:, None] + v).reshape(-1, u.shape[1]), point).reshape(shape) for v in (u, -u)
        )
        cos_sin = (plus - minus).imag
        products = np.block([[(minus + plus).real, cos_sin], [cos_sin.T, (minus - plus).real]])
        return products / 2 - np.outer(stacked(mean), stacked(mean))


class Criterion:
    """The weighted distance between a model's CF and one sample's ECF, as cosines and sines."""

    def __init__(self, blocks: Array, model: CFModel, nodes: Array) -> None:
        self.blocks, self.model, self.nodes = blocks, model, nodes
        parts = chunks(len(blocks), 2 * len(nodes))
        sums = [self.features(blocks[chunk]).sum(axis=0) for chunk in parts]
        self.observed = np.sum(sums, axis=0) / len(blocks)

    @property
    def ecf(self) -> Complex:
        """The empirical CF at the nodes."""
        cosines, sines = np.split(self.observed, 2)
        return cosines + 1j * sines

    def features(self, blocks: Array) -> Array:
        """Return cos(u'X_t) at each node, and then sin(u'X_t)."""
        phases = blocks @ self.nodes.T
        return np.hstack([np.cos(phases), np.sin(phases)])

    def holding(self, j: int, value: float, target: Array) -> "Criterion":
        """Return the distance from a target, as a function of every parameter but one."""
        other, model = copy(self), self.model
        other.observed = target
        other.model = CFModel(
            lambda u, rest: model.cf(u, np.insert(rest, j, value)),
            np.delete(model.lower, j),
            np.delete(model.upper, j),
        )
        return other

    def residuals(self, point: Array, sizes: Array) -> Array:
        """Return the CF less the ECF, and its derivatives per natural unit; NaN if the CF fails."""
        difference = stacked(self.model.cf(self.nodes, point)) - self.observed
        values = np.vstack([difference, self.model.jacobian(self.nodes, point, sizes)])
        return values if np.isfinite(values).all() else values * np.nan

    def minimise(
        self, weight: Array, point: Array, tolerance: float = 1e-3
    ) -> tuple[Array, float, bool]:
        """Return the nearest minimum of |residuals @ weight|², its value, and if it converged."""
        for _ in range(4):
            point, distance, minimum = self._minimise_from(point, weight, tolerance)
            if distance < 0.7:  # after a longer way, the natural units may no longer suit
                break
        objective = np.nan_to_num(minimum.objective[0], nan=np.inf)
        return point, float(objective), bool(minimum.converged[0])

    def _minimise_from(
        self, origin: Array, weight: Array, tolerance: float
    ) -> tuple[Array, float, Minimum]:
        """Search in natural units from an origin, so that the parameters' own do not matter."""
        model, sizes = self.model, self.model.sizes(self.nodes, origin)
        lower, upper = (model.lower - origin) / sizes, (model.upper - origin) / sizes

        def point_at(offset: Array) -> Array:
            inside = (origin + sizes * offset).clip(model.lower, model.upper)
            return np.select([offset <= lower, offset >= upper], [model.lower, model.upper], inside)

        def weighted(offsets: Array, rows: Rows) -> Array:
            return (self.residuals(point_at(offsets[0]), sizes) @ weight)[None]

        minimum = gauss_newton(weighted, np.zeros((1, len(origin))), lower, upper, tolerance)
        return point_at(minimum.point[0]), np.abs(minimum.point).max(), minimum
