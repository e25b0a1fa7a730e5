"""What the code written for a model's rates can use. ``compiled.py`` puts this file's text before that code."""

import math
from typing import Any

import numpy as np
from numba import cfunc, njit, types  # noqa: F401

OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "forceinline": True, "_nrt": False}
SIGNATURE = types.void(types.float64, *[types.CPointer(types.float64)] * 4)
TAYLOR = tuple(1 / math.factorial(n) for n in range(17, -1, -1))
LOG2_HIGH = 0.6931471803691238  # The first digits of log 2, whose product with a whole number is exact.
LOG2_LOW = 1.9082149292705877e-10  # The rest of log 2.
ROUNDER = 1.5 * 2**52  # Adding it rounds to a whole number, which is then the sum's last bits.


@njit(**OPTIONS)
def exp(x: float) -> float:
    """e to the x, to a last digit. ``math.exp`` is a library call, which keeps a loop out of vector registers."""
    if x < -1400.0:
        x = -1400.0
    elif x > 1400.0:
        x = 1400.0
    shifted = x * (0.5 / math.log(2)) + ROUNDER
    twos = 2 * (shifted - ROUNDER)
    rest = x - twos * LOG2_HIGH - twos * LOG2_LOW
    series = 0.0
    for coefficient in TAYLOR:
        series = series * rest + coefficient
    root = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return series * root * root  # 2 ** twos in two halves, so that it overflows and underflows as it should.
