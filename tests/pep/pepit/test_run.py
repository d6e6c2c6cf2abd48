"""`tightpep run` passes a script's arguments, output and exit status through."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import pep
from worstcase.cli import _progress, main

SCRIPT = """
import os, sys
from PEPit import PEP
from PEPit.functions import SmoothConvexFunction
from beside import STEPS

if __name__ == "__main__":
    os.chdir(os.path.dirname(__file__))
    for bounded in (True, False, True):
        problem = PEP()
        f = problem.declare_function(SmoothConvexFunction, L=1)
        star, x = f.stationary_point(), problem.set_initial_point()
        if bounded:
            problem.set_initial_condition((x - star) ** 2 <= 1)
        for _ in range(STEPS):
            x = x - f.gradient(x)
        problem.set_performance_metric(f(x) - f(star))
        value = problem.solve(solver="MOSEK", verbose=0)
        print(value and round(value, 5))
    print(sys.argv[1:], "cvxpy" in sys.modules)
    sys.exit(7)
"""


def test_a_script_with_certificates(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "mine.py").write_text(SCRIPT)
    (tmp_path / "code" / "beside.py").write_text("STEPS = 2")
    words = ["run", "--certificates", tmp_path / "proofs", tmp_path / "code" / "mine.py"]
    done = subprocess.run(
        [sys.executable, "-m", "worstcase.cli", *words, "--help", "--", "-N", "3"],
        capture_output=True,
        text=True,
        cwd=Path(pep.__file__).parents[1],
    )
    assert done.returncode == 7
    assert done.stdout == "0.1\nNone\n0.1\n['--help', '--', '-N', '3'] False\n"
    assert "SolveWarning" in done.stderr and "has no" not in done.stderr
    saved = sorted((tmp_path / "proofs").iterdir())
    assert [path.name for path in saved] == ["mine-1.json", "mine-2.json", "mine-3.json"]
    assert all(map(pep.verify, saved)) and pep.verify(saved[1]).status == "unbounded"


@pytest.mark.parametrize(
    ("text", "status", "error"),
    [
        ("pass", 0, ""),
        ("raise ValueError('mine')", 1, "ValueError: mine"),
        ("raise SystemExit('no luck')", 1, "no luck"),
        ("def", 1, "SyntaxError"),
        ('{"cells": [], "nbformat": 4}', 2, "is a notebook"),
        (None, 2, "No such file"),
    ],
)
def test_how_a_script_ends(tmp_path, capsys, text, status, error):
    script, arguments = tmp_path / "script.py", sys.argv
    if text:
        script.write_text(text)
    assert main(["run", str(script)]) == status
    printed = capsys.readouterr().err
    assert error in printed and "runpy" not in printed and sys.argv is arguments


SOLVE = """
def solve(steps):
    from PEPit import PEP
    from PEPit.functions import SmoothConvexFunction

    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(steps):
        x = x - f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    problem.solve(verbose=0)
    return problem
"""


def run_here(folder, text, *options):
    (folder / "script.py").write_text(SOLVE + text)
    return main(["run", *map(str, options), str(folder / "script.py")])


def test_a_worker_of_a_project_with_its_own_pep(tmp_path, monkeypatch):
    """joblib and forkserver start their interpreters as spawn does."""
    (tmp_path / "pep.py").write_text("STEPS = 2")
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("MINE = True")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)
    text = """
import multiprocessing, sys, pep

def work():
    assert solve(pep.STEPS).wrapper.solver_name == "tightpep" and sys.modules["pep"] is pep
    return getattr(sys.modules.get("sitecustomize"), "MINE", False)

if __name__ == "__main__":
    work()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(work)
"""
    before = dict(os.environ)
    assert run_here(tmp_path, text, "--certificates", tmp_path / "proofs") == 0
    assert sys.modules["pep"] is pep and dict(os.environ) == before
    own, workers = sorted((tmp_path / "proofs").iterdir())
    assert own.name == "script-1.json" and workers.match("script-worker*-1.json")
    assert 1 <= 10 * pep.verify(workers).upper < 1.00001


def test_a_script_that_uses_our_package_gets_the_one_that_solves(tmp_path):
    text = f"""
from pep.pepit import enable, result
import pep
assert id(pep) == {id(pep)}
enable(tol=1e-6)
assert isinstance(result(solve(1)), pep.Result)
"""
    assert run_here(tmp_path, text, "--certificates", tmp_path) == 0
    assert pep.verify(tmp_path / "script-1.json")


def test_a_certificate_that_cannot_be_written_fails_the_run(tmp_path, capsys):
    (tmp_path / "script-2.json").mkdir()
    assert run_here(tmp_path, "solve(1), solve(1), solve(1)", "--certificates", tmp_path) == 2
    assert "error: the certificate of solve 2 was not written" in capsys.readouterr().err
    assert pep.verify(tmp_path / "script-3.json")


def test_progress_goes_to_the_meter(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(_progress.Meter, "__call__", lambda meter, text: shown.append(text))
    assert run_here(tmp_path, "solve(2)") == 0
    assert len(shown) > 3 and all("iteration" in text for text in shown)
