"""The proof to read."""

import io
import re
from fractions import Fraction

import numpy as np
import pytest

import pep
from pep import methods
from pep.proof._typeset import typeset
from pep.proof.verifier.wording._formulas import named


def test_the_papers_proof_of_one_step():
    proof = pep.solve(methods.gradient(1, "3/2")).certify(sparse=True).proof()
    assert "1/2 × [f(x_1) - f(x_0) + ⟨g_1, x_0 - x_1⟩ + 1/2 ‖g_0 - g_1‖² <= 0]" in proof
    assert "+ 1/8 ‖x_0 - 2 g_0 - 2 g_1‖²" in proof
    assert "we may take\n    x_* = 0" in proof
    assert proof.endswith("f(x_1) - f(x_*) <= 1/8")


@pytest.mark.parametrize("method", [methods.gradient(4), methods.fgm(4)], ids=repr)
def test_few_multipliers(method, saved):
    result = pep.solve(method)
    dense, sparse = result.certify(), result.certify(sparse=True)
    assert len(saved(sparse)["upper"]["inequalities"]) == 2 * 4 + 1
    assert sparse.width <= 1e-6
    assert sparse.closed == dense.closed


@pytest.mark.parametrize(
    ("method", "error"), [(methods.gradient(3), 0), (methods.fgm(3), 1e-5), (methods.fgm(12), 1e-4)]
)
def test_the_printed_identity_holds_for_arbitrary_numbers(method, error):
    """Reads the text back as arithmetic, in one dimension."""
    result = pep.solve(method, mu="1/10" if error else 0)
    proof = result.certify(sparse=not error).proof().split("its weight:")[1]
    rng, N = np.random.default_rng(0), method.N
    g = [Fraction(int(k), 7) for k in rng.integers(-9, 9, N + 1)]
    x = [Fraction(1), *(1 - np.frompyfunc(Fraction, 1, 1)(result.setting.H) @ g[:-1])]
    names = {f"g_{k}": g[k] for k in range(N + 1)} | {f"x_{k}": x[k] for k in range(N + 1)}
    names |= {"x_s": 0, "F": Fraction, "f": lambda x: x**3 + 5}

    def value(line):
        line = (
            line.replace("~", "").replace("x_*", "x_s").replace(" <= 0]", ")").replace("× [", "* (")
        )
        line = re.sub(r"(?<![\w.])(\d[\d./]*(?:e[+-]\d+)?)", r"F('\1')", line)
        line = re.sub(r"⟨(.*?), (.*?)⟩", r"(\1) * (\2)", re.sub(r"‖(.*?)‖²", r"(\1)**2", line))
        return eval(re.sub(r"'\) (?=[(\w])", "') * ", line), names)

    added, equal = (
        sum(value(line.strip()) for line in part.splitlines() if line.startswith(" "))
        for part in proof.split("The squares")[0].split("identically equal to")
    )
    assert abs(added - equal) <= error * abs(added)
    assert added != 0


def test_names_stay_text_in_latex_and_notebooks(tmp_path):
    p = pep.Problem()
    f = p.function(pep.SmoothConvex(1), name=r"\input{x}%")
    xs, x = f.minimizer(), p.point("$<b>^é_\n")
    p.assume(pep.sqnorm(x - xs) <= 1)
    certificate = p.maximize(f(x) - f(xs)).certify()
    certificate.save_proof(tmp_path / "proof.TEX")
    latex = (tmp_path / "proof.TEX").read_text("ascii")
    assert latex.startswith(r"\documentclass")
    assert latex.count("{") == latex.count("}")
    for text in latex, certificate._repr_markdown_():
        assert not re.search(r"\\input|[^\\]%|<b", text)
        assert r"\le" in text
    assert r"\allowbreak" not in certificate._repr_markdown_()  # which MathJax shows as an error
    certificate.save_proof(tmp_path / "proof.txt")
    assert (tmp_path / "proof.txt").read_text("utf-8").strip() == certificate.proof()


def test_different_names_are_typeset_differently():
    names = [
        "x+",
        "x-",
        "x_",
        "a, b",
        "a,  b",
        "x1e5",
        "y=1",
        "a--b",
        "a-b",
        "$",
        "é",
        "Δ",
        "δ",
        '"',
    ]
    texts = [typeset(named(name)) for name in names]
    assert len(set(texts)) == len(names)
    assert all(text.isascii() and "$" not in text and "cdot" not in text for text in texts)
    assert texts[3] == r"""\text{"a,}\ \text{b"}"""


def test_names_survive(saved):
    p = pep.Problem()
    f = p.function(pep.SmoothConvex(1))
    names = ["x+", "e_k", "y=1", "a, b"]
    xs, points = f.minimizer(), [p.point(name) for name in names]
    for x in points:
        p.assume(pep.sqnorm(x - xs) <= 1)
    certificate = p.maximize(f(points[0]) - f(xs)).certify()
    assert {*names} < {*saved(certificate)["statement"]["vectors"]}
    for words in '"x+", e_k, "y=1", "a, b"', """f'("x+") = ∇f("x+")""", 'f("x+") - f(x_*)':
        assert words in certificate.statement


def test_printing_falls_back_to_ascii(monkeypatch, tmp_path):
    certificate = pep.solve(methods.gradient(3)).certify()
    certificate.save(tmp_path / "proof.json")
    monkeypatch.setattr("sys.stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    for shown in certificate.statement, certificate.proof(), pep.verify(tmp_path / "proof.json"):
        print(shown, flush=True)
    printed = pipe.buffer.getvalue().decode("ascii")
    assert printed.count("g_k = grad f(x_k)  for k = 0, ..., 3") == 3
    assert printed.count("||x_0 - x_*||^2 <= 1") == 3
    certificate.save_proof(tmp_path / "proof.txt")
    assert "‖x_0 - x_*‖²" in (tmp_path / "proof.txt").read_text("utf-8")


def test_a_proximal_step_and_the_solution_go_by_their_names():
    p = pep.Problem()
    f, h = p.function(pep.SmoothConvex(1)), p.function(pep.Convex())
    xs, x = (f + h).minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(3):
        x = h.prox(x - f.gradient(x) / 2, "1/2")
    statement = p.maximize(f(x) + h(x) - f(xs) - h(xs)).certify().statement
    assert "= prox_{1/2 h}(x_{k-1} - 1/2 g_{k-1})  for k = 1, …, 3" in statement
    assert "x_* thus minimises f + h" in statement
