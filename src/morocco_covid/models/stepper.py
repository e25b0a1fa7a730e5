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
from numba.core.compiler import Compiler
from numba.extending import intrinsic

# Without Numba's runtime a function cannot allocate, and so counts no references in its loops.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
# Only ``integrate`` is called from Python. A wrapper takes longer to compile than the helper that it wraps.
HELPER_OPTIONS: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
NODES = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
SOLVED, TOO_MANY_STEPS, STEP_VANISHED, NO_ROOM = range(4)
SWEEPS = 12  # Tries at a step that is longer than a delay, and so needs its own result.


class _Apart(Compiler):
    """Promises that a function's arrays do not overlap, which spares each loop a check."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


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
helper = njit(**HELPER_OPTIONS, fastmath={"contract", "reassoc"}, pipeline_class=_Apart)


@helper
def advance(stage: int, h: float, y: Any, k: Any, to: Any) -> None:
    """The state at which to evaluate a stage. Stage 6 is the end of the step, and the next step's stage 0."""
    if stage == 1:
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
    elif stage == 6:
        for i in range(y.size):
            early = 35 / 384 * k[0, i] + 500 / 1113 * k[2, i] + 125 / 192 * k[3, i]
            to[i] = y[i] + h * (early - 2187 / 6784 * k[4, i] + 11 / 84 * k[5, i])


@helper
def error_ratio(h: float, y: Any, new: Any, k: Any, noise: Any, rtol: float, atol: float) -> float:
    """The 16th power of error over tolerance, summed. It bounds the largest ratio, and keeps a NaN."""
    total = 0.0
    for i in range(y.size):
        early = 71 / 57600 * k[0, i] - 71 / 16695 * k[2, i] + 71 / 1920 * k[3, i]
        error = h * (early - 17253 / 339200 * k[4, i] + 22 / 525 * k[5, i] - 1 / 40 * k[6, i])
        ratio = error / (atol + h * noise[i] + rtol * max(abs(y[i]), abs(new[i])))
        total += ratio**16 + 0.0 * new[i]
    return total


@helper
def fit_quartic(h: float, y: Any, new: Any, k: Any, quartic: Any) -> None:
    """Shampine's interpolant across a step, as five coefficients for ``along``."""
    for i in range(y.size):
        quartic[0, i] = y[i]
        quartic[1, i] = new[i] - y[i]
        quartic[2, i] = h * k[0, i] - (new[i] - y[i])
        quartic[3, i] = 2 * (new[i] - y[i]) - h * (k[0, i] + k[6, i])
        quartic[4, i] = h * (
            -12715105075 / 11282082432 * k[0, i]
            + 87487479700 / 32700410799 * k[2, i]
            - 10690763975 / 1880347072 * k[3, i]
            + 701980252875 / 199316789632 * k[4, i]
            - 1453857185 / 822651844 * k[5, i]
            + 69997945 / 29380423 * k[6, i]
        )


@helper
def along(s: float, c0: float, c1: float, c2: float, c3: float, c4: float) -> float:
    """The interpolant at the fraction ``s`` of its step."""
    return c0 + s * (c1 + (1 - s) * (c2 + s * (c3 + (1 - s) * c4)))


@helper
def remember(quartic: Any, lagged: Any, width: int, past: Any, step: int) -> None:
    """Keep a step's interpolant for the states that are read with a delay."""
    for term in range(lagged.size):
        for c in range(5):
            for lane in range(width):
                past[step, c, term * width + lane] = quartic[c, lagged[term] * width + lane]


@helper
def recall(when: float, first: int, width: int, spans: Any, past: Any, step: int, z: Any) -> int:
    """Fill one delayed state in from the kept steps. Search from ``step``, and return the step used."""
    while spans[step, 0] > when:
        step -= 1
    while spans[step + 1, 0] < when:
        step += 1
    s = (when - spans[step, 0]) / spans[step, 1]
    s = 1.0 if s > 1 else s  # A first guess at the step being taken: the state stays put.
    for i in range(np.uint64(first), np.uint64(first + width)):
        z[i] = along(s, past[step, 0, i], past[step, 1, i], past[step, 2, i], past[step, 3, i], past[step, 4, i])
    return step


@helper
def report(s: float, c: Any, keep: Any, width: int, block: Any, row: int) -> None:
    """Work out one output day for a block of sets, from the interpolant's coefficients."""
    for column in range(keep.size):
        first = np.uint64(keep[column] * width)  # Read inside the loop below, it would stop vectorisation.
        if width == 1:
            i = first
            block[column, row, 0] = along(s, c[0, i], c[1, i], c[2, i], c[3, i], c[4, i])
            continue
        for lane in range(np.uint64(width)):
            i = first + lane
            block[column, row, lane] = along(s, c[0, i], c[1, i], c[2, i], c[3, i], c[4, i])


