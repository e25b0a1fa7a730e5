"""Dormand-Prince 5(4) with error control, dense output and constant delays, for any model.

``compiled.py`` hands this file's text to the compile cache, so it imports nothing from the package.
A model arrives as the address of a function ``(t, y, p, z, dy)``. Its arrays hold ``width`` parameter
sets side by side (entry ``i * width + lane``), so that the inner loops run across sets in vector
registers. The sets of a block share their steps, and each step must be accurate enough for all.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

# Without Numba's runtime a function cannot allocate, and so counts no references in its loops.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
    "forceinline": True,
    "_nrt": False,
}
MARCH_OPTIONS: dict[str, Any] = OPTIONS | {"fastmath": {"contract"}, "forceinline": False}
NODES = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
SOLVED, TOO_MANY_STEPS, STEP_VANISHED, NO_ROOM = range(4)
SWEEPS = 12  # Tries at a step that is longer than a delay, and so needs its own result.


def _call(typing: Any, address: Any, t: Any, y: Any, p: Any, z: Any, k: Any, row: Any) -> Any:
    """Call the C function at ``address``, to fill ``k[row]``. An integer passes faster than a function."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = [context.make_array(signature.args[i])(context, builder, args[i]) for i in range(2, 6)]
        pointers = [array.data for array in arrays]
        pointers[3] = builder.gep(pointers[3], [builder.mul(args[6], arrays[0].nitems)])
        kind = ir.FunctionType(ir.VoidType(), [ir.DoubleType(), *(pointer.type for pointer in pointers)])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), [args[1], *pointers])

    return types.void(address, t, y, p, z, k, row), emit


call: Any = intrinsic(_call)


@njit(**OPTIONS)
def advance(stage: int, h: float, y: Any, k: Any, to: Any) -> None:
    """The state at which to evaluate a stage. Stage 6 is the end of the step."""
    if stage == 0:
        for i in range(y.size):
            to[i] = y[i]
    elif stage == 1:
        for i in range(y.size):
            to[i] = y[i] + h * (1 / 5 * k[0, i])
    elif stage == 2:
        for i in range(y.size):
            to[i] = y[i] + h * (3 / 40 * k[0, i] + 9 / 40 * k[1, i])
    elif stage == 3:
        for i in range(y.size):
            to[i] = y[i] + h * (44 / 45 * k[0, i] - 56 / 15 * k[1, i] + 32 / 9 * k[2, i])
    elif stage == 4:
        for i in range(y.size):
            early = 19372 / 6561 * k[0, i] - 25360 / 2187 * k[1, i]
            to[i] = y[i] + h * (early + 64448 / 6561 * k[2, i] - 212 / 729 * k[3, i])
    elif stage == 5:
        for i in range(y.size):
            early = 9017 / 3168 * k[0, i] - 355 / 33 * k[1, i] + 46732 / 5247 * k[2, i]
            to[i] = y[i] + h * (early + 49 / 176 * k[3, i] - 5103 / 18656 * k[4, i])
    else:
        for i in range(y.size):
            early = 35 / 384 * k[0, i] + 500 / 1113 * k[2, i] + 125 / 192 * k[3, i]
            to[i] = y[i] + h * (early - 2187 / 6784 * k[4, i] + 11 / 84 * k[5, i])


@njit(**OPTIONS)
def error_ratio(h: float, y: Any, new: Any, k: Any, noise: Any, rtol: float, atol: float) -> float:
    """The 16th power of error over tolerance, summed. It bounds the largest ratio, and keeps a NaN."""
    total = 0.0
    for i in range(y.size):
        early = 71 / 57600 * k[0, i] - 71 / 16695 * k[2, i] + 71 / 1920 * k[3, i]
        error = h * (early - 17253 / 339200 * k[4, i] + 22 / 525 * k[5, i] - 1 / 40 * k[6, i])
        ratio = error / (atol + h * noise[i] + rtol * max(abs(y[i]), abs(new[i])))
        total += ratio**16 + 0.0 * new[i]
    return total


@njit(**OPTIONS)
def fit_quartic(h: float, y: Any, new: Any, k: Any, quartic: Any) -> None:
    """Shampine's interpolant across a step, as five coefficients for ``along``."""
    for i in range(y.size):
        quartic[0, i] = y[i]
        quartic[1, i] = new[i] - y[i]
    for i in range(y.size):
        quartic[2, i] = h * k[0, i] - (new[i] - y[i])
    for i in range(y.size):
        quartic[3, i] = 2 * (new[i] - y[i]) - h * (k[0, i] + k[6, i])
    for i in range(y.size):
        quartic[4, i] = h * (
            -12715105075 / 11282082432 * k[0, i]
            + 87487479700 / 32700410799 * k[2, i]
            - 10690763975 / 1880347072 * k[3, i]
            + 701980252875 / 199316789632 * k[4, i]
            - 1453857185 / 822651844 * k[5, i]
            + 69997945 / 29380423 * k[6, i]
        )


