"""Many bounded least-squares problems at once, so that each step is one call to the batch solver.

lmfit and SciPy take one problem at a time. The method here is Levenberg-Marquardt with geodesic
acceleration (Transtrum and Sethna 2012), which follows the curved valleys of epidemic fits.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

NUDGE = 1e-5  # Relative step of the finite differences.
AT_ONCE = 512  # problems, which bounds the memory used
MOST_STEPS = 200
ONLY = np.zeros(1, int)  # The ``which`` of one point, where there is one problem.


@dataclass(frozen=True)
class Problems:
    """Both functions also get, for each row, the number of the problem that it belongs to.

    predict: from points [row, parameter] to predictions [row, datum].
    loss: from predictions to the residuals whose squares are summed, and their slopes in the predictions.
    nudge: the step of central differences. One-sided ones, at a bound, are less exact and keep to ``NUDGE``.
    """

    predict: Callable[[np.ndarray, np.ndarray], np.ndarray]
    loss: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    low: np.ndarray
    high: np.ndarray
    nudge: float = NUDGE

    def residuals(self, points: np.ndarray, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The loss at some points."""
        return self.loss(self.predict(points, which), which)

    def slopes(self, points: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Central differences of the predictions [point, parameter, datum], without leaving the bounds."""
        count, size = points.shape
        sizes = np.maximum(abs(points), 1e-2 * (self.high - self.low))
        room = np.minimum(points - self.low, self.high - points)
        nudges = np.clip(room, NUDGE * sizes, self.nudge * sizes)[:, :, None] * np.eye(size)
        pairs = np.clip(points[:, None, None] + np.stack([nudges, -nudges], axis=2), self.low, self.high)
        values = self.predict(pairs.reshape(-1, size), which.repeat(2 * size))
        widths = (pairs[:, :, 0] - pairs[:, :, 1]).sum(axis=2)
        return (values[::2] - values[1::2]).reshape(count, size, -1) / widths[:, :, None]

    def descend(
        self, starts: np.ndarray, tolerance: float, held: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each problem's best point, its squared error, and whether it came to rest.

        It rests once an undamped step could lower its squared error by no more than the share
        ``tolerance``, or no step lowers it at all. ``held`` marks entries of ``starts`` that must stay.
        """
        held = np.zeros(starts.shape, bool) if held is None else held
        parts = in_parts(np.arange(len(starts)), AT_ONCE)
        with np.errstate(all="ignore"):
            found = [self._descend(part, starts[part].astype(float), held[part], tolerance) for part in parts]
        points, errors, converged = map(np.concatenate, zip(*found, strict=True))
        return points, errors, converged

    def _descend(
        self, which: np.ndarray, points: np.ndarray, held: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count, size = points.shape
        low, high = self.low, self.high
        span = high - low
        live = np.arange(count)  # The problems that have not come to rest.
        moved = live
        damping = np.full(count, 1e-3)
        current, weights = map(np.array, self.residuals(points, which))
        errors = (current**2).sum(axis=1)
        jacobians = np.empty((count, size, current.shape[1]))
        for _ in range(MOST_STEPS):
            for part in in_parts(moved):  # After a step that failed, the slopes are as they were.
                jacobians[part] = self.slopes(points[part], which[part]) * weights[part, None] * span[:, None]
            here = points[live]
            misses = current[live]
            jacobian = jacobians[live]
            gradient = _times(jacobian, misses)
            pinned = held[live] | ~np.isfinite(gradient) | np.where(gradient > 0, here <= low, here >= high)
            jacobian[pinned] = 0.0
            gradient[pinned] = 0.0
            curvature = jacobian @ jacobian.transpose(0, 2, 1)
            diagonal = np.diagonal(curvature, axis1=1, axis2=2)
            scale = (diagonal + 1e-6 * diagonal.max(axis=1, keepdims=True) + 1e-100)[:, :, None] * np.eye(size)

            gain = (gradient * _solve(curvature + 1e-10 * scale, gradient)).sum(axis=1)
            going = (gain > tolerance * errors[live]) & (damping[live] < 1e4)
            live = live[going]
            here, misses, jacobian, gradient = (array[going] for array in (here, misses, jacobian, gradient))
            if not live.size:
                break
            system = curvature[going] + damping[live, None, None] * scale[going]
            wanted = here - _solve(system, gradient) * span
            # A parameter that would cross a bound stops on it, and the others are solved for again.
            crossed = (wanted < low) | (wanted > high)
            forced = np.where(crossed, np.clip(wanted, low, high) - here, 0.0) / span
            pull = np.where(crossed, 0.0, gradient + _times(system, forced))
            system = np.where(crossed[:, None] | crossed[:, :, None], np.eye(size), system)
            step = np.clip(here + (forced - _solve(system, pull)) * span, low, high) - here

            # How the residuals bend along the step, seen halfway, tells how to turn with the valley.
            straight = ((step / span)[:, None] @ jacobian)[:, 0]
            bend = 8 * (self.residuals(here + step / 2, which[live])[0] - misses - straight / 2)
            turn = -_solve(system, np.where(crossed, 0.0, _times(jacobian, bend))) / 2
            gentle = np.linalg.norm(turn, axis=1) < 0.5 * np.linalg.norm(step / span, axis=1)
            turned = here + step + np.where(gentle[:, None], turn * span, 0)
            trial = np.clip(np.where(crossed, wanted, turned), low, high)

            found, slopes = self.residuals(trial, which[live])
            totals = (found**2).sum(axis=1)
            better = totals < errors[live]
            moved = live[better]
            points[moved] = trial[better]
            current[moved] = found[better]
            weights[moved] = slopes[better]
            errors[moved] = totals[better]
            damping[live] = np.maximum(damping[live] * np.where(better, 0.2, 4.0), 1e-13)
        converged = np.isfinite(errors)
        converged[live] = False
        return points, errors, converged


def in_parts(which: np.ndarray, size: int = 128) -> list[np.ndarray]:
    """Some problems, a few at a time. Their slopes take two runs for each parameter, and so much memory."""
    return [which[first : first + size] for first in range(0, len(which), size)]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
