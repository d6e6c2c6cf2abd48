import json
from fractions import Fraction

import pytest

import interp
import pep
from worstcase.cli import main


def test_the_files_hold_the_method_and_its_proof(tmp_path, capsys):
    H, proof = tmp_path / "H.csv", tmp_path / "proof.json"
    words = ["tune", "-N", "2", "--family", "matrix", "--starts", "1", "--json"]
    assert main([*words, "--out", str(H), "--certificate", str(proof)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["value"] == pytest.approx(float(pep.formulas.conjecture_5(2, "ogm")), rel=1e-6)
    assert pep.solve(interp.read_matrix(H)).value == pytest.approx(found["value"], rel=1e-9)
    assert pep.verify(proof).upper == Fraction(found["upper"])


def test_it_claims_a_local_optimum_only(capsys):
    assert main(["tune", "-N", "1", "--family", "constant", "--starts", "1"]) == 0
    step, value, _, search = capsys.readouterr().out.splitlines()
    assert float(step.split()[-1]) == pytest.approx(1.5)
    assert float(value.split()[-1]) == pytest.approx(1 / 8)
    assert "Locally optimal: a better method may lie elsewhere" in search


def test_an_unfinished_search_gives_status_1_and_bad_input_2(capsys):
    assert main(["tune", "-N", "3", "--time-limit", "1e-9"]) == 1
    assert "stopped short" in capsys.readouterr().out
    assert main(["tune", "-N", "3", "--family", "full"]) == 2
    assert "unknown family" in capsys.readouterr().err
