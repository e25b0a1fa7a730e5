"""Each picture against its stored copy. The CSVs cannot show what was drawn, or where."""

import base64
import io

import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, ROOT, cells
from matplotlib.image import imread

from morocco_covid.figures import Panel, plots

TOLERANCE = 0.5  # Of 255 levels. Processors differ by a hundredth of this, and a thin line that moves by more than it.
STORED = sorted(path.relative_to(ROOT / "figures") for path in (ROOT / "figures").glob("*/*.png"))


def distance(one, other):
    """The root mean square difference of two PNGs."""
    a, b = (255 * imread(io.BytesIO(content))[..., :3] for content in (one, other))
    return np.sqrt(np.mean((a - b) ** 2)) if a.shape == b.shape else np.inf


@pytest.mark.parametrize("path", STORED, ids=str)
def test_pictures_match_the_stored_ones(built, path):
    assert distance((built / path).read_bytes(), (ROOT / "figures" / path).read_bytes()) < TOLERANCE


def pictures_in(notebook_cells):
    outputs = [output.get("data", {}) for cell in notebook_cells for output in cell.get("outputs", [])]
    return [base64.b64decode("".join(data["image/png"])) for data in outputs if "image/png" in data]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_pictures_inside_a_stored_notebook_are_todays(built, name):
    """nbval skips them, and they are the ones that a reader on GitHub sees."""
    pairs = zip(pictures_in(cells(name)), pictures_in(cells(name, built / name)), strict=True)
    assert max(distance(stored, fresh) for stored, fresh in pairs) < TOLERANCE


def test_the_comparison_sees_a_wrong_series_or_a_moved_guide_and_not_a_last_digit():
    rising = pd.Series(np.arange(60.0) ** 2).rename_axis("day")

    def picture(second=rising / 2, mark=30):
        panel = Panel("Cases", "people", {"first": rising, "second": second}, marks={"lockdown": mark})
        return plots.pictures(plots.draw("A test", [panel]))["png"]

    right = picture()
    assert distance(right, picture(second=rising)) > TOLERANCE
    assert distance(right, picture(mark=31)) > TOLERANCE
    assert distance(right, picture(second=rising / 2.000001)) < TOLERANCE
