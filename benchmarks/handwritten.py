"""El Hail's model as one would write it for speed alone: classical Runge-Kutta, fixed steps, no error control.

A block of parameter sets lies side by side, so that each inner loop runs across sets in vector registers.
"""

import numpy as np
from numba import njit

LANES = 128
OPTIONS = {"fastmath": True, "error_model": "numpy"}


@njit(inline="always", **OPTIONS)
def slopes(
    s: float, latent: float, undetected: float, detected: float, p: tuple[float, ...]
) -> tuple[float, float, float, float, float, float]:
    """Of S, L, I_u, I_d, R and the cumulative cases."""
    contact, confined, per_person, gamma, alpha, delta, r = p
    infections = contact * undetected * max(s * per_person - confined, 0.0)
    onsets, found, lost, removed = gamma * latent, alpha * undetected, delta * undetected, r * detected
    return -infections, infections - onsets, onsets - found - lost, found - removed, lost + removed, found


@njit(**OPTIONS)
def step(y: np.ndarray, block: np.ndarray, h: float, confined: float, masked: float) -> None:
    """Move a block one step on. ``confined`` and ``masked`` are 1 once their measure is in force."""
    for n in range(LANES):
        beta, alpha, delta, gamma = block[n], block[LANES + n], block[2 * LANES + n], block[3 * LANES + n]
        r, q, epsilon, per_person = (
            block[4 * LANES + n],
            block[5 * LANES + n],
            block[6 * LANES + n],
            block[7 * LANES + n],
        )
        p = (beta * (1 - masked * epsilon), confined * q, per_person, gamma, alpha, delta, r)
        s, e, u, d = y[n], y[LANES + n], y[2 * LANES + n], y[3 * LANES + n]
        a = slopes(s, e, u, d, p)
        b = slopes(s + h / 2 * a[0], e + h / 2 * a[1], u + h / 2 * a[2], d + h / 2 * a[3], p)
        c = slopes(s + h / 2 * b[0], e + h / 2 * b[1], u + h / 2 * b[2], d + h / 2 * b[3], p)
        f = slopes(s + h * c[0], e + h * c[1], u + h * c[2], d + h * c[3], p)
        for i in range(6):
            y[i * LANES + n] += h / 6 * (a[i] + 2 * (b[i] + c[i]) + f[i])


@njit(**OPTIONS)
def solve(
    initial: np.ndarray, values: np.ndarray, confinement: int, masks: int, days: int, steps_a_day: int
) -> np.ndarray:
    """[block, day, state, lane], from rows of beta, alpha, delta, gamma, r, q, epsilon and 1 / N."""
    sets = values.shape[1]
    out = np.empty((-(-sets // LANES), days + 1, 6 * LANES))
    y, block = np.empty(6 * LANES), np.empty(8 * LANES)
    for number in range(len(out)):
        for n in range(LANES):
            y[n::LANES] = initial
            block[n::LANES] = values[:, min(number * LANES + n, sets - 1)]
        for day in range(days + 1):
            for i in range(y.size):
                out[number, day, i] = y[i]
            for _ in range(steps_a_day * (day < days)):
                step(y, block, 1 / steps_a_day, 1.0 * (day >= confinement), 1.0 * (day >= masks))
    return out.reshape((len(out), days + 1, 6, LANES))
