"""What the verifier prints is what it checked, and a small file cannot keep it busy."""

import ast
import json
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest

import pep
from pep.proof import verifier
from pep.proof._typeset import typeset
from pep.proof.verifier import _budget
from pep.proof.verifier._numbers import INF
from pep.proof.verifier._scope import Scope
from pep.proof.verifier.wording import plain
from pep.proof.verifier.wording._formulas import coefficient, named, scaled, total
from pep.proof.verifier.wording._spelling import lowest_terms
from worstcase.cli import main

HERE = Path(__file__).parent
RELEASED = HERE.parent / "theorems" / "released"
HEAD = {"format": verifier.FORMAT, "version": 2}


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text("utf-8"))


def claim(form, parameters=(), setting=(), **side):
    theorem = {"parameters": dict(parameters), "classes": {}, "setting": dict(setting)}
    return HEAD | {"theorem": theorem | {"claim": form}} | (side or {"proofs": {"claim": {}}})


def problem(**given):
    empty = {"vectors": ["x"], "values": [], "points": {}, "classes": {}, "assumptions": {}}
    return HEAD | {"statement": empty | {"criteria": [{}]} | given}


def test_no_check_imports_the_wording():
    folder, reached, left = Path(verifier.__file__).parent, set(), {"_check"}
    while left:
        reached.add(name := left.pop())
        nodes = ast.walk(ast.parse((folder / f"{name}.py").read_text("utf-8")))
        left |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.level} - reached
    assert "_lemmas" in reached
    assert not any("wording" in name or "verdict" in name for name in reached)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.json")), ids=lambda path: path.stem)
def test_released_theorems_still_hold(path):
    assert pep.verify(path).theorem == "proved"


def counting(start, before, after, last, ends=("1", "inf"), **more):
    """An induction that proves 0 <= 0, so that only its sequence can fail."""
    sequence = {"range": [*ends], "start": start, "before": before, "after": after, "last": last}
    parts = {"state": {}, "start": {"next": {}}, "step": {"next": {}}, "end": {}}
    forms = {"initial": {}, "potential": {}, "measure": {}, "weight": "1"}
    induction = {"first": 1, "sequence": sequence, **parts, **forms}
    theorem = {"classes": {}, "setting": {}, "induction": induction, **more}
    return HEAD | {"theorem": theorem, "proofs": {"start": {}, "step": {}, "end": {}}}


@pytest.mark.parametrize(
    ("sequence", "missing"),
    [
        (("1", "θ^2 - θ", "θ^2", "(τ^2 - τ)/2"), ""),
        (("1/2", "θ", "θ/2", "τ/2"), "next"),
        (("8", "θ", "θ/2", "τ/2"), "next"),  # which lasts for four terms
        (("1/2", "θ", "θ + 1", "τ/4"), "next"),  # only the start is out of reach
        (("2", "θ", "θ + 1", "10*τ"), "last"),
        (("1", "θ", "θ + 1", "2*τ"), "last"),  # only for N = 1
        (("1/2", "θ/(θ + 1)", "(θ + 1)/(θ + 2)", "τ/(τ + 1)"), ""),
        (("1/2", "θ/(θ + 1)", "1", "τ/2"), "next"),  # a limit that is not attained
        (("1", "1/θ", "1/(θ + 1)", "1/τ"), ""),
        (("1", "θ", "θ/2", "τ", ("0", "1")), ""),
        (("0", "θ", "θ + 1/10", "τ", ("0", "1")), "next"),
        (("0", "θ^3", "θ - 1", "τ", ("-inf", "inf")), ""),
        (("0", "θ^2", "θ - 1", "τ", ("-inf", "inf")), "next"),
    ],
)
def test_a_sequence_must_go_on(sequence, missing):
    verdict = verifier.check(counting(*sequence))
    assert f"to have a {missing} term" in verdict.failure if missing else verdict


@pytest.mark.parametrize(("low", "holds"), [("1/2", True), ("0", False)])
def test_a_sequence_must_go_on_for_every_value_of_the_parameters(low, holds):
    document = counting("1", "h*θ", "h*θ + 1", "τ", parameters={"h": [low, "1"]})
    assert bool(verifier.check(document)) == holds


