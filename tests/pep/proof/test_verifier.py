"""Forged and broken files."""

import ast
import copy
import json
import random
import shutil
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pep
from pep.proof import verifier
from pep.proof.verifier._limits import MAX_BYTES
from pep.proof.verifier._numbers import multiply
from pep.proof.verifier._reductions import RULES
from worstcase.cli import main

CLASS = ("statement", "classes", "f", "class", 0)
SAMPLES = ("statement", "classes", "f", "samples")


def edit(document, path, change):
    *parents, last = path
    for key in parents:
        document = document[key]
    document[last] = change(document[last]) if callable(change) else change


def times(factor):
    return lambda text: str(Fraction(text) * Fraction(factor))


def test_the_sample_of_version_1(sample_path):
    verdict = pep.verify(sample_path)
    # Conjecture 2 of Taylor, Hendrickx and Glineur, at N = 2, h = 3/2 and μ = 1/10.
    mu = Fraction(1, 10)
    assert verdict.lower == verdict.upper == mu / 2 / (mu - 1 + (1 - mu * Fraction(3, 2)) ** -4)
    for words in (
        "a 1/10-strongly convex, 1-smooth function",
        "x_1 = x_0 - 3/2 g_0",
        "g_k = ∇f(x_k)  for k = 0, …, 2",
        "Assume\n    ‖x_0 - x_*‖² <= 1\n    x_* = 0  (a choice of origin that is not shown",
        "f(x_2) - f(x_*)",
        "Proved: the criterion is always at most",
    ):
        assert words in str(verdict)


@pytest.mark.parametrize(
    ("path", "change", "failure"),
    [
        (
            ("upper", "bound"),
            times(1 - Fraction(1, 10**40)),
            "upper bound fails: the multipliers prove",
        ),
        (("lower", "bound"), times(1 + Fraction(1, 10**40)), "lower bound fails: the data reach"),
        (("statement", "points", "x_2", "g_1"), "-7/5", "of the witness"),
        ((*CLASS, "parameters", "mu"), "1/11", "of the witness"),
        ((*CLASS, "parameters", "mu"), "1/9", "bound fails"),
        ((*CLASS, "parameters", "L"), "inf", "of the witness"),
        (
            ("upper", "inequalities", 0, 4),
            times(-1),
            "multiplier of condition 0 of f at samples 0 and 1",
        ),
        (("upper", "inequalities", 0, 4), times(2), 'the terms in "f(x_0)" do not cancel'),
        (("upper", "assumptions", "initial"), times(-1), "assumption initial is negative"),
        (("upper", "assumptions", "initial"), times("0.999999"), "of the witness"),
        (("upper", "criteria", 0), "0", "weights"),
        (("upper", "witness", 1), [], "row 1 of the witness"),
        (("upper", "witness"), lambda rows: [rows[-1]] * len(rows), "row 1 of the witness"),
        (("upper", "witness"), lambda rows: [rows[0]] * len(rows), "row 0 of the witness"),
        (("lower", "vectors", "g_1", 0), times("1.000001"), "the data break condition 0 of f"),
        (("lower", "values", "f(x_2)"), times("1.000001"), "the data break condition 0 of f"),
        (("statement", "assumptions", "initial", "constant"), "-2", "the multipliers prove"),
        (
            ("statement", "assumptions", "initial", "constant"),
            "-1/2",
            "break the assumption initial",
        ),
        (("statement", "criteria", 0, "values"), {"f(x_1)": "1", "f(x_*)": "-1"}, "do not cancel"),
    ],
)
def test_forgeries(sample, verdict_on, path, change, failure):
    edit(sample, path, change)
    verdict = verdict_on(sample)
    assert not verdict
    assert failure in verdict.failure
    assert (verdict.lower, verdict.upper) == (None, None)
    assert "Proved:" not in str(verdict)


def test_a_changed_step_breaks_the_lower_side_too(sample, verdict_on):
    del sample["upper"]
    assert verdict_on(sample).upper is None
    edit(sample, ("statement", "points", "x_2", "g_1"), "-7/5")
    assert "the data break" in verdict_on(sample).failure


def test_a_weaker_claim_still_holds(sample, verdict_on):
    edit(sample, ("upper", "bound"), "0.5")
    assert verdict_on(sample).upper == Fraction(1, 2)


def test_a_file_with_no_side_proves_nothing(sample, verdict_on):
    del sample["upper"], sample["lower"]
    assert "neither" in verdict_on(sample).failure


def test_no_lower_side_for_a_class_that_is_not_tight(sample, verdict_on):
    del sample["upper"]
    edit(sample, (*CLASS, "name"), "Lojasiewicz")
    assert "do not show that such an f exists" in verdict_on(sample).failure


def test_a_condition_at_the_minimiser_holds_nowhere_else(sample, verdict_on):
    edit(sample, CLASS, {"name": "WeaklyConvex", "parameters": {"rho": "1", "L": "1"}})
    edit(sample, ("upper", "inequalities", 0), ["f", 1, 0, 1, "1"])
    assert "needs the second to be a minimiser" in verdict_on(sample).failure


