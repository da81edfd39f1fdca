"""Certificates, written and checked."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from test_ampl_protocol import hyperbola

import verimin
import verimin.pyomo


def wells(x):
    return x[0] ** 4 - 3 * x[0] ** 2 + 0.1 * x[0]


def test_a_traced_model_is_checked_by_the_call_and_by_the_command():
    result = verimin.minimize(wells, [(-2, 3)], certificate=Path("wells.proof"))
    proof = verimin.check(result.model, "wells.proof")
    assert result.certified and result.fun - 1e-5 < proof.lower_bound <= proof.upper_bound < result.fun + 1e-5
    assert verimin.check("wells.proof.vm", "wells.proof") == proof
    printed = json.loads(subprocess.check_output(["verimin-check", "wells.proof.vm", "wells.proof", "--json"]))
    assert printed["lower_bound"] == pytest.approx(proof.lower_bound, rel=1e-14)
    with pytest.raises(ValueError, match="line .* of the certificate"):
        verimin.check(verimin.minimize(wells, [(-9, 3)]).model, "wells.proof")
    with pytest.raises(FileNotFoundError):
        verimin.check(result.model, "none.proof")


def test_a_claim():
    decision = verimin.prove(lambda x: np.sin(x) <= x + 0.01, (0, 1), certificate="claim.proof")
    assert verimin.check(decision.model, "claim.proof").proves_claim


def test_a_certificate_is_for_its_parameters():
    Path("bowl.vm").write_text("param a; var x in [0, 2]; minimize x^2 - a*x;")
    model = verimin.Model.read("bowl.vm")
    assert model.param("a", 2).solve(certificate="bowl.proof").certified and not Path("bowl.proof.vm").exists()
    for given in ("bowl.vm", model.param("a", 2)):
        assert -1.001 < verimin.check(given, "bowl.proof").lower_bound <= -1
    with pytest.raises(ValueError, match="another value of `a`"):
        verimin.check(model.param("a", 3), "bowl.proof")
    with pytest.raises(ValueError, match="is the model"):
        model.param("a", 2).solve(certificate="bowl.vm")


def test_without_a_certificate_the_result_is_kept():
    with pytest.warns(RuntimeWarning, match="no certificate"):
        result = verimin.minimize(np.sum, [(None, 0)], certificate="none.proof")
    assert (result.status, result.certified) == ("unbounded", False) and not Path("none.proof").exists()
    with pytest.raises(FileNotFoundError):
        verimin.minimize(wells, [(-2, 3)], certificate="nowhere/wells.proof")


def test_from_pyomo():
    solver = pyo.SolverFactory("verimin")
    solver.solve(hyperbola(), options={"certificate": "my model.proof"})
    proof = verimin.check("my model.proof.vm", "my model.proof")
    assert proof.lower_bound <= -20 / 3 <= proof.upper_bound < proof.lower_bound + 1e-4
    results = solver.solve(hyperbola(), options={"certificate": "early.proof", "node_limit": 0})
    assert "no certificate" in results.solver.message
