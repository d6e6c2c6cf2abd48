"""Writes proofs for Coq and compiles them, one at a time, with the CPU seconds of coqc.

    python bench/coq.py [WORD ...]    # only the cases such as fgm_10, or the groups such as range

The cases are the published theorems that the search proves, and others that reach each class and
construction. Each must compile within a minute, and rest on the axioms of the real numbers alone.
Some are also written with their bound lowered by 0.1 %, and must then fail.

Theorems and results are kept in build/coq/, and a script is compiled again only if its text has
changed. Delete that folder to start afresh. The exit status is 1 if anything is amiss.
"""

import json
import re
import resource
import subprocess
import sys
from fractions import Fraction
from functools import partial
from math import inf
from pathlib import Path

from published import THEOREMS

import pep
from pep import methods, sqnorm
from pep.proof import coq

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "build" / "coq"
AXIOMS_OF_THE_REALS = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep"}
SEARCH_SECONDS, COQ_SECONDS = 120, 60
LOWERED = {"published_1", "published_7", "published_8", "published_20", "published_33", "fgm_10"}
HALF = Fraction(1, 2)
CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def published(theorem, p):
    left, right = theorem.state(p)
    return p.prove(left <= right, time_limit=SEARCH_SECONDS)


CASES |= {f"published_{theorem.number}": partial(published, theorem) for theorem in THEOREMS}


def setting(p, kind):
    f = p.function(kind)
    return f, f.minimizer(), p.point("x_0")


@case
def sum_of_gradients(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))
    run = p.iterate(lambda k, x: x - f.gradient(x), x0)
    return p.prove(run.sum(lambda k, x: sqnorm(f.gradient(x))) <= sqnorm(x0 - xs))


@case
def special_first_step(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))
    (x,) = p.iterate(lambda k, x: x - (HALF if k == 0 else 1) * f.gradient(x), x0).last
    return p.prove(f(x) - f(xs) <= sqnorm(x0 - xs) / (4 * p.N))


@case
def three_sequences(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))

    def step(k, x, y, z):
        after, z = y - f.gradient(y), z - (k + 2) / 2 * f.gradient(y)
        return after, ((k + 1) * after + 2 * z) / (k + 3), z

    x, _, _ = p.iterate(step, x0, x0, x0).last
    return p.prove(f(x) - f(xs) <= 2 * sqnorm(x0 - xs) / (p.N + 1) ** 2)


@case
def projected_mean(p):
    f, C = p.function(pep.LipschitzConvex(1)), p.function(pep.Indicator(diameter=1), "C")
    h, xs, x0 = p.parameter("h", 0, inf), (f + C).minimizer(), C.project(p.point("u"))
    mean = p.iterate(lambda k, x: C.project(x - h * f.gradient(x)), x0).mean(lambda k, x: x)
    return p.prove(f(mean) - f(xs) <= 1 / (2 * h * p.N) + h / 2)


@case
def mean_with_the_last(p):
    f, xs, x0 = setting(p, pep.LipschitzConvex(1))
    mean = p.iterate(lambda k, x: x - f.gradient(x), x0).mean(lambda k, x: x, last=True)
    return p.prove(f(mean) - f(xs) <= sqnorm(x0 - xs) / (2 * p.N + 2) + HALF)


@case
def landweber(p):
    A, x0 = p.operator(pep.Linear(1), "A"), p.point("x_0")
    (x,) = p.iterate(lambda k, x: x - A.T(A(x)), x0).last
    return p.prove(sqnorm(A(x)) <= sqnorm(x0) / (2 * p.N))


