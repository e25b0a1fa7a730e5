"""Morocco's counts as shipped in ``data/``, each checked against its checksum when it is read."""

import hashlib
import io

import pandas as pd

from .. import resources
from ..errors import InputError, suggest
from .series import Counts, every_day

SERIES = {"jhu": "morocco_jhu.csv", "ministry": "morocco_ministry.csv"}


def _verified(name: str) -> tuple[pd.DataFrame, dict[str, str]]:
    lines = (resources.DATA / "SHA256SUMS").read_text(encoding="utf-8").splitlines()
    expected = {file: digest for digest, file in map(str.split, lines)}
    try:
        content = (resources.DATA / name).read_bytes()
    except OSError as error:
        raise InputError(f"The bundled file {name} cannot be read: {error.strerror}.") from None
    if hashlib.sha256(content).hexdigest() != expected.get(name):
        raise InputError(f"The bundled file {name} does not match its checksum. Restore it, or reinstall.")
    return pd.read_csv(io.BytesIO(content), parse_dates=["date"]), {name: expected[name]}


def bundled_counts(series: str = "jhu") -> Counts:
    """Morocco's national counts: "jhu", or "ministry" (confirmed cases only, to 9 April 2020)."""
    if series not in SERIES:
        raise InputError(f"No bundled series is called {series!r}. {suggest(series, SERIES)}")
    table, checksums = _verified(SERIES[series])
    return Counts(every_day(table.set_index("date")), "Morocco", checksums)


def regional_counts() -> tuple[pd.DataFrame, pd.DataFrame, dict[str, str]]:
    """Cumulative cases with a column for each region, the corrections applied to them, and checksums."""
    rows, checksums = _verified("morocco_regions.csv")
    corrections, more = _verified("morocco_regions_corrections.csv")
    table = rows.pivot(index="date", columns="region", values="confirmed").asfreq("D").astype(float)
    for row in corrections.itertuples():
        table.loc[row.date, row.region] = row.corrected
    return table, corrections, checksums | more
