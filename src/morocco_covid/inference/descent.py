"""Many bounded least-squares problems at once, so that each step is one call to the batch solver.

No library does this: lmfit and SciPy take one problem at a time. The method is Levenberg-Marquardt with
geodesic acceleration (Transtrum and Sethna 2012), which follows the curved valleys of epidemic fits.
"""

from collections.abc import Callable

import numpy as np

# Takes points [row, parameter] and the problem that each row belongs to; returns residuals [row, datum].
Residuals = Callable[[np.ndarray, np.ndarray], np.ndarray]

NUDGE = 1e-5  # Relative step of the finite differences.
AT_ONCE = 512  # problems, which bounds the memory used


def slopes(
    residuals: Residuals, points: np.ndarray, which: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Central differences [point, parameter, datum] from one batch, without leaving the bounds."""
    count, size = points.shape
    nudges = NUDGE * np.maximum(abs(points), 1e-2 * (high - low))[:, :, None] * np.eye(size)
    pairs = np.clip(points[:, None, None] + np.stack([nudges, -nudges], axis=2), low, high)
    values = residuals(pairs.reshape(-1, size), which.repeat(2 * size)).reshape(count, size, 2, -1)
    widths = (pairs[:, :, 0] - pairs[:, :, 1]).sum(axis=2)
    return (values[:, :, 0] - values[:, :, 1]) / widths[:, :, None]


def descend(
    residuals: Residuals,
    starts: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    held: np.ndarray | None = None,
    tolerance: float = 1e-6,
    most_steps: int = 200,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each problem's best point, its squared error, and whether it converged.

    ``held`` marks the entries of ``starts`` that stay as they are. A problem has converged once a step,
    taken with little damping, could lower its squared error by no more than the share ``tolerance``.
    """
    held = np.zeros(starts.shape, bool) if held is None else held
    parts = [np.arange(first, min(first + AT_ONCE, len(starts))) for first in range(0, len(starts), AT_ONCE)]
    with np.errstate(all="ignore"):
        found = [
            _descend(residuals, part, starts[part], low, high, held[part], tolerance, most_steps) for part in parts
        ]
    points, errors, converged = map(np.concatenate, zip(*found, strict=True))
    return points, errors, converged


def _descend(
    residuals: Residuals,
    which: np.ndarray,
    starts: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    held: np.ndarray,
    tolerance: float,
    most_steps: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points, (count, size) = starts.astype(float), starts.shape
    live, damping, span = np.arange(count), np.full(count, 1e-3), high - low
    current = residuals(points, which)
    errors = (current**2).sum(axis=1)
    for _ in range(most_steps):
        x, r = points[live], current[live]
        jacobian = np.nan_to_num(slopes(residuals, x, which[live], low, high) * span[:, None], posinf=0, neginf=0)
        gradient = (jacobian @ r[:, :, None])[:, :, 0]
        pinned = held[live] | ((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0))
        jacobian[pinned], gradient[pinned] = 0.0, 0.0
        curvature = jacobian @ jacobian.transpose(0, 2, 1)
        diagonal = np.diagonal(curvature, axis1=1, axis2=2)
        scale = (diagonal + 1e-6 * diagonal.max(axis=1, keepdims=True) + 1e-100)[:, :, None] * np.eye(size)

        gain = (gradient * _solve(curvature + 1e-10 * scale, gradient)).sum(axis=1)
        going = (gain > tolerance * errors[live]) & (damping[live] < 1e4)
        live, x, r, jacobian = live[going], x[going], r[going], jacobian[going]
        if not live.size:
            break
        system = curvature[going] + damping[live, None, None] * scale[going]
        wanted = x - _solve(system, gradient[going]) * span
        # A parameter that would cross a bound stops on it, and the others are solved for again.
        crossed = (wanted < low) | (wanted > high)
        forced = np.where(crossed, np.clip(wanted, low, high) - x, 0.0) / span
        pull = np.where(crossed, 0.0, gradient[going] + (system @ forced[:, :, None])[:, :, 0])
        system = np.where(crossed[:, None] | crossed[:, :, None], np.eye(size), system)
        step = np.clip(x + (forced - _solve(system, pull)) * span, low, high) - x
        straight = ((step / span)[:, None] @ jacobian)[:, 0]
        bend = 8 * (residuals(x + step / 2, which[live]) - r - straight / 2)
        turn = -_solve(system, np.where(crossed, 0.0, (jacobian @ bend[:, :, None])[:, :, 0])) / 2
        gentle = np.linalg.norm(turn, axis=1) < 0.5 * np.linalg.norm(step / span, axis=1)
        trial = np.clip(np.where(crossed, wanted, x + step + gentle[:, None] * np.nan_to_num(turn) * span), low, high)

        found = residuals(trial, which[live])
        better = (found**2).sum(axis=1) < errors[live]
        won = live[better]
        points[won], current[won], errors[won] = (
            trial[better],
            found[better],
            (found[better] ** 2).sum(axis=1),
        )
        damping[live] = np.maximum(damping[live] * np.where(better, 0.2, 4.0), 1e-13)
    return points, errors, ~np.isin(np.arange(count), live)


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[:, :, None])[:, :, 0]
