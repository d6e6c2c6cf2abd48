"""The statements of theorems that have an `iteration`, written by hand."""

import pytest

import pep
from pep.proof import markdown
from pep.proof.verifier import wording


def kind(name, **parameters):
    return [{"name": name, "parameters": parameters}]


def sample(x, g, f, **more):
    return {"x": {x: "1"}, "g": {g: "1"} if g else {}, "f": f, **more}


def square(weight, u):
    return [weight, u, u]


def asked(x, g, f, **more):
    return {"vectors": [g], "values": [f], "samples": {"f": [sample(x, g, f, **more)]}}


def theorem(step, claim, state=("x",), setting=(), iteration=(), **more):
    optimum = sample("x_*", "", "f(x_*)", minimizer=True)
    fixed = {"vectors": ["x_*", "x_0"], "values": ["f(x_*)"], "samples": {"f": [optimum]}}
    run = {"vectors": {name: {"x_0": "1"} for name in state}, "step": step, "end": END}
    return {
        "classes": {"f": kind("SmoothStronglyConvex", mu="0", L="1")},
        "setting": fixed | dict(setting),
        "iteration": run | dict(iteration),
        "claim": claim,
        **more,
    }


def descent(size):
    return asked("x", "g", "v") | {"outcomes": [{"vectors": {"x": {"x": "1", "g": f"-{size}"}}}]}


END, GAP, START = asked("x", "s", "w"), {"w": "1", "f(x_*)": "-1"}, {"x_0": "1", "x_*": "-1"}
MOMENTUM = "2*(θ - 1)/(1 + r)"
AFTER = {"y": f"1 + {MOMENTUM}", "g": f"-1 - {MOMENTUM}", "x": f"-{MOMENTUM}"}
LEAST = {key: {"minima": {"m": {"products": [square("1", {key: "1"})]}}} for key in "gs"}
HALVES = {"p1": {"a": "1"}, "p2": {"g": "1", "a": "-1"}}
NONE = {"p1": {}, "p2": {}}