@helper
def deliver(block: Any, lanes: int, out: Any, first: int) -> None:
    """Copy a finished block out set by set. Writing each day straight to ``out`` would miss the cache."""
    for column in range(len(block)):
        for lane in range(lanes):
            source = block[column, :, lane]
            target = out[column, first + lane]
            for row in range(len(target)):
                target[row] = source[row]


@helper
def gather(table: Any, first: int, lanes: int, width: int, to: Any) -> None:
    """Take a block of sets from a table of [number, set]. Spare lanes repeat the last set."""
    for i in range(len(table)):
        for lane in range(width):
            to[i * width + lane] = table[i, first + min(lane, lanes - 1)]


@njit(
    "Tuple((i8, f8))(i8, i8, f8[:, ::1], f8[:, :, ::1], f8[::1], i8[::1], f8, f8, f8[::1], f8[::1], i8[::1], f8[::1],"
    " f8, i8, UniTuple(f8[::1], 6), UniTuple(f8[:, ::1], 3), UniTuple(f8[:, :, ::1], 2), i8[::1], f8[:, :, ::1])",
    **OPTIONS,
    fastmath={"contract"},
    locals={"row": types.int64, "step": types.int64},  # Or helpers are compiled twice, once for the first value.
    cache=True,
    nogil=True,
)
def integrate(
    rates: int,
    width: int,
    initial: Any,  # [state, set]
    values: Any,  # [regime, parameter, set]
    days: Any,
    keep: Any,  # the states to report
    rtol: float,
    atol: float,
    begins: Any,  # the day on which each regime begins
    stops: Any,  # days that no step may cross: switches, the kinks they cause, and last the end
    lagged: Any,  # the state of each delayed term
    delays: Any,  # and its delay
    longest_step: float,
    most_steps: int,
    vectors: Any,  # This and the next three are working memory, from ``compiled._workspace``.
    tables: Any,
    stacks: Any,
    cursor: Any,
    out: Any,  # [kept state, set, day]
) -> tuple[int, float]:
    """Take every block of sets to the last day. Return a status and, on failure, the day reached."""
    y, new, before, noise, p, z = vectors
    k, quartic, spans = tables
    past, block = stacks
    sets = initial.shape[1]
    size = y.size
    terms = lagged.size
    shortest = np.inf
    for delay in delays:
        if 0 < delay < shortest:
            shortest = delay

    for first in range(0, sets, width):
        lanes = min(width, sets - first)
        gather(initial, first, lanes, width, y)
        for i in range(size):
            new[i] = y[i]
            noise[i] = 0.0
        t = begins[0]
        proposed = 0.05  # The length of the next step.
        regime = -1
        row = 0  # The next day to report.
        step = 1
        tries = 0
        for term in range(terms):  # Step 0 is all the time before the start.
            cursor[term] = 0
            for lane in range(width):
                past[0, 0, term * width + lane] = y[lagged[term] * width + lane]

        for stop in stops:
            while regime + 1 < begins.size and begins[regime + 1] <= t:
                regime += 1
                gather(values[regime], first, lanes, width, p)
            opening = 0  # After a restart the first slope is new; otherwise it is the last step's final one.
            while t < stop:
                tries += 1
                if tries > most_steps:
                    return TOO_MANY_STEPS, t
                if t + proposed == t:
                    return STEP_VANISHED, t
                proposed = min(proposed, longest_step)
                lands = t + 1.01 * proposed >= stop
                h = stop - t if lands else proposed
                end = stop if lands else t + h
                if terms:
                    if step + 2 > len(spans):
                        return NO_ROOM, t
                    spans[step, 0] = np.inf  # Forget any earlier try at this step.

                settled = h <= shortest
                for sweep in range(SWEEPS):
                    for stage in range(opening, 7):
                        now = t + NODES[stage] * h
                        advance(stage, h, y, k, new)
                        for term in range(terms):
                            at = term * width
                            if delays[term] == 0:
                                for lane in range(width):
                                    z[at + lane] = new[lagged[term] * width + lane]
                            else:
                                cursor[term] = recall(now - delays[term], at, width, spans, past, cursor[term], z)
                        call(rates, now, new, p, z, k, stage)
                    opening = 1
                    if terms or days[row] <= end:
                        fit_quartic(h, y, new, k, quartic)
                    if terms:
                        spans[step, 0] = t
                        spans[step, 1] = h
                        spans[step + 1, 0] = np.inf
                        remember(quartic, lagged, width, past, step)
                    if not settled:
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

                while row < days.size and days[row] <= end:
                    report((days[row] - t) / h, quartic, keep, width, block, row)
                    row += 1
                t = end
                step += 1
                for i in range(size):
                    y[i] = new[i]
                    k[0, i] = k[6, i]
        deliver(block, lanes, out, first)
    return SOLVED, 0.0