@case
def rare_entries(p):
    """A relation in the state, a rational root, and a square with a pole at the end of a range."""
    document = json.loads((ROOT / "tests/formats/iteration.json").read_text("utf-8"))
    theorem, proof = document["theorem"], document["proof"]
    theorem["parameters"]["t"], theorem["setting"]["roots"] = ["0", "1"], {"r": "4"}
    theorem["setting"]["vectors"] += ["a", "Π"]
    theorem["iteration"]["vectors"]["λ"] = {"x_0": "2"}
    theorem["iteration"]["step"]["outcomes"][0]["vectors"]["λ"] = {"y": "r"}
    theorem["claim"]["products"].append(["-1", *[{"a": "t", "Π": "-1"}] * 2])
    proof["memory"]["relations"] = {"λ": {"x": "2"}}
    proof["potential"]["products"][0][1] = {"λ": "1/r", "x_*": "-1"}
    proof["end"]["squares"].append(["2*N*γ*t^2", {"a": "1", "Π": "-1/t"}])
    proof["end"]["interior_signs"] = proof["end"]["signs"]
    (path := FOLDER / "rare_entries.json").write_text(json.dumps(document), "utf-8")
    return pep.Theorem.load(path)


@case
def range_contraction(p):
    h, f = p.parameter("h", 0, Fraction(20, 11)), p.function(pep.SmoothStronglyConvex("0.1", 1))
    x, y = p.point(), p.point()
    moved = x - h * f.gradient(x) - (y - h * f.gradient(y))
    return p.prove(sqnorm(moved) <= (1 - h / 10) ** 2 * sqnorm(x - y))


@case
def range_polyak(p):
    κ, γ = Fraction(1, 10), p.parameter("γ", 1, 10)
    f, xs, x = setting(p, pep.SmoothStronglyConvex(κ, 1))
    p.assume(2 * (f(x) - f(xs)) == γ * sqnorm(f.gradient(x)))
    rho = (γ - 1) * (1 - γ * κ) / (γ * (1 + κ) - 1)
    return p.prove(sqnorm(x - γ * f.gradient(x) - xs) <= rho * sqnorm(x - xs))


@case
def range_half_line(p):
    k = p.parameter("k", 0, inf)
    f, xs, x = setting(p, pep.SmoothConvex(1))

    def potential(k, x):
        return k * (f(x) - f(xs)) + sqnorm(x - xs) / 2

    return p.prove(potential(k + 1, x - f.gradient(x)) <= potential(k, x))


@case
def range_of_two(p):
    a, b, x, y = p.parameter("a", HALF, 3), p.parameter("b", 0, inf), p.point(), p.point()
    return p.prove(2 * (x @ y) <= (a + b) * sqnorm(x) + sqnorm(y) / a)


@case
def range_without_roots(p):
    t, x, y = p.parameter("t", -inf, inf), p.point(), p.point()
    return p.prove(2 * (x @ y) <= (t**2 - t + 1) * sqnorm(x) + 2 * sqnorm(y))


@case
def fgm_10(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))
    p.assume(sqnorm(x0 - xs) <= 1)
    return p.maximize(f(methods.fgm(10)(f, x0)) - f(xs)).certify()


def certified(p, start, criterion):
    p.assume(start <= 1)
    return p.maximize(criterion).certify()


@case
def least_gradient(p):
    f, xs, x = setting(p, pep.Smooth(1))
    y = x - f.gradient(x)
    return certified(p, f(x) - f(xs), [sqnorm(f.gradient(x)), sqnorm(f.gradient(y))])


@case
def weakly_convex(p):
    f, x = p.function(pep.WeaklyConvex(HALF, 2)), p.point("x_0")
    return certified(p, f(x) - f(x - f.gradient(x) / 2), sqnorm(f.gradient(x)))


@case
def bounded_classes(p):
    f = p.function(pep.SmoothLipschitzConvex(1, 2))
    h = p.function(pep.StronglyConvexBoundedDomain(1, diameter=3), "h")
    xs, x = (f + h).minimizer(), p.point("x_0")
    y = h.prox(x - f.gradient(x))
    return certified(p, sqnorm(x - xs), (f + h)(y) - (f + h)(xs))


@case
def comonotone(p):
    A = p.operator(pep.NegativelyComonotone(Fraction(1, 4)), "A")
    x, xs = p.point("x_0"), A.zero()
    return certified(p, sqnorm(x - xs), sqnorm(A.resolvent(x, 1) - x))


