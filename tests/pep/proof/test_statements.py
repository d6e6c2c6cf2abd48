"""The printed statement means what was checked: reductions, names, classes and numbers."""

import random
from fractions import Fraction
from itertools import product

import pytest

from pep.proof import verifier
from pep.proof.verifier.wording._document import IN_ASCII

INF = "inf"
SMOOTH = {"name": "SmoothStronglyConvex", "parameters": {"mu": "0", "L": "1"}}
LIPSCHITZ = {"name": "Lipschitz", "parameters": {"L": "1"}}
CUSTOM = {"name": "custom", "conditions": [{"values": {"f_i": "1", "f_j": "-1"}, "constant": "-1"}]}


def kind(name, **parameters):
    return {"name": name, "parameters": parameters}


def vector(given):
    return {given: "1"} if isinstance(given, str) else {n: str(w) for n, w in given.items()}


def square(given, weight="1", **rest):
    return {"products": [[weight, vector(given), vector(given)]], **rest}


def member(classes, *samples, **rest):
    """Each sample is x and g, and perhaps a dict of further keys."""
    listed = [{"x": vector(x), "g": vector(g), **dict(*more)} for x, g, *more in samples]
    return {"class": classes if isinstance(classes, list) else [classes], "samples": listed, **rest}


def document(vectors, **given):
    empty = {"values": [], "points": {}, "classes": {}, "assumptions": {}, "criteria": [{}]}
    sides = {side: given.pop(side) for side in ("upper", "lower") if side in given}
    statement = {"vectors": list(vectors), **empty, **given}
    return {"format": verifier.FORMAT, "version": 2, "statement": statement, **sides}


def words(vectors, full=False, **given):
    return verifier.check(document(vectors, **given), full).statement


def origin(name, **direction):
    return {"rule": "origin", "vector": name, "direction": vector(direction)}


@pytest.mark.parametrize(("radius", "assumed"), [(INF, False), ("1", True)])
def test_an_origin_that_changes_a_class_is_assumed(radius, assumed):
    C = member(kind("Indicator", diameter="2", radius=radius), ("x", "g"), ("y", {}))
    text = words("xyg", classes={"C": C}, reductions=[origin("y", x=1, y=1)])
    assert ("Assume\n    y = 0  (a choice of origin that is not shown" in text) == assumed


def test_an_origin_is_harmless_just_if_no_row_changes():
    """Compares with moving random numbers, and evaluating every condition before and after."""
    rng, outcomes = random.Random(0), []
    kinds = [LIPSCHITZ, kind("StronglyMonotone", mu="0"), kind("Support", M=INF, diameter=INF)]
    kinds += [kind("Indicator", diameter=INF, radius=INF)]

    def some():
        return {name: rng.choice([1, 1, -1]) for name in rng.sample("abc", rng.randrange(3))}

    def rows(problem, at):
        def value(form, at):
            def place(u):
                return sum(w * at[name] for name, w in u.items())

            return sum(w * place(u) * place(v) for w, u, v in form.products)

        A = problem.members["A"]
        samples = [{k: sum(w * at[n] for n, w in s[k].items()) for k in "xg"} for s in A.samples]
        pairs = [
            {f"{k}_{side}": s[k] for side, s in zip("ij", pair, strict=True) for k in "xg"}
            for pair in product(samples, repeat=2)
        ]
        return [value(problem.criteria[0], at), *(value(c, p) for c in A.conditions for p in pairs)]

    for _ in range(400):
        A = member(rng.choice(kinds), *((some(), some()) for _ in range(rng.randint(1, 3))))
        direction = {"a": 1, "b": rng.randint(-1, 1), "c": rng.randint(0, 1)}
        criterion = {"products": [["1", vector(some()), vector(some())]] * rng.randrange(2)}
        given = {"criteria": [criterion], "reductions": [origin("a", **direction)]}
        problem = verifier.read_problem(document("abc", classes={"A": A}, **given)["statement"])
        at = {name: rng.randrange(10**9) for name in "abct"}
        moved = {name: at[name] + w * at["t"] for name, w in direction.items()}
        outcomes.append(verifier.Statement(problem).reductions[0].harmless)
        assert outcomes[-1] == (rows(problem, at) == rows(problem, moved))
    assert 50 < sum(outcomes) < 350


@pytest.mark.parametrize(
    ("miss", "note"),
    [
        (0, None),
        (
            Fraction(1, 2**53),
            "weights miss 1, or a like sum, by a relative 5.6e-17, which may be rounding",
        ),
        (Fraction(1, 10**10), "that is not shown to be harmless"),
    ],
)
def test_only_rounding_is_called_rounding(miss, note):
    weights = {"x": 1 + miss, "y": -1}
    level = {"rule": "level", "value": "y", "direction": {"x": "1", "y": "1"}}
    for text in (
        words("xy", criteria=[square(weights)], reductions=[origin("y", x=1, y=1)]),
        words("v", values=["x", "y"], criteria=[{"values": vector(weights)}], reductions=[level]),
    ):
        assert note in text if note else "Assume" not in text
        assert ("rounding" in text) == (0 < miss < 1e-15)