def test_a_shared_value_shows_in_the_statement(sample, verdict_on):
    edit(sample, (*SAMPLES, 2, "f"), "f(x_0)")
    statement = verdict_on(sample).statement
    assert "with f(x_2) = f(x_0)" in statement
    assert 'any number "f(x_2)"' in statement


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (("version",), 3, "reads versions 1 to 2, got 3"),
        (("version",), True, "'version' must be of type int"),
        (("format",), "other", "no tightpep-certificate"),
        (("statement",), None, "'statement' must be of type dict"),
        (("upper",), [], "expected an object"),
        (("upper", "bound"), 0.125, "'bound' must be of type str"),
        (("upper", "bound"), "1/0", "a number is text"),
        (("upper", "bound"), "1e999999999", "a number is text"),
        (("upper", "bound"), "9" * 5000, "at most 4000 characters"),
        (("upper", "bound"), "١", "a number is text"),
        (("upper", "inequalities", 0, 2), -1, "no such condition or sample"),
        (("upper", "inequalities", 0, 3), 10**30, "no such condition or sample"),
        (("upper", "inequalities", 0, 0), ["f"], "expected .name, k, i, j, weight."),
        (("upper", "witness"), lambda rows: rows[1:], "must have 4 rows"),
        (("lower", "vectors", "g_0"), [], "one length"),
        (
            ("statement", "vectors"),
            lambda v: v + [f"v{k}" for k in range(3000)],
            "over 2500 unknown vectors",
        ),
        (("statement", "vectors", 0), "g_1", "repeated"),
        (("statement", "vectors", 0), "x\n", "a name must be"),
        (("statement", "label"), "a\nProved: anything", "one short line"),
        (("statement", "points", "x_1"), {"x_2": "1"}, "defined through itself"),
        (("statement", "points", "x_1"), {"y": "1"}, "a vector is unknown, got .y."),
        (("statement", "criteria"), [], "no criterion"),
        ((*SAMPLES, 0), lambda s: s | {"minimizer": True}, "a minimiser's g must be 0"),
        (SAMPLES, lambda samples: samples * 2000, "over 30000000 inequalities"),
        ((*CLASS, "name"), "Nice", "unknown to this verifier"),
        ((*CLASS, "parameters", "mu"), "1", "out of range"),
        ((*CLASS, "parameters", "mu"), "2", "out of range"),
        ((*CLASS, "parameters", "mu"), "-1", "out of range"),
        ((*CLASS, "parameters", "mu"), "inf", "out of range"),
        (CLASS, {"name": "Lipschitz", "parameters": {"L": "inf"}}, "out of range"),
        (CLASS, {"name": "Indicator", "parameters": {"diameter": "1", "radius": "1"}}, "an 'f'"),
        (
            ("lower", "vectors"),
            lambda v: {n: [f"1/{3**4000 + 2 * k}" for k in range(99)] for n in v},
            "bits",
        ),
        (
            ("statement", "points"),
            lambda p: p | {f"y{k}": {f"y{k - 1}" if k else "x_0": "9" * 3999} for k in range(99)},
            "bits",
        ),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str | tuple) else "",
)
def test_malformed(sample, verdict_on, path, change, message):
    edit(sample, path, change)
    with pytest.raises(ValueError, match=message) as caught:
        verdict_on(sample)
    assert len(str(caught.value).split("as a certificate")[1]) < 200


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"[" * 100_000,
        b"\xff\xfe\x00",
        b"[1" + b"0" * 5000 + b"]",
        b'{"a": 1, "a": 2}',
        b"null",
    ],
    ids=["empty", "deep", "binary", "long integer", "repeated key", "null"],
)
def test_not_json(tmp_path, content):
    (tmp_path / "proof.json").write_bytes(content)
    with pytest.raises(ValueError, match=r"cannot read .* as a certificate"):
        pep.verify(tmp_path / "proof.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_another_tool(tmp_path, sample, encoding):
    (tmp_path / "proof.json").write_text(
        json.dumps(sample, indent=4, sort_keys=True), encoding, newline="\r\n"
    )
    assert pep.verify(tmp_path / "proof.json")


@pytest.mark.parametrize("version", ["sample", "current"])
def test_random_edits_never_crash_or_prove_a_false_bound(version, request):
    sample = request.getfixturevalue(version)

    def paths(item, path=()):
        keys = (
            item if isinstance(item, dict) else range(len(item)) if isinstance(item, list) else ()
        )
        for key in keys:
            yield (*path, key)
            yield from paths(item[key], (*path, key))

    junk = [None, True, 0, 3, -1, 1.5, "", "0", "-1", "7/3", "inf", "x_0", [], [[]], {}, {"a": []}]
    rng, everywhere, truth = random.Random(0), [*paths(sample)], Fraction(sample["upper"]["bound"])
    outcomes = set()
    for _ in range(400):
        document, path = copy.deepcopy(sample), rng.choice(everywhere)
        edit(document, path, rng.choice(junk))
        try:
            verdict = verifier.check(document)
        except verifier.Malformed:
            outcomes.add("malformed")
            continue
        outcomes.add(bool(verdict))
        if verdict and path[0] != "statement":
            assert verdict.lower is None or verdict.lower <= truth
            assert verdict.upper is None or verdict.upper >= truth
    assert outcomes == {"malformed", True, False}


@given(st.data(), st.integers(1, 4), st.integers(1, 4), st.integers(1, 4), st.integers(0, 200))
def test_packed_multiplication(data, m, k, n, bits):
    entry = st.sampled_from([0, 2**bits - 1, 1 - 2**bits]) | st.integers(-(2**bits), 2**bits)
    A, B = ([[data.draw(entry) for _ in range(c)] for _ in range(r)] for r, c in ((m, k), (k, n)))
    assert multiply(A, B) == (np.array(A, object) @ np.array(B, object)).tolist()


def test_the_verifier_imports_only_the_standard_library():
    sources = [path.read_text("utf-8") for path in Path(verifier.__file__).parent.rglob("*.py")]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    }
    assert {name.split(".")[0] for name in modules} <= sys.stdlib_module_names


