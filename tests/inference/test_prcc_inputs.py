"""Inputs and outputs for which a PRCC has no meaning."""

import numpy as np
import pandas as pd
import pytest

from morocco_covid.errors import InputError
from morocco_covid.inference import latin_hypercube, prcc

SAMPLE = latin_hypercube({"beta": (0.3, 0.5), "gamma": (0.1, 0.4)}, 80, 3)
R0 = SAMPLE.beta / SAMPLE.gamma


@pytest.mark.parametrize("twin", [1 / SAMPLE.gamma, (1 / SAMPLE.gamma).round(1), 2 * SAMPLE.gamma])
def test_two_inputs_that_fix_each_other_are_named(twin):
    with pytest.warns(UserWarning, match="follows from") as caught:
        table = prcc(SAMPLE.assign(days=twin), R0)
    assert len(caught) == 2 and all("'gamma'" in str(one.message) and "'days'" in str(one.message) for one in caught)
    assert table.loc[["gamma", "days"]].isna().all(axis=None)
    assert table.prcc["beta"] == pytest.approx(prcc(SAMPLE, R0).prcc["beta"], abs=0.01)


@pytest.mark.parametrize("outputs", [np.column_stack([R0, R0**2]), pd.DataFrame({1: R0, 2: R0}), [R0, R0], R0[:-1]])
def test_several_outputs_are_refused(outputs):
    with pytest.raises(InputError, match="takes one output"):
        prcc(SAMPLE, outputs)
    assert prcc(SAMPLE, R0.to_frame()).equals(prcc(SAMPLE, R0))


def test_a_missing_value_is_located():
    with pytest.warns(UserWarning, match="the output is missing in sample 7"):
        assert prcc(SAMPLE, R0.where(R0.index != 7)).isna().all(axis=None)
    with pytest.warns(UserWarning, match="'gamma' is missing in sample 2"):
        prcc(SAMPLE.assign(gamma=SAMPLE.gamma.where(R0.index != 2)), R0)