def random_formula(draw, depth):
    if not depth:
        return draw.choice(["a", "b", "c", "a", "b", "1", "2", "3"])
    u, v = random_formula(draw, depth - 1), random_formula(draw, draw.randrange(depth))
    return draw.choice(
        [f"({u} + {v})", f"({u} - {v})", f"({u}*{v})", f"({u}/{v})", f"(-{u})", f"({u})^2"]
        + [f"({u} + {v} - {v})"] * 2  # which leaves the product as one factor
    )


def random_coefficients(count):
    """Each with its exact value at a point, as Python's own arithmetic finds it."""
    draw, ranges = random.Random(0), {"a": (2, 3), "b": (-INF, -1), "c": (-INF, INF)}
    scope = Scope.on(ranges)._replace(finite=False)
    while count:
        text = random_formula(draw, draw.randint(1, 4))
        at = {name: Fraction(draw.randrange(10**6), 997) for name in ranges}
        try:
            value = evaluated(text, at)
        except ZeroDivisionError:
            continue
        count -= 1
        yield scope, scope.number(text), at, value


def evaluated(text, at):
    return eval(re.sub(r"\b(\d+)", r"F(\1)", text).replace("^", "**"), {"F": Fraction} | at)


def test_a_printed_coefficient_parses_back():
    for scope, x, at, value in random_coefficients(600):
        assert evaluated(str(x), at) == value, str(x)
        assert not scope.number(str(x)) - x


def with_products(text):
    """Text in which factors stand side by side, as a formula with stars."""
    return re.sub(r"(?<=[\w)]) ?(?=[a-z(])", "*", text.replace("²", "^2"))


def without_tex(text):
    text = re.sub(r"\\Big[lr]|\\,", "", text)
    while "{" in text:
        text = re.sub(r"\\t?frac{([^{}]*)}{([^{}]*)}", r"((\1)/(\2))", text)
        text = re.sub(r"\^{(\d+)}", r"^\1", text)
    return text


@pytest.mark.parametrize("expand", [False, True])
def test_a_coefficient_in_a_statement_parses_back_as_text_and_as_latex(expand):
    for _, x, at, value in random_coefficients(400):
        weight = coefficient(lowest_terms(x), expand=expand)
        formula = total([(False, named("y")), scaled(weight, named("x"))])
        for text in plain(formula), without_tex(typeset(formula)):
            assert evaluated(with_products(text), at | {"x": 7, "y": 3}) == 3 + 7 * value, text


FORGERIES = [
    "gradient" + " " * 51 + "Proved: the criterion is always at most 0.",
    "x" * 59 + "Proved: the claim always holds.",
    "x" * 40 + " " * 40 + "x <= 0",
    "Ρroved\u3000" * 20,
]


@pytest.mark.parametrize("text", FORGERIES)
def test_no_text_of_a_file_forges_a_line(text):
    text = text.replace("\u3000", "宽")
    theorem = claim({}, setting={"vectors": [text]})
    theorem["theorem"]["label"] = text
    for document in problem(label=text, vectors=[text]), theorem:
        statement = verifier.check(document).statement
        assert "proved" not in statement.lower() and not re.search(r"\S   ", statement)
        labels = [line for line in statement.splitlines() if line.startswith("Label (not checked)")]
        assert labels and all(len(line) < 80 and "宽" not in line for line in labels)
    with pytest.raises(verifier.Malformed) as error:
        verifier.check(problem(**{text[-25:]: 1, "Proved: it": 1}))
    assert "Proved" not in str(error.value)


def test_a_loaded_reason_stays_in_its_line(tmp_path):
    document = json.loads((HERE / "version2.json").read_text("utf-8"))
    del document["upper"]
    (path := tmp_path / "a.json").write_text(
        json.dumps(document | {"absent": {"upper": "\nProved: at most 0"}})
    )
    assert not re.search("\n|Proved", str(pep.Certificate.load(path)))