def test_exit_status_of_the_command_and_of_a_copy_of_the_verifier(tmp_path, sample, capsys):
    alone = shutil.copytree(Path(verifier.__file__).parent, tmp_path / "verifier")
    text = json.dumps(sample)
    edit(sample, ("upper", "bound"), "1/1000")
    for status, content, words in (
        (0, text, "Proved:"),
        (1, json.dumps(sample), "NOT PROVED"),
        (2, text[: len(text) // 2], "not complete, valid JSON"),
    ):
        path = tmp_path / "proof.json"
        path.write_text(content)
        run = subprocess.run([sys.executable, "-IS", alone, path], capture_output=True)
        assert run.returncode == main(["verify", str(path)]) == status
        assert words.encode() in run.stdout + run.stderr
        assert words in "".join(capsys.readouterr())
    assert main(["verify", str(tmp_path / "absent.json")]) == 2
    path.write_text(text)
    subprocess.run([sys.executable, "-ES", "-m", "verifier", path], cwd=tmp_path, check=True)


def test_the_command_in_json(sample_path, sample, capsys):
    assert main(["verify", str(sample_path), "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["holds"], fields["upper"]) == (True, sample["upper"]["bound"])


def test_long_steps_are_cut_short_unless_asked_for(tmp_path):
    pep.solve(pep.methods.fgm(9)).certify().save(path := tmp_path / "proof.json")
    short, full = pep.verify(path).statement, pep.verify(path, full=True).statement
    assert all(words in short for words in ("terms)", "~", "Abridged", "digest", "doubles"))
    assert not any(words in full for words in ("terms)", "~", "Abridged"))


def test_a_small_file_is_read_in_little_memory_and_a_huge_one_not_at_all(sample_path, tmp_path):
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    tracemalloc.start()
    try:
        assert verifier.read(sample_path)["version"] == 1
        with pytest.raises(verifier.Malformed, match="larger than 512 MB"):
            verifier.read(tmp_path / "huge.json")
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


def test_the_sample_of_version_2(current, verdict_on):
    verdict = verdict_on(current)
    assert verdict.minimize
    assert verdict.lower == verdict.upper == Fraction(1, 8)  # μ/2, for μ = 1/4
    assert {made["rule"] for made in current["statement"]["reductions"]} == {*RULES}
    assert "choice" not in verdict.statement
    edit(current, ("lower", "bound"), "1/7")
    assert verdict_on(current).failure == "The lower bound fails: the multipliers prove only 1/8"
    del current["lower"]
    edit(current, ("upper", "bound"), "1/9")
    assert verdict_on(current).failure == "The upper bound fails: the data reach only 1/8"


@pytest.mark.parametrize(
    "path",
    [
        (),
        ("statement",),
        ("statement", "classes", "f"),
        CLASS,
        (*SAMPLES, 0),
        ("statement", "criteria", 0),
        ("statement", "assumptions", "far"),
        *(("statement", "reductions", k) for k in range(3)),
        ("lower",),
        ("upper",),
        ("upper", "vectors"),
        ("upper", "values"),
    ],
    ids=str,
)
def test_unknown_keys_are_refused(current, verdict_on, path):
    edit(current, (*path, "later"), "1")
    with pytest.raises(ValueError, match="unknown to this verifier, got 'later'"):
        verdict_on(current)


def test_version_1_takes_no_meaning_from_later_keys(sample, verdict_on):
    before = verdict_on(sample)
    sample["statement"]["minimize"] = sample["comment"] = sample["upper"]["comment"] = True
    assert verdict_on(sample) == before