@pytest.mark.parametrize(
    ("slopes", "values", "harmless"),
    [
        ({"f": "1", "h": "-1"}, "abcd", True),
        ({}, "abcd", False),
        ({"f": "1", "h": "1"}, "abcd", False),
        ({"f": "1", "h": "-1"}, "ab", False),  # the criterion is f(x) − f(y) alone
    ],
)
def test_a_slope_may_pass_between_the_terms_of_a_sum(slopes, values, harmless):
    classes = {
        "f": member(SMOOTH, ("x", "g", {"f": "a"}), ("y", "s", {"f": "b"})),
        "h": member(SMOOTH, ("x", "u", {"f": "c"}), ("y", {"s": -1}, {"f": "d"})),
    }
    criterion = {"values": dict(zip(values, ["1", "-1"] * 2, strict=False))}
    given = {"values": [*"abcd"], "classes": classes, "criteria": [criterion]}
    reductions = [origin("s", s=1, g=1, u=-1) | {"slopes": slopes}]
    assert ("Assume" not in words("xygsu", reductions=reductions, **given)) == harmless
    if harmless:
        with pytest.raises(verifier.Malformed, match="moved by an earlier one"):
            words("xygsu", reductions=[*reductions, {"rule": "level", "value": "a"}], **given)
        classes["h"]["samples"][0]["f"] = "a"
        assert "Assume" in words("xygsu", reductions=reductions, **given)


def test_rounding_does_not_excuse_a_real_change():
    criteria = [square({"x": 1 + Fraction(1, 2**53), "y": -1}), square("x")]
    assert "rounding" not in words("xy", criteria=criteria, reductions=[origin("y", x=1, y=1)])


def test_an_example_must_meet_an_assumed_level():
    given = {"values": ["t"], "criteria": [{"values": {"t": "1"}}]}
    given["reductions"] = [{"rule": "level", "value": "t", "direction": {"t": "1"}}]
    lower = {"bound": "5", "vectors": {"v": ["0"]}, "values": {"t": "5"}}
    assert "the data break t = 0" in verifier.check(document("v", lower=lower, **given)).failure


@pytest.mark.parametrize(
    ("assumption", "forced"),
    [
        (square("x"), True),
        (square("x", "-1", equality=True), True),
        (square("x", "-1"), False),
        (square("x", "0"), False),
        (square("x", constant="-1"), False),
        (square("x", values={"t": "1"}), False),
        ({"products": [["1", vector("x"), vector("y")]]}, False),
        ({"products": square("x")["products"] + square("y", "-1")["products"]}, False),
    ],
)
def test_a_zero_that_is_not_forced_is_assumed(assumption, forced):
    zero = {"rule": "zero", "assumption": "a", "term": 0, "vector": "x"}
    text = words("xy", values=["t"], assumptions={"a": assumption}, reductions=[zero])
    assert ("x = 0  (a substitution that is not shown" not in text) == forced


@pytest.mark.parametrize(
    ("reductions", "message"),
    [
        ([origin("y", y=1, z=1), origin("z")], "moved by an earlier one"),
        ([origin("x"), origin("y", x=1, y=1)], "a direction's vector is unknown"),
        ([origin("x", y=1)], "must move its vector by 1"),
        ([origin("x"), origin("y"), origin("z")], "no unknown vector remains"),
        ([origin("x"), {"rule": "zero"}], "must come in the order"),
        ([{"rule": "zero", "assumption": "a", "term": 0, "vector": "y"}], "cannot be solved"),
        ([{"rule": "scale"}], "unknown to this verifier"),
    ],
)
def test_malformed_reductions(reductions, message):
    with pytest.raises(verifier.Malformed, match=message):
        words("xyz", assumptions={"a": square("x")}, reductions=reductions)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (member(SMOOTH, parts=2), "'parts' must be its class's blocks"),
        (member(kind("Partition", count="2"), parts=3), "'parts' must be its class's blocks"),
        (member(kind("BlockSmoothConvex", constants=["1"]), parts=2), "'parts' must be"),
        (member(kind("BlockSmoothConvex", constants=[])), "out of range"),
        (member(kind("BlockSmoothConvex", constants=["0"]), parts=1), "out of range"),
        (member(kind("Partition", count="3/2"), parts=1), "a whole number"),
        (member(kind("RestrictedSecant", mu="0", L="1")), "mu must be positive"),
        (member([SMOOTH, LIPSCHITZ]), "different sorts"),
        (member(LIPSCHITZ, ("x", {}, {"minimizer": True})), "only a function has a minimiser"),
    ],
)
def test_malformed_classes(given, message):
    with pytest.raises(verifier.Malformed, match=message):
        words("x", classes={"f": given})


