"""The hunt's cases with scales: what is known of them is right, and its judges can fail."""

import math
from fractions import Fraction
from types import SimpleNamespace

import pytest
from hunting import scales
from hunting.draw import Draw
from hunting.judges import Claim, against_known, scaled

import pep


def answer(status, value, error=0.0, **more):
    return Claim.relative(SimpleNamespace(status=status, value=value, error=error, **more))


@pytest.mark.parametrize("family", scales.FAMILIES, ids=lambda family: family.__name__)
def test_what_is_known_holds_at_ordinary_sizes(family, monkeypatch):
    monkeypatch.setattr(scales, "DECADES", 0)
    monkeypatch.setattr(scales, "LONG", 0)
    for seed in range(3):
        case, names = family(Draw(seed)), {"pep": pep, "sqnorm": pep.sqnorm, "Fraction": Fraction}
        exec(case.body, names)
        truth = Claim(float(case.low), float(case.high))
        assert against_known(Claim.relative(names["result"]), truth) == "agrees", case


def test_no_run_passes_its_bound():
    cases = [scales.known(Draw(seed))[1] for seed in range(300)]
    assert all(case.low <= case.high or scales.mp.almosteq(case.low, case.high) for case in cases)
    assert {math.inf, -math.inf} < {float(case.low) for case in cases}


@pytest.mark.parametrize("size", [1e-24, 1.0, 1e24])
def test_each_false_status_is_caught_at_any_size(size):
    truth = Claim(size, size)
    assert against_known(answer("optimal", size * (1 - 1e-7)), truth) == "agrees"
    assert against_known(answer("inaccurate", 0.0), truth) == "undecided"
    false = [
        answer("optimal", size * (1 - 1e-5)),
        answer("optimal", size * (1 + 1e-5)),
        answer("optimal", size * (1 - 1e-7), proved=True),
        answer("optimal", 0.0, error=size / 2),
        answer("unbounded", math.inf),
        answer("infeasible", -math.inf),
    ]
    assert {against_known(claim, truth) for claim in false} == {"WRONG"}
    for end in math.inf, -math.inf:
        assert against_known(answer("optimal", size), Claim(end, end)) == "WRONG"


@pytest.mark.parametrize(
    ("first", "factor", "right", "wrong"),
    [
        (2, 1e-4, [2e-4, 2], [1e-4, 3, math.inf, -math.inf]),
        (2, 1e4, [2, 2e4], [1, 3e4, math.inf]),
        (2, math.inf, [2, math.inf], [1, -math.inf]),
        (math.inf, 1e-4, [math.inf], [1e30]),
    ],
)
def test_one_limit_moves_the_value_by_at_most_its_factor(first, factor, right, wrong):
    truth = scaled(Claim(first, first), factor)
    verdicts = [against_known(Claim(value, value), truth) for value in right + wrong]
    assert verdicts == ["agrees"] * len(right) + ["WRONG"] * len(wrong)
