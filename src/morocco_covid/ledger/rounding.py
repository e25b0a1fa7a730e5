"""How far the last digits of a paper's estimates can move its other numbers, with all of them held at once."""

from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from itertools import product

import numpy as np

from .claims import Claim, Value, position

Results = Mapping[str, Value]
SAMPLES = 20_000


def _sides(text: str) -> tuple[float, float]:
    """The least and greatest size that rounds or truncates to a printed number."""
    centre = Decimal(text)
    unit = Decimal(1).scaleb(int(centre.as_tuple().exponent)).copy_sign(centre)
    return float(centre - unit / 2), float(centre + unit)


def roundings(printed: Mapping[str, str], used: Mapping[str, float]) -> list[dict[str, float]]:
    """The corners of the box of values that round or truncate to the ``printed`` ones.

    An input whose ``used`` value is not the printed one was given or refitted, and so is exact.
    """
    sides = [_sides(text) if used[name] == float(text) else (used[name],) for name, text in printed.items()]
    return [dict(zip(printed, corner, strict=True)) for corner in product(*sides)]


def _numbers(results: Results, keys: Sequence[str], otherwise: Results) -> np.ndarray:
    return np.array([position(results.get(key, otherwise[key])) for key in keys])


def _allowed(claims: Sequence[Claim], stated: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which claims can all hold at one row of [point, claim]; and for each claim, the rows where the others do.

    Those that hold as stated come first, then the most printed figures, then the most other claims.
    Where two claims can each be reached but not together, neither is held.
    """
    low, high = np.array([claim.accepted for claim in claims]).T
    hits = (low <= table) & (table <= high)
    kept = (low <= stated) & (stated <= high)
    weights = [len(claims) if claim.is_figure else 1 for claim in claims]
    score = np.where(hits[:, kept].all(axis=1), hits @ weights, 0)
    held = hits[score == score.max()].all(axis=0)
    broken = held & ~hits
    return held, (broken.sum(axis=1, keepdims=True) == broken).T


def between(claims: Mapping[str, Claim], computed: Results, corners: Sequence[Results]) -> dict[str, list[Value]]:
    """Each claim's range under rounding, from results worked out at some corners and straight lines out to them."""
    keys = [key for key in computed if any(key in corner for corner in corners)]
    if not keys:
        return {}
    stated = _numbers(computed, keys, computed)
    ends = np.array([_numbers(one, keys, computed) for one in corners])
    with np.errstate(invalid="ignore"):
        lines = np.vstack([stated + step * (ends - stated) for step in np.linspace(0, 1, 500, endpoint=False)])
    table = np.vstack([ends, stated, lines])
    held, allowed = _allowed([claims[key] for key in keys], stated, table)
    found: dict[str, list[Value]] = {}
    for key, column, holds, rows in zip(keys, table.T, held, allowed, strict=True):
        values = [claims[key].like(value) for value in (column[rows].min(), column[rows].max())]
        found[key] = values if holds or not claims[key].reached_by(values) else []
    return found


def search(
    claims: Mapping[str, Claim],
    estimates: Sequence[str],
    measure: Callable[[Mapping[str, float], Collection[str]], Results],
) -> dict[str, list[Value]]:
    """Each mismatched claim's range under rounding. ``measure`` gives some claims at other values of the estimates.

    The box is small, so straight lines through a few runs find the points that matter, and those are then run.
    A range comes within the tolerance only if one such run gives it together with all else that holds.
    """
    centre = np.array([claims[key].value for key in estimates], dtype=float)
    near, far = np.array([_sides(claims[key].printed) for key in estimates]).T

    def at(point: np.ndarray, keys: Collection[str]) -> Results:
        return measure(dict(zip(estimates, point.tolist(), strict=True)), keys)

    computed = at(centre, claims)
    keys = [key for key in claims if key in computed]
    stated = _numbers(computed, keys, computed)
    moved = [_numbers(at(point, keys), keys, computed) for point in centre + np.diag(far - centre)]
    unit = np.clip(np.random.default_rng(0).uniform(-0.2, 1.2, (SAMPLES, len(centre))), 0, 1)  # Many on its faces.
    points = np.vstack([centre, near + unit * (far - near)])
    with np.errstate(invalid="ignore"):
        slopes = np.nan_to_num(moved - stated, posinf=0, neginf=0)
    slopes[:, [claims[key].printed == "yes" for key in keys]] = 0
    table = stated + (points - centre) / (far - centre) @ slopes
    held, allowed = _allowed([claims[key] for key in keys], stated, table)
    witness = at(points[allowed.all(axis=0)].mean(axis=0), keys)
    is_true = all(claims[key].matches(witness[key]) for key, holds in zip(keys, held, strict=True) if holds)
    found = {}
    for key, column, holds, rows in zip(keys, table.T, held, allowed, strict=True):
        claim = claims[key]
        ends = [column[rows].argmin(), column[rows].argmax()]
        if not claim.matches(computed[key]) and claim.is_near(column[rows][ends]):
            values = [witness[key], *(at(point, [key])[key] for point in points[rows][ends])]
            found[key] = values if (holds and is_true) or not claim.reached_by([computed[key], *values]) else []
    return found