@case
def linear_map(p):
    A, x = p.operator(pep.Linear(1), "A"), p.point("x_0")
    return certified(p, sqnorm(x), sqnorm(A(x - A.T(A(x)))))


@case
def rounded_weights(p):
    f, xs, x = setting(p, pep.SmoothConvex(1))
    y = 0.1 * x + 0.9 * (x - f.gradient(x))
    return certified(p, sqnorm(x - xs), f(y) - f(xs))


@case
def equal_points(p):
    f, xs, x = setting(p, pep.SmoothConvex(1))
    y = p.point("y")
    p.assume(sqnorm(y - x + f.gradient(x)) == 0)
    return certified(p, sqnorm(x - xs), f(y) - f(xs))


@case
def best_case(p):
    f, xs, x = setting(p, pep.SmoothStronglyConvex(HALF, 1))
    p.assume(sqnorm(x - xs) >= 1)
    return p.minimize(f(x) - f(xs)).certify()


def found(name):
    """The file of a case, or why there is none."""
    path, reason = FOLDER / f"{name}.json", FOLDER / f"{name}.undecided"
    if not (path.exists() or reason.exists()):
        made = CASES[name](pep.Problem())
        if isinstance(made, pep.Certificate) or made:
            made.save(path)
        else:
            reason.write_text(made.status, "utf-8")
    return path if path.exists() else reason.read_text("utf-8")


def compiled(path):
    """The exit status of coqc, its CPU seconds and its output."""
    kept, text = path.with_suffix(".result"), path.read_text("utf-8")
    if not kept.exists() or json.loads(kept.read_text("utf-8"))[0] != text:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run = subprocess.run(["coqc", path.name], cwd=FOLDER, capture_output=True, text=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        kept.write_text(json.dumps([text, run.returncode, seconds, run.stdout + run.stderr]))
    return json.loads(kept.read_text("utf-8"))[1:]


def lowered(path):
    """A script whose lemmas all have the lower bound too, so that only mathematics can stop it."""
    document = json.loads(path.read_text("utf-8"))
    if "theorem" in document:
        (term,) = (t for t in document["theorem"]["claim"]["products"] if "x_0" in t[1])
        term[0] = f"999*({term[0]})/1000"
    else:
        document["upper"]["bound"] = str(Fraction(document["upper"]["bound"]) * 999 / 1000)
    (script := path.with_name(f"{path.stem}_lowered.v")).write_text(coq.script(document), "utf-8")
    return script


def judged(name, path):
    """Whether all is well with a case, and its line."""
    kind = pep.Theorem if pep.verify(path).theorem else pep.Certificate
    try:
        kind.load(path).save_proof(script := path.with_suffix(".v"))
    except ValueError as error:
        return False, str(error)
    status, seconds, output = compiled(script)
    if status:
        return False, f"DOES NOT COMPILE: {output[:60]} … {output[-300:]}"
    axioms = {*re.findall(r"^\S*?(\w+)(?: :|$)", output.partition("Axioms:")[2], re.M)}
    faults = ["TOO SLOW"] * (seconds > COQ_SECONDS)
    faults += [f"AXIOMS: {axioms}"] * (not axioms or not axioms <= AXIOMS_OF_THE_REALS)
    line = f"{seconds:5.1f} s"
    if name in LOWERED:
        status, _, output = compiled(lowered(path))
        faults += ["COMPILES WITH ITS BOUND LOWERED"] * (not status)
        line += f"  lowered: {' '.join(output.rpartition('Error:')[2].split())[:60]}"
    return not faults, "  ".join([line, *faults])


def main(words):
    FOLDER.mkdir(parents=True, exist_ok=True)
    results = {}
    for name in (name for name in CASES if not words or {name, name.split("_")[0]} & {*words}):
        path, line = found(name), "the search has no proof"
        if isinstance(path, Path):
            results[name], line = judged(name, path)
        print(f"{name:22}{line}", flush=True)
    count = sum(well for name, well in results.items() if name.startswith("published"))
    print(f"{sum(results.values())} of {len(results)} are well, {count} of them published theorems")
    return not all(results.values())


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
