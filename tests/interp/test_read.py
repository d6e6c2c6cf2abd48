import json
from fractions import Fraction

import numpy as np
import pytest

import interp

CLEAN = "x1,x2,g1,g2,f\n0.1,-2,1.5,0.001,3\n1200.5,0,-0.25,7,0.3\n"
ROWS = [[Fraction(cell) for cell in line.split(",")] for line in CLEAN.split()[1:]]
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
RECORDS = [
    {"x": [0.1, -2], "g": [1.5, 0.001], "f": 3},
    {"x": [1200.5, 0], "g": ["-1/4", 7], "f": 0.3},
]
ARRAYS = {key: [record[key] for record in RECORDS] for key in "xgf"}

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "legacy code page": ("Données, été\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands": EUROPEAN.replace("1200,5", "1.200,5"),
    "thousands with a space": EUROPEAN.replace("1200,5", "1\u00a0200,5"),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + EUROPEAN,
    "upper case": CLEAN.upper(),
    "other names": "x_0,x[1],grad 0,g₁,f(x)\n" + BODY,
    "reordered": "f,g2,x1,g1,x2\n3,0.001,0.1,1.5,-2\n0.3,7,1200.5,-0.25,0\n",
    "other columns": f",{HEADER},note\n0,0.1,-2,1.5,0.001,3,first\n1,1200.5,0,-0.25,7,0.3,\n",
    "title": "Run 2; of x, g, f\n2024,,,,\n\n" + CLEAN,
    "comments": "# log\n" + CLEAN.replace(",3\n", ",3  # first\n% half way\n") + "// end\n",
    "empty rows": CLEAN.replace("\n", ",\n\n,,,,\n"),
    "repeated header": CLEAN.replace(",3\n", f",3\n{HEADER}\n"),
    "spellings": CLEAN.replace("1.5", "3/2").replace("0.001", "1E-3").replace("-2", "−2"),
    "units": f"{HEADER}\n[m],[m],-,-,J\n{BODY}",
    "fenced": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("0.1", "０．１"),
    "no header": BODY,
    "title and no header": "Run 2\n" + BODY,
    "savetxt": "# f x1 x2 g1 g2\n3 0.1 -2 1.5 1e-03\n0.3 1200.5 0 -0.25 7\n",
    "JSON arrays": json.dumps({"title": "run", **ARRAYS}),
    "JSON records": json.dumps(RECORDS).upper().encode("utf-16"),
    "JSON lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON rows": json.dumps([line.split(",") for line in CLEAN.split()]),
    "JSON columns": json.dumps(
        {c[0]: c[1:] for c in zip(*(r.split(",") for r in CLEAN.split()), strict=True)}
    ),
}

REFUSED = {
    "short row": (CLEAN + "1,2,3\n", r"row 4, column 4 \('g2'\) is empty"),
    "long row": (CLEAN + "1,2,3,4,5,6\n", "row 4, column 6 is one too many"),
    "empty cell": (CLEAN.replace(",-2,", ",,"), r"row 2, column 2 \('x2'\) is empty"),
    "NaN": (CLEAN.replace(",7,", ",NaN,"), "row 3, column 4 .* finite"),
    "spreadsheet error": (CLEAN.replace("\n0.1", "\n#N/A"), "row 2, column 1 .* a number"),
    "faulty first row": ("1,two,3\n4,5,6\n", "row 1, column 2 must be a number"),
    "huge": (CLEAN.replace(",7,", ",1e999999999,"), "row 3, column 4 .*±5000"),
    "thousand or one": ('x,g\n"1,234",2\n', "row 2, column 1 .*ambiguous"),
    "point among commas": ("x;g\n1.234;2,5\n", "row 2, column 1 .* one decimal mark"),
    "point between semicolons": ("x;g\n1.234;2\n", "row 2, column 1 .*ambiguous"),
    "two marks": ("x;g\n1.5;2,5\n", "row 2, column 1 .* row 2, column 2 .* one decimal mark"),
    "no partner": ("x1,x2,g1\n1,2,3\n", "'x2' has no matching g"),
    "twice": ("x,g,f,F\n1,2,3,4\n", "columns 3 .* and 4 .* same thing"),
    "unknown names": ("a,b,c\n1,2,3\n", "names must be x1"),
    "empty": ("", "no rows of numbers"),
    "only a header": (HEADER, "no rows of numbers"),
    "binary": (b"\x89PNG\0\1\2\3\4\5\6\7", "not text"),
    "broken JSON": ('{"x": [1,}', "not valid JSON at row 1, column 10"),
    "NaN in JSON": ('{"x": [1, NaN], "g": [1, 2]}', r"x\[1\] must be a finite"),
    "null in JSON": ('{"x": [1, 2], "g": [null, 2]}', r"g\[0\] must be a real number"),
    "key twice": ('{"x": [1], "g": [1], "x": [2]}', "appears twice"),
    "broken zip": (b"PK\x03\x04 and so on", "cannot read this as a NumPy file"),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "data.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them(saved, name):
    assert np.column_stack(interp.read_points(saved(SAME[name]))).tolist() == ROWS


@pytest.mark.parametrize("name", REFUSED)
def test_faults_are_named_with_their_place(saved, name):
    content, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"data.txt: .*{message}"):
        interp.read_points(saved(content))


@pytest.mark.parametrize("text", ["g,x\n2,1\n4,3\n", "1 2\n3 4", '{"x": [1, 3], "g": [2, 4]}'])
def test_values_may_be_absent(saved, text):
    x, g, f = interp.read_points(saved(text))
    assert (x.tolist(), g.tolist(), f) == ([[1], [3]], [[2], [4]], None)


def test_columns_are_ordered_by_number(saved):
    names = sorted(f"{letter}{k}" for letter in "xg" for k in range(1, 12))
    x, g, _ = interp.read_points(saved(",".join(names) + "\n" + ",".join(n[1:] for n in names)))
    assert x.tolist() == g.tolist() == [list(range(1, 12))]


def test_numpy_files_keep_their_floats_and_run_no_pickle(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", X=[0.1, 2], g=np.float32([1, 2]), f=[3, 4], note="hi")
    x, g, f = interp.read_points(tmp_path / "a.npz")
    assert (x.tolist(), g.dtype, f.tolist()) == ([[0.1], [2]], np.float32, [3, 4])
    np.savez(tmp_path / "b.npz", x=np.array([Fraction(1)]), g=[1])
    with pytest.raises(ValueError, match="Object arrays cannot be loaded"):
        interp.read_points(tmp_path / "b.npz")
    np.save(tmp_path / "H.npy", np.eye(2))
    assert interp.read_matrix(tmp_path / "H.npy").tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5,0\n0.1,2\n",
        "3/2\n0.1 2\n",
        "Steps\n1,5;0\n0,1;2\n",
        "g0,g1\n1.5,0\n0.1,2\n",
        ",g0,g1\nx1,1.5,0\nx2,0.1,2\n",
        ",0,1\n0,1.5,0\n1,0.1,2\n",
        "0,1\n1.5,0\n0.1,2\n",
        "[[1.5, 0], [0.1, 2]]",
        '{"N": 2, "H": [[1.5], [0.1, 2]]}',
    ],
)
def test_matrices(saved, text):
    assert interp.read_matrix(saved(text)).tolist() == [[1.5, 0], [Fraction(1, 10), 2]]


def test_a_ragged_matrix_is_refused(saved):
    with pytest.raises(ValueError, match="row 2, column 3 is empty"):
        interp.read_matrix(saved("1,0,0\n1,2\n1,2,3\n"))