@njit(**OPTIONS)
def along(s: float, c0: float, c1: float, c2: float, c3: float, c4: float) -> float:
    """The interpolant at the fraction ``s`` of its step."""
    return c0 + s * (c1 + (1 - s) * (c2 + s * (c3 + (1 - s) * c4)))


@njit(**OPTIONS)
def remember(quartic: Any, lagged: Any, width: int, past: Any, step: int) -> None:
    """Keep a step's interpolant for the states that are read with a delay."""
    for term in range(lagged.size):
        for c in range(5):
            for lane in range(width):
                past[step, c, term * width + lane] = quartic[c, lagged[term] * width + lane]


@njit(**OPTIONS)
def recall(when: float, first: int, width: int, spans: Any, past: Any, step: int, z: Any) -> int:
    """Fill one delayed state in from the kept steps. Search from ``step``, and return the step used."""
    while spans[step, 0] > when:
        step -= 1
    while spans[step + 1, 0] < when:
        step += 1
    s = (when - spans[step, 0]) / spans[step, 1]
    for i in range(np.uint64(first), np.uint64(first + width)):
        c0, c1, c2 = past[step, 0, i], past[step, 1, i], past[step, 2, i]
        z[i] = along(s, c0, c1, c2, past[step, 3, i], past[step, 4, i])
    return step


@njit(**OPTIONS)
def report(s: float, quartic: Any, keep: Any, width: int, block: Any, row: int) -> None:
    """Work out one output day for a block of sets."""
    for column in range(keep.size):
        i = first = np.uint64(keep[column] * width)  # Read inside the loop below, it would stop vectorisation.
        if width == 1:
            c0, c1, c2 = quartic[0, i], quartic[1, i], quartic[2, i]
            block[column, row, 0] = along(s, c0, c1, c2, quartic[3, i], quartic[4, i])
            continue
        for lane in range(np.uint64(width)):
            i = first + lane
            c0, c1, c2 = quartic[0, i], quartic[1, i], quartic[2, i]
            block[column, row, lane] = along(s, c0, c1, c2, quartic[3, i], quartic[4, i])


@njit(**OPTIONS)
def deliver(block: Any, lanes: int, out: Any, first: int) -> None:
    """Copy a finished block out set by set. Writing each day straight to ``out`` would miss the cache."""
    for column in range(len(block)):
        for lane in range(lanes):
            source, target = block[column, :, lane], out[column, first + lane]
            for row in range(len(target)):
                target[row] = source[row]