@pytest.mark.parametrize(
    ("given", "line"),
    [
        (SMOOTH, "0 = ∇f(x), and x minimises f"),
        (kind("WeaklyConvex", rho="1", L="1"), "0 = ∇f(x), and x minimises f"),
        (kind("WeaklyConvex", rho="1", L=INF), "0 ∈ ∂f(x), and x minimises f"),
        (kind("QuadraticUpperBound", L="1"), "0 ∈ ∂f(x), and x minimises f"),
        (CUSTOM, "(x, 0, f(x)) is a marked sample of f"),
    ],
)
def test_a_sample_claims_only_what_its_class_gives(given, line):
    f = member(given, ("x", {}, {"f": "f(x)", "minimizer": True}))
    assert f"    {line}\n" in words("x", values=["f(x)"], classes={"f": f})


def test_a_name_looks_like_an_evaluation_only_if_it_is_one():
    classes = {
        "C": member(kind("Indicator", diameter=INF, radius=INF), ("x", "C'(x)"), ("x", "C'(y)")),
        "A": member(LIPSCHITZ, ("x", "A(x)"), ("y", "A'(y)")),
    }
    vectors = ["x", "y", "C'(x)", "C'(y)", "A(x)", "A'(y)"]
    text = words(vectors, values=["C(x)"], classes=classes, criteria=[{"values": {"C(x)": "1"}}])
    for line in "C'(x) ∈ ∂C(x)", """"C'(y)" ∈ ∂C(x)""", "A(x) ∈ A(x)", """"A'(y)" ∈ A(y)""":
        assert f"    {line}\n" in text
    assert text.endswith('    "C(x)"')


def test_different_statements_never_print_alike():
    names = ["x", "y", "x+", "x ", "-x", "x - y", "2 x", "x, y", "0", "х", "α", '"x"', "\\u03b1"]
    cases = [
        document([a, b], criteria=[square({a: w, b: -1})])
        for a, b in product(names, repeat=2)
        for w in (1, 2)
        if a != b
    ]
    for steps in ["g_1", "g_2", "g_3"], ["g_k"] * 3, ["g_n"] * 3, ["g_{k+1}"] * 3:
        points = {f"x_{k + 1}": vector({f"x_{k}": 1, g: -1}) for k, g in enumerate(steps)}
        cases.append(document(["x_0", "g_1", "g_2", "g_3", "g_k", "g_n", "g_{k+1}"], points=points))
    cases += [document("xt"), document("x", values=["t"]), document("x", minimize=True)]
    cases += [document("x", criteria=[{"constant": f"0.{'3' * 20}{k}"}]) for k in range(2)]
    for last in "12":
        cases.append(
            document("abcdefgh", points={"x": dict.fromkeys("abcdefg", "1") | {"h": last}})
        )
    for full in False, True:
        texts = [verifier.check(case, full).statement for case in cases]
        narrow = {t.translate(IN_ASCII).encode("ascii", "backslashreplace") for t in texts}
        assert len(set(texts)) == len(narrow) == len(cases)


@pytest.mark.parametrize(
    ("x", "g", "value", "holds"),
    [
        ("1", "1", "1/2", True),
        ("1", "1", "0", False),
        ("1", "0", "0", True),
        ("1", "1", "3/4", False),
    ],
)
def test_a_second_minimiser_of_a_quadratic_upper_bound(x, g, value, holds):
    samples = ("x", "g", {"f": "a"}), ({}, {}, {"f": "b"})
    classes = {"f": member(kind("QuadraticUpperBound", L="1"), *samples)}
    lower = {"bound": "0", "vectors": {"x": [x], "g": [g]}, "values": {"a": value, "b": "0"}}
    assert (
        bool(verifier.check(document("xg", values=["a", "b"], classes=classes, lower=lower)))
        == holds
    )


def test_a_multiplier_needs_g_to_be_zero_symbolically():
    samples = ("x", "g", {"f": "a"}), ("y", "h", {"f": "b"})
    given = {"classes": {"f": member(kind("QuadraticUpperBound", L="1"), *samples)}}
    given |= {"values": ["a", "b"], "assumptions": {"flat": square("h")}}
    side = {"criteria": ["1"], "assumptions": {}, "inequalities": [["f", 1, 0, 1, "1"]]}
    problem = verifier.read_problem(document("xygh", **given)["statement"])
    with pytest.raises(verifier.Refuted, match="needs the second to be a minimiser"):
        verifier.combine(verifier.Statement(problem), side)
    zero = {"rule": "zero", "assumption": "flat", "term": 0, "vector": "h"}
    reduced = verifier.Statement(problem._replace(reductions=[zero]))
    assert verifier.combine(reduced, side).values.keys() == {"a", "b"}
