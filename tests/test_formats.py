"""Each kind of certificate and theorem, as release 0.2.0 wrote it, must hold for ever.

Never write a file of `formats/` again: add one for a new kind or version. Version 1, the reductions
and the matrices have their samples in `pep/proof/`, and the sweeps in `pep/studies/samples/`.
"""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import pep
import worstcase

FOLDER = Path(__file__).with_name("formats")

# What each proves, and some words of its statement.
CERTIFICATES = {
    "closed": ("exactly 1/8", "x_1 = x_0 - 3/2 g_0"),
    "doubles": ("[0.09285131935786, 0.09285131936629]", "rounding to doubles"),
    "one-side": ("[-inf, 0.75]; no lower bound", "1/2-strongly monotone"),
    "unbounded": ("proved unbounded", "f(x_0) - f(x_*)"),
    "unbounded-terms": ("proved unbounded", "positive semidefinite"),
    "infeasible": ("proved infeasible", "‖x_0 - x_*‖² <= 1"),
    "custom-class": ("exactly 2", "THAT THIS FILE DEFINES"),
    "transpose": ("exactly 16", "transpose"),
    "blocks": ("[-inf, 1.5]; no lower bound", "block"),
    "partition": ("exactly 1", "block"),
}
# The bound after three steps.
INDUCTIONS = {
    "linear-rate": Fraction(81, 100) ** 3,
    "potential": Fraction(1, 4),
    "horizon": Fraction(1, 14),
    "sequence": pytest.approx(float(pep.formulas.conjecture_5(3, "ogm"))),
}
ITERATIONS = ["iteration", *(f"iteration-{n}" for n in ("root", "mean", "random", "minimum"))]
CLAIMS = {
    "claim": "proved for every h in [0, 20/11]: ",
    "counter-example": "refuted at h = 2: ",
}


@pytest.mark.parametrize("name", CERTIFICATES)
def test_a_certificate_proves_what_it_did(name):
    proved, words = CERTIFICATES[name]
    certificate = pep.Certificate.load(FOLDER / f"{name}.json")
    assert str(certificate).startswith(proved)
    assert words in certificate.statement


@pytest.mark.parametrize("name", INDUCTIONS)
def test_an_induction_gives_the_bound_that_it_did(name):
    assert pep.Theorem.load(FOLDER / f"{name}.json").bound(3) == INDUCTIONS[name]


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_is_decided_as_it_was(name):
    assert str(pep.Theorem.load(FOLDER / f"{name}.json")).startswith(CLAIMS[name])


@pytest.mark.parametrize("name", ITERATIONS)
def test_an_iteration_is_still_proved(name):
    assert pep.verify(FOLDER / f"{name}.json").theorem == "proved"


def test_a_stored_example_still_replays():
    assert worstcase.replay(FOLDER / "closed.json").value == Fraction(1, 8)


def test_every_sample_is_checked():
    assert {path.stem for path in FOLDER.iterdir()} == {
        *CERTIFICATES,
        *INDUCTIONS,
        *CLAIMS,
        *ITERATIONS,
    }


def test_the_version_that_is_written_has_samples(tmp_path):
    def version(path):
        document = json.loads(path.read_text("utf-8"))
        return document["format"], document["version"], "theorem" in document

    p = pep.Problem()
    for written in (
        pep.solve(pep.methods.gradient(1)).certify(),
        p.prove(pep.sqnorm(p.point()) >= 0),
    ):
        written.save(tmp_path / "new.json")
        assert version(tmp_path / "new.json") in set(map(version, FOLDER.iterdir()))
