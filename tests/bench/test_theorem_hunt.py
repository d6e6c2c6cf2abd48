"""A quick part of `bench/hunt.py --theorems`, and that its judge can find a false theorem."""

from collections import Counter
from dataclasses import replace

from hunting.draw import Draw
from hunting.theorem_cases import case
from hunting.theorem_judge import judged_theorem, verdict


def test_the_first_theorems_have_no_fault():
    verdicts = Counter(judged_theorem(seed).verdicts[0][1] for seed in (1, 4, 5, 9, 15))
    assert verdicts == {"holds, and is nearly reached": 1, "refused": 4}


def test_a_theorem_about_another_method_is_caught():
    drawn = case(Draw(1))
    other = drawn.call.replace("make()", "lambda k, f, x: x - f.gradient(x)")
    method = drawn.method.replace("x - size *", "x - (1000 if k == 17 else 1) *")
    assert verdict(replace(drawn, method=method, call=other), Draw(0))[0] == "WRONG"
    assert verdict(replace(drawn, method=method), Draw(0))[0] == "CRASH"
