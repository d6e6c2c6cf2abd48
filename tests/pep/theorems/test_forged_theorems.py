"""The verifier on theorems that were written without the search, and on forgeries of them."""

import copy
import json
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from pep.proof import verifier
from pep.proof.verifier import Malformed, Scope
from pep.proof.verifier._numbers import INF
from pep.proof.verifier._parameters import sign

# The gradient method has the potential 2hk (f − f*) + ‖x − x*‖², for every step h in [1/2, 1].
INDUCTION = json.loads(Path(__file__).with_name("induction.json").read_text("utf-8"))


def claim(weight, low="0", high="2"):
    """That weight × ‖x‖² >= 0, by that very square."""
    theorem = {
        "parameters": {"t": [low, high]},
        "classes": {},
        "setting": {"vectors": ["x"]},
        "claim": {"products": [[f"-({weight})", {"x": "1"}, {"x": "1"}]]},
    }
    proofs = {"claim": {"squares": [[weight, {"x": "1"}]]}}
    return {"format": verifier.FORMAT, "version": 2, "theorem": theorem, "proofs": proofs}


def forged(changes):
    document = copy.deepcopy(INDUCTION)
    for path, value in changes.items():
        *keys, last = (int(key) if key.isdigit() else key for key in path.split("/"))
        item = document if keys[0] in ("proofs", "theorem") else document["theorem"]["induction"]
        for key in keys if keys[0] != "." else ():
            item = item[key]
        item[last] = value
    return document


def test_the_verifier_alone_proves_the_induction_and_says_it_in_words():
    file = Path(__file__).with_name("induction.json")
    command = [sys.executable, "-I", "-S", "-X", "utf8", Path(verifier.__file__).parent, file]
    printed = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    assert "x_{k+1} = x_k - h ∇f(x_k)" in printed and "/(2hN)\nProved" in printed


@pytest.mark.parametrize(
    ("weight", "high", "holds"),
    [
        ("(t - 1)^2", "2", True),
        ("t^2 - 2*t + 1 + 1/10^20", "inf", True),
        ("t*(2 - t)", "2", True),
        ("t^2 - 2*t + 1 - 1/10^20", "2", False),  # negative on a sliver, and at neither end
        ("(t - 1)*(t - 1 - 1/10^20)", "2", False),
        ("t*(2 - t)", "2000000000001/1000000000000", False),
        ("10^30 - t", "inf", False),
    ],
)
def test_a_sign_change_inside_the_range(weight, high, holds):
    verdict = verifier.check(claim(weight, high=high))
    assert bool(verdict) == holds and (holds or "may be negative" in verdict.failure)


@pytest.mark.parametrize("weight", ["1/(t - 1)^2", "1/t", "(t - 1)/(t - 1)", "1/(t^2 - 2)^2"])
def test_a_pole(weight):
    assert "pole" in verifier.check(claim(weight)).failure
    assert verifier.check(claim(weight, low="3/2"))


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        ({"initial/products/0/0": "1/2"}, "start fails"),
        ({"start/next/x": {"x_0": "2"}}, "start fails: a sample"),
        ({"start/next/f(x)": {"f(x_*)": "1"}}, "start fails: a sample"),
        ({"./first": 1}, "start fails"),
        ({"step/points/y/g": "-3*h"}, "step fails"),
        ({"step/next/g": {"g": "1"}}, "step fails: a sample"),
        ({"./factor": "1/2"}, "step fails"),
        ({"theorem/parameters/h": ["1/2", "11/10"]}, "step fails: the weight"),
        ({"proofs/step/inequalities/0/4": "2*h*(k - 7)/(k - 7)"}, "pole"),
        ({"state/assumptions": {"a": {"values": {"f(x)": "1"}}}}, "assumption a is not carried"),
        ({"./weight": "2*h*N + 1/10^9"}, "end fails"),
        ({"./weight": "1/0"}, "pole"),
        ({"./lag": 1}, "end fails"),
        ({"measure/values/f(x)": "2"}, "end fails"),
        (
            {"./weight": "-2*h*N", "measure/values": {"f(x)": "-1", "f(x_*)": "1"}},
            "end fails: its weight",
        ),
    ],
)
def test_a_forged_induction(changes, failure):
    verdict = verifier.check(forged(changes))
    assert not verdict and not verdict.theorem and failure in verdict.failure


@pytest.mark.parametrize(
    "changes",
    [
        {"./weight": "__import__(1)"},
        {"./weight": "k"},
        {"./weight": "(N + 1)^1000"},
        {"./weight": "0.5"},
        {"./factor": "1/N"},
        {"./later": 1},
        {"state/samples/f/0/x": {"x": "k"}},
        {"step/next": {"x": {"y": "1"}}},
        {"step/vectors": ["x"]},
        {"theorem/classes/f/0/parameters/L": "h - 3/4"},
        {"proofs/step/inequalities/0/2": -1},
    ],
)
def test_a_malformed_induction(changes):
    with pytest.raises(Malformed):
        verifier.check(forged(changes))


@pytest.mark.parametrize(
    ("t", "g", "failure"),
    [("2", "1", ""), ("3", "1", "range"), ("2", "2", "break"), ("1", "1", "meet the claim")],
)
def test_a_counter_example(t, g, failure):
    """To t ‖A x − A 0‖² <= ‖x‖², for a nonexpansive A."""
    document = claim("1")
    del document["proofs"]
    samples = [{"x": {"x": "1"}, "g": {"g": "1"}}, {"x": {}, "g": {}}]
    document["theorem"] |= {
        "classes": {"A": [{"name": "Lipschitz", "parameters": {"L": "1"}}]},
        "setting": {"vectors": ["x", "g"], "samples": {"A": samples}},
        "claim": {"products": [["t", {"g": "1"}, {"g": "1"}], ["-1", {"x": "1"}, {"x": "1"}]]},
    }
    example = {"parameters": {"t": t}, "vectors": {"x": ["1"], "g": [g]}, "values": {}}
    verdict = verifier.check(document | {"counter_example": example})
    assert failure in verdict.failure and verdict.theorem == ("" if failure else "refuted")


def test_signs_agree_with_the_roots_that_a_polynomial_was_made_from():
    draw = random.Random(1)
    for _ in range(300):
        low, high = draw.choice([-INF, Fraction(-1), Fraction(0)]), draw.choice([Fraction(2), INF])
        t = Scope.on({"t": (low, high)}).names["t"]
        roots = [Fraction(k, 2) for k in draw.sample(range(-5, 8), draw.randrange(3))]
        product = (t - draw.randrange(-2, 3)) ** 2 + Fraction(1, 50)
        for root in roots:
            product *= t - root
        expanded = product + 1 - 1  # which is one factor
        side = (-1) ** sum(root > 1 for root in roots)
        assert sign(expanded) == side * all(not low < r < high for r in roots)
        assert sign(expanded, True) == side * all(not low <= r <= high for r in roots)


def test_signs_in_two_parameters():
    s, t = Scope.on({"s": (0, 1), "t": (0, INF)}).names.values()
    assert t + 1 - s >= 0 and t + 2 - s > 0
    assert not any([t + 1 - s > 0, t - s >= 0, s * t + s > 0])