CASES = {
    "sequence": (
        theorem(
            asked("y", "g", "v")
            | {"roots": {"r": "1 + 4*θ^2"}, "numbers": {"θ": "(1 + r)/2"}}
            | {"outcomes": [{"vectors": {"x": {"y": "1", "g": "-1"}, "y": AFTER}}]},
            {"values": GAP, "products": [square("-1/θ^2", START)]},
            "xy",
            iteration={"numbers": {"θ": "1"}},
        ),
        "Let θ_0 = 1 and y_0 = x_0.",
        "θ_{k+1} = (√(4θ_k² + 1) + 1)/2",
        "- ((θ_k - 1)/θ_{k+1}) x_k",
        "f(x_N) - f(x_*) <= ‖x_0 - x_*‖²/θ_N²",
    ),
    "ranges and powers": (
        theorem(
            descent("h"),
            {"values": GAP, "products": [square("-p^2", START)]},
            iteration={"powers": {"p": "1 - κ*h"}},
            parameters={"κ": ["0", "1", "()"], "h": ["0", "2/(1 + κ)", "(]"]},
        ),
        "Let 0 < κ < 1 and 0 < h <= 2/(κ + 1).",
        "<= (1 - κh)^(2N) ‖x_0 - x_*‖²",
    ),
    "best iterate": (
        theorem(
            descent("1") | LEAST["g"],
            {"values": {"m": "1"}, "constant": "-1/N"},
            iteration={"end": END | LEAST["s"]},
        ),
        "min_{0<=k<=N} ‖∇f(x_k)‖² <= 1/N",
    ),
    "best before the last": (
        theorem(descent("1") | LEAST["g"], {"values": {"m": "1"}, "constant": "-1/N"}),
        "min_{0<=k<N} ‖∇f(x_k)‖² <= 1/N",
    ),
    "mean, with N in the step": (
        theorem(
            descent("1/q") | {"means": {"z": {"x": "1"}}, "sums": {"S": {"values": {"v": "1"}}}},
            {"values": {"w": "1", "S": "-1/N"}},
            setting={"roots": {"q": "N + 1"}},
            iteration={"end": asked("z", "s", "w")},
            classes={"f": kind("SmoothStronglyConvex", mu="0", L="inf")},
        ),
        "Fix a whole number N >= 1.\nLet q = √(N + 1).",
        "g_k ∈ ∂f(x_k)\n    x_{k+1} = x_k - (1/q) g_k",
        "z_N = (1/N) sum_{0<=k<N} x_k\n    s ∈ ∂f(z_N)",
        "f(z_N) <= (1/N) sum_{0<=k<N} f(x_k)",
    ),
    "momentum": (
        theorem(
            asked("x", "g", "v")
            | {"outcomes": [{"vectors": {"x": {"x": "2", "y": "-1", "g": "-1"}, "y": {"x": "1"}}}]},
            {
                "products": [square("1", {"x": "1", "y": "-1"}), square("-1/N", START)],
                "values": {"f(x_*)": "1/N"},
            },
            "xy",
        ),
        "Let x_{-1} = x_0.",
        "x_{k+1} = 2 x_k - x_{k-1} - ∇f(x_k)\nThen",
        "‖x_N - x_{N-1}‖² <= (‖x_0 - x_*‖² - f(x_*))/N",
    ),
    "a differentiable function of a class that is not": (
        theorem(
            descent("1"),
            {"values": GAP, "constant": "-1/N"},
            classes={"f": kind("SmoothStronglyConvex", mu="0", L="inf")},
            single_valued=["f"],
        ),
        "Assume that f is differentiable at x_*, x_k and x_N below.",
    ),
    "random blocks": (
        theorem(
            asked("x", "g", "v", **HALVES)
            | {"vectors": ["g", "a"], "parameters": {"γ": ["0", "1", "(]"]}}
            | {
                "outcomes": [
                    {"weight": "1/3", "vectors": {"x": {"x": "1", "a": "-γ"}}},
                    {"weight": "2/3", "vectors": {"x": {"x": "1", "g": "-γ", "a": "γ"}}},
                ]
            },
            {"products": [square("1", {"x": "1", "x_*": "-1"}), square("-1", START)]},
            setting={"samples": {"f": [sample("x_*", "", "f(x_*)", minimizer=True, **NONE)]}},
            iteration={"end": {}},
            classes={
                "f": kind("BlockSmoothConvex", constants=["1", "1"]),
                "P": kind("Partition", count="2"),
            },
        ),
        "Take any vector x_0.\n",
        "0 < γ_k <= 1  (any such number)",
        "x_{k+1} = x_k - γ_k P_1(∇f(x_k))  with probability 1/3",
        "x_{k+1} = x_k - γ_k P_2(∇f(x_k))  with probability 2/3",
        "E[‖x_N - x_*‖²] <= ‖x_0 - x_*‖²\nThis bound does not decay.",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_statement(name):
    item, *phrases = CASES[name]
    blocks = wording.theorem_in_words(item).statement(proved=True)
    text = wording.as_text(blocks)
    assert [phrase for phrase in phrases if phrase not in text] == [], text
    assert ("decay" in text) == (name == "random blocks")
    assert markdown(blocks, "Theorem.").isascii()


def test_the_one_line_says_which_points_lie_in_a_set():
    p = pep.Problem()
    c, x, y = p.function(pep.Indicator(1), "c"), p.point(), p.point()
    c(x), c(y)
    line = str(p.prove(pep.sqnorm(x - y) <= 1))
    assert all(f"x_{n} is a point of the domain of c" in line for n in (0, 1))


def test_the_one_line_says_what_a_solution_solves_unless_that_is_everything():
    p = pep.Problem()
    f, x = p.function(pep.SmoothConvex(1)), p.point()
    claim = f(f.minimizer()) <= f(x)
    assert "if" not in str(p.prove(claim))
    h = p.function(pep.SmoothConvex(1))
    h(x)
    assert str(p.prove(claim)).endswith(", if x_* is a minimiser of f")


def test_the_one_line_defines_a_point_that_follows_the_steps():
    item = theorem(
        descent(1),
        {"values": GAP},
        iteration={"end": asked("y", "s", "w") | {"points": {"y": {"x": "2", "x_0": "-1"}}}},
    )
    assert ", where y = 2 x_N - x_0" in wording.Iterated(item).line()


def test_a_hypothesis_on_a_random_end_is_not_one_in_expectation():
    step = descent(1)
    step["outcomes"] = [{"weight": "1/2", "vectors": {"x": {"x": "1", "g": h}}} for h in "01"]
    end = END | {"assumptions": {"flat": {"products": [square("1", {"s": "1"})]}}}
    item = theorem(step, {"values": GAP}, iteration={"end": end})
    assert "‖∇f(x_N)‖² <= 0 in every outcome" in wording.Iterated(item).line()


@pytest.mark.parametrize(("key", "operator"), [("sums", "sum"), ("minima", "min")])
def test_a_hypothesis_on_a_sum_or_a_minimum_says_of_what(key, operator):
    end = END | {"assumptions": {"large": {"values": {"m": "-1"}, "constant": "1"}}}
    step = descent(1) | {key: LEAST["g"]["minima"]}
    words = wording.Iterated(theorem(step, {"values": GAP}, iteration={"end": end}))
    for text in words.line(), wording.as_text(words.statement(proved=True)):
        assert f"1 <= {operator}_{{0<=k<N}} ‖∇f(x_k)‖²" in text
