"""The exported SBML is valid, and engines that we did not write solve it as we do, to a relative 1e-5."""

import libsbml
import numpy as np
import pytest
from click.testing import CliRunner
from conftest import PAPERS
from numpy.testing import assert_allclose
from peers import Jitcdde, Roadrunner

from morocco_covid.cli import main
from morocco_covid.parameters import notebook_module, prepare


def exported(name):
    paper = notebook_module(name)
    setup = prepare(paper.Parameters, {})
    return CliRunner().invoke(main, ["export", name]).stdout, paper.baseline(setup.inputs, setup.observed)


@pytest.mark.parametrize("name", PAPERS)
def test_the_export_is_valid_and_is_the_notebooks_baseline(built, name):
    text, scenario = exported(name)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    assert (document.getLevel(), document.getNumErrors(libsbml.LIBSBML_SEV_ERROR)) == (3, 0)
    assert document.getModel().getNumReactions() == len(scenario.model.flows)
    stored = np.genfromtxt(built / name / "baseline.csv", delimiter=",", skip_header=1)[:, 1:]
    assert_allclose(scenario.solve(len(stored) - 1).frame(), stored, rtol=1e-9)


@pytest.mark.parametrize("name", ["elhail2022", "hammoumi2020", "naji2020"])
def test_libroadrunner_agrees(name):
    text, scenario = exported(name)
    peer = Roadrunner(text, list(scenario.model.states))
    ours = scenario.solve(scenario.start + np.arange(301)).frame()
    assert_allclose(peer.solve(300, 1e-11, 1e-16), ours, rtol=1e-5, atol=1e-9)


def test_jitcdde_agrees():
    text, scenario = exported("zine2020")
    assert_allclose(
        Jitcdde(text, list(scenario.model.states)).solve(300, 1e-9, 1e-12), scenario.solve(300).frame(), rtol=1e-5
    )


def test_the_comparison_has_nothing_to_export():
    done = CliRunner().invoke(main, ["export", "comparison"])
    assert done.exit_code == 1 and "no baseline" in done.stderr
