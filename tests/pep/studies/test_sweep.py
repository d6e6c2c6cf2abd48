from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pep


def arguments_of(grid):
    seen = []
    pep.sweep(lambda **case: seen.append(case), grid, jobs=1)
    return seen


def test_a_named_method_follows_conjecture_2():
    rows = pep.sweep("gradient", {"N": range(1, 3), "h": "0.5:1.9:0.7", "mu": 0.1}, jobs=1)
    table = pd.DataFrame(rows)
    assert list(zip(table.N, table.h, strict=True)) == [
        (N, h) for N in (1, 2) for h in (0.5, 1.2, 1.9)
    ]
    expected = [float(pep.formulas.conjecture_2(row["N"], row["h"], 0.1)) for row in rows]
    np.testing.assert_allclose(table.value, expected, rtol=1e-7)
    assert (table.status == "optimal").all()
    assert (table.gap < 1e-7).all()


def test_settings_reach_the_solve():
    grid = {"N": 2, "h": "optimal", "pairs": "all,drori-teboulle", "L": 4, "tol": "1e-6"}
    values = [4 / row["value"] for row in pep.sweep("gradient", grid, jobs=1)]
    assert values == pytest.approx([14.85, 14.54], abs=0.005)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("0.1:0.3:0.1", [Fraction(1, 10), Fraction(1, 5), Fraction(3, 10)]),
        ("1:3, 3:9:3", [1, 2, 3, 6, 9]),
        ("3:1:-1", [3, 2, 1]),
        ("1/3,optimal", [Fraction(1, 3), "optimal"]),
        (["1:3", None], ["1:3", None]),
        (np.array([0.1, 2]), [0.1, 2.0]),
        (np.int64(3), [3]),
        ({2, 1}, [1, 2]),
    ],
)
def test_values_reach_the_model_exactly(given, values):
    seen = [case["a"] for case in arguments_of({"a": given})]
    assert [(type(a), a) for a in seen] == [(type(a), a) for a in values]


def test_a_failing_case_is_a_row_with_its_reason():
    def model(h):
        return None if h == 2 else pep.solve([[1 / h]])

    rows = pep.sweep(model, {"h": "0:2"}, jobs=1)
    assert [row["status"] for row in rows] == ["failed", "optimal", "failed"]
    assert rows[0]["message"] == "ZeroDivisionError: division by zero"
    assert "must return the result" in rows[2]["message"]


def test_where_leaves_cases_out_and_the_file_keeps_them(tmp_path):
    calls = []
    run = partial(pep.sweep, "gradient", {"N": "1:3"}, tmp_path / "rows.csv", jobs=1)
    assert [row["N"] for row in run(where=lambda N: N > 1)] == [2, 3]
    assert [
        row["N"] for row in run(where=lambda N: N < 3, progress=lambda *c: calls.append(c))
    ] == [1, 2]
    assert calls == [(1, 2), (2, 2)]
    assert list(pd.read_csv(tmp_path / "rows.csv").N) == [1, 2, 3]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({}, {}, "grid is empty"),
        ({"N": []}, {}, "N has no values"),
        ({"N": ""}, {}, "N has no values"),
        ({"N": "5:1"}, {}, "is empty"),
        ({"N": "1:5:0"}, {}, "must not be 0"),
        ({"N": "1:x"}, {}, "must be a number"),
        ({"N": "1..5"}, {}, "a range is start:stop"),
        ({"N": "1:2:3:4"}, {}, "start:stop"),
        ({"N": "1,,2"}, {}, "extra comma"),
        ({"N": "1.5"}, {}, "whole number"),
        ({"N": 1, "h": "0:0.1:2"}, {}, "longer than the range"),
        ({"N": 1, "h": "0:1:1e-9"}, {}, "more than 1,000,000"),
        ({"N": range(2000), "h": range(2000)}, {}, "4,000,000 cases"),
        ({"N": 1, "h": float("nan")}, {}, "NaN"),
        ({"N": 1, "h": "optimum"}, {}, "did you mean 'optimal'"),
        ({"N": 1, "criterion": "f,gradient"}, {}, "did you mean 'grad'"),
        ({"N": 1, "beta": 1}, {}, "unknown argument of gradient"),
        ({"h": 1}, {}, "needs N"),
        ({"N": 1}, {"where": lambda N: False}, "grid is empty"),
        ({"N": 1}, {"jobs": 0}, "jobs must be"),
        ({"N": 1}, {"scheduler": ""}, "must be an address"),
    ],
)
def test_bad_input_leaves_results_untouched(tmp_path, grid, options, message):
    path = tmp_path / "rows.csv"
    path.write_text("earlier results")
    with pytest.raises(ValueError, match=message):
        pep.sweep("gradient", grid, path, **options)
    assert path.read_text() == "earlier results"


def test_a_grid_must_fit_the_model():
    with pytest.raises(ValueError, match="which takes N, h"):
        pep.sweep(lambda N, h: None, {"N": 1})
    with pytest.raises(ValueError, match="'value' is a column"):
        arguments_of({"value": 1})
    with pytest.raises(TypeError, match="sweep over names"):
        arguments_of({"method": [pep.methods.fgm]})


def test_ctrl_c_in_a_solve_stops_the_sweep_and_stores_no_row(tmp_path):
    def interrupt(progress):
        if progress.iteration > 1:
            raise KeyboardInterrupt

    def model(N):
        return pep.solve(pep.methods.gradient(N), progress=interrupt if N == 2 else None)

    with pytest.raises(KeyboardInterrupt):
        pep.sweep(model, {"N": "1:3"}, tmp_path / "rows.csv", jobs=1)
    assert list(pd.read_csv(tmp_path / "rows.csv").N) == [1]