@njit(**MARCH_OPTIONS)
def march(rates: int, width: int, problem: Any, control: Any, work: Any, out: Any) -> tuple[int, float]:
    """Take every block of sets to the last day."""
    initial, values, begins, stops, days, lagged, delays, keep = problem
    rtol, atol, most_steps = control
    y, new, before, noise, k, quartic, p, z, cursor, spans, past, block = work
    (states, sets), size, terms = initial.shape, y.size, lagged.size
    shortest = np.inf
    for delay in delays:
        if 0 < delay < shortest:
            shortest = delay

    for first in range(0, sets, width):
        lanes = min(width, sets - first)
        for i in range(states):
            for lane in range(width):  # Spare lanes repeat the last set.
                y[i * width + lane] = initial[i, first + min(lane, lanes - 1)]
        t, proposed, regime, row, step, tries = begins[0], 0.05, -1, 0, 0, 0
        cursor.fill(0)
        noise.fill(0.0)
        while row < days.size and days[row] <= t:
            for column in range(keep.size):
                for lane in range(width):
                    block[column, row, lane] = y[keep[column] * width + lane]
            row += 1

        for stop in stops:
            while regime + 1 < begins.size and begins[regime + 1] <= t:
                regime += 1
                for i in range(values.shape[1]):
                    for lane in range(width):
                        p[i * width + lane] = values[regime, i, first + min(lane, lanes - 1)]
            opening = 0  # After a restart the first slope is new; otherwise it is the last step's final one.
            while t < stop:
                tries += 1
                if tries > most_steps:
                    return TOO_MANY_STEPS, t
                if t + proposed == t:
                    return STEP_VANISHED, t
                lands = t + 1.01 * proposed >= stop
                h = stop - t if lands else proposed

                overlaps = h > shortest
                if terms:
                    if step + 2 > len(spans):
                        return NO_ROOM, t
                    spans[step, 0], spans[step, 1], spans[step + 1, 0] = t, h, np.inf
                    for term in range(terms):  # A first guess at this step: the state stays put.
                        for lane in range(width):
                            past[step, 0, term * width + lane] = y[lagged[term] * width + lane]
                            for c in range(1, 5):
                                past[step, c, term * width + lane] = 0.0

                settled = not overlaps
                for sweep in range(SWEEPS):
                    for stage in range(opening, 7):
                        now = t + NODES[stage] * h
                        advance(stage, h, y, k, new)
                        for term in range(terms):
                            when, at = now - delays[term], term * width
                            if delays[term] == 0:
                                for lane in range(width):
                                    z[at + lane] = new[lagged[term] * width + lane]
                            elif when <= begins[0]:
                                for lane in range(width):
                                    z[at + lane] = initial[lagged[term], first + min(lane, lanes - 1)]
                            else:
                                cursor[term] = recall(when, at, width, spans, past, cursor[term], z)
                        call(rates, now, new, p, z, k, stage)
                    opening = 1
                    if not overlaps:
                        break
                    fit_quartic(h, y, new, k, quartic)
                    remember(quartic, lagged, width, past, step)
                    settled = sweep > 0
                    for i in range(size):
                        settled &= abs(new[i] - before[i]) <= 0.1 * (atol + rtol * abs(new[i]))
                        before[i] = new[i]
                    if settled:
                        break

                error = error_ratio(h, y, new, k, noise, rtol, atol)
                if tries % 16 == 0 and error < 1e56:
                    # A rate that is a difference of near equals carries rounding noise, which no step
                    # size removes. Measure it, by moving the state a few last digits, and allow for it.
                    for i in range(size):
                        before[i] = new[i] * (1 + 1e-15)
                    call(rates, t + h, before, p, z, k, 1)
                    for i in range(size):
                        noise[i] = abs(k[1, i] - k[6, i])
                if not (settled and error < 1e56):
                    proposed = 0.2 * h
                    continue
                factor = min(0.9 * (error + 1e-300) ** (-1 / 80), 6.0)
                if error > 1:
                    proposed = factor * h
                    continue
                proposed = max(proposed, factor * h) if lands else factor * h

                end = stop if lands else t + h
                if terms or (row < days.size and days[row] <= end):
                    fit_quartic(h, y, new, k, quartic)
                    while row < days.size and days[row] <= end:
                        report((days[row] - t) / h, quartic, keep, width, block, row)
                        row += 1
                if terms:
                    remember(quartic, lagged, width, past, step)
                    step += 1
                t = end
                for i in range(size):
                    y[i] = new[i]
                for i in range(size):
                    k[0, i] = k[6, i]
        deliver(block, lanes, out, first)
    return SOLVED, 0.0


@njit(
    "Tuple((i8, f8))(i8, i8, f8[:, ::1], f8[:, :, ::1], f8[::1], f8[::1], f8[::1], i8[::1], f8[::1], i8[::1],"
    " f8, f8, i8, f8[:, :, ::1])",
    cache=True,
    nogil=True,
)
def integrate(
    rates: int,
    width: int,
    initial: Any,  # [state, set]
    values: Any,  # [regime, parameter, set]
    begins: Any,  # the day on which each regime begins
    stops: Any,  # days that no step may cross: switches, the kinks they cause, and last the end
    days: Any,
    lagged: Any,  # the state of each delayed term
    delays: Any,  # and its delay
    keep: Any,  # the states to report
    rtol: float,
    atol: float,
    most_steps: int,
    out: Any,  # [kept state, set, day]
) -> tuple[int, float]:
    """Solve every set. Return a status and, on failure, the day reached."""
    problem = initial, values, begins, stops, days, lagged, delays, keep
    size, terms, room = len(initial) * width, lagged.size, 1024 if lagged.size else 0
    rows = np.empty(4 * size).reshape((4, size))
    k, quartic = np.empty(7 * size).reshape((7, size)), np.empty(5 * size).reshape((5, size))
    p, z, cursor = np.empty(values.shape[1] * width), np.empty(terms * width), np.empty(terms, np.int64)
    # An odd stride keeps the days of one lane from all falling in the same few cache lines.
    stride = width + 8 * (width > 1)
    block = np.empty(keep.size * days.size * stride).reshape((keep.size, days.size, stride))
    while True:
        spans, past = np.empty(room * 2).reshape((room, 2)), np.empty(room * 5 * z.size).reshape((room, 5, z.size))
        work = rows[0], rows[1], rows[2], rows[3], k, quartic, p, z, cursor, spans, past, block
        status, day = march(rates, width, problem, (rtol, atol, most_steps), work, out)
        if status != NO_ROOM:
            return status, day
        room *= 5