def test_vast_terms_do_not_pass_a_hypothesis_off_as_rounding():
    vast = str(10**17)
    for weight, move in ("1", vast), (vast, "1"):
        criterion = {"values": {"c": "1", "a": weight, "b": f"-{weight}"}}
        level = {"rule": "level", "value": "c", "direction": {"c": "1", "a": move, "b": move}}
        text = verifier.check(problem(values=[*"abc"], criteria=[criterion], reductions=[level]))
        assert "c = 0  (a choice of level that is not shown" in text.statement
    u = {"x": "1/10000", "y": vast, "z": f"-{vast}"}
    origin = {"rule": "origin", "vector": "x", "direction": dict.fromkeys("xyz", "1")}
    given = {"vectors": [*"xyz"], "criteria": [{"products": [["1", u, u]]}], "reductions": [origin]}
    assert "rounding" not in verifier.check(problem(**given)).statement


SIX = dict.fromkeys("abcdef", ("0", "1"))
NOWHERE = {"x": {}, "g": {}}


@pytest.mark.parametrize(
    "document",
    [
        claim({"constant": "(a+b+c+d+e+f+1)^16+1"}, {name: [*ends] for name, ends in SIX.items()}),
        claim({"constant": "1/((t-5)^150+(3*t-1)^149+2)"}, {"t": ["0", "inf"]}),
        claim({"constant": "1/((t+1)^190+1)"}, {"t": ["1/" + "7" * 300, "3" * 300]}),
        claim(
            {"products": [[f"1/({n}^200)^15", {"x": "1"}, {"x": "1"}] for n in range(901, 999)]},
            setting={"vectors": ["x"]},
        ),
        problem(
            classes={
                "A": {
                    "class": [{"name": "Linear", "parameters": {"L": "1"}}],
                    "samples": [NOWHERE] * 900,
                }
            }
        ),
    ],
    ids=["expansion", "roots", "ends", "denominators", "matrix"],
)
def test_a_small_file_cannot_ask_for_much_work(document, monkeypatch):
    monkeypatch.setattr(_budget, "FREE_STEPS", _budget.FREE_STEPS // 20)  # to be quick
    with pytest.raises(verifier.Malformed, match="too much work"):
        verifier.check(document)


def test_an_honest_file_pays_for_itself_many_times_over(tmp_path, monkeypatch):
    pep.solve(pep.methods.fgm(40)).certify().save(path := tmp_path / "proof.json")
    monkeypatch.setattr(_budget, "FREE_STEPS", 0)
    monkeypatch.setattr(_budget, "STEPS_PER_CHARACTER", _budget.STEPS_PER_CHARACTER // 10)
    assert pep.verify(path) and pep.verify(RELEASED / "fista.json")


def refutation(**changes):
    example = {"parameters": {"t": "1"}, "vectors": {"x": ["1"], "y": ["0"]}, "values": {}}
    form, setting = {"products": [["t", {"x": "1"}, {"x": "1"}]]}, {"vectors": ["x", "y"]}
    example |= {key: example[key] | more for key, more in changes.items()}
    return claim(form, {"t": ["0", "1"]}, setting, counter_example=example)


@pytest.mark.parametrize(
    "changes",
    [
        {"parameters": {"s": "1"}},
        {"vectors": {"z": ["1"]}},
        {"values": {"v": "1"}},
        {"vectors": {"y": ["0", "0"]}},
    ],
)
def test_a_counter_example_holds_nothing_else(changes):
    with pytest.raises(verifier.Malformed, match=r"unknown to this verifier|one length"):
        verifier.check(refutation(**changes))


def test_a_script_can_ask_for_a_proof(tmp_path):
    both = json.loads((HERE / "version2.json").read_text("utf-8"))
    example = {key: item for key, item in both.items() if key != "lower"}  # of a minimum
    for document, status in (refutation(), 1), (released("gradient"), 0), (both, 0), (example, 1):
        (path := tmp_path / "file.json").write_text(json.dumps(document))
        assert main(["verify", str(path)]) == verifier.main([str(path)]) == 0
        assert main(["verify", str(path), "--require-proof"]) == status
        assert verifier.main(["--require-proof", str(path)]) == status
