"""Tables 1 to 4 of Taylor, Hendrickx and Glineur. Cells read "published / computed"."""

import math
from fractions import Fraction
from functools import partial

import pep
from pep import formulas, methods
from reproduction import grids
from reproduction.report import certified

# N: h_opt, 1/conjecture, 1/relaxation, its relative error, 1/(sdp-PEP), its relative error.
TABLE_1 = {
    1: ("1.5000", "8.00", "8.00", "0.00", "8.00", "7e-09"),
    2: ("1.6058", "14.85", "14.54", "2e-02", "14.85", "5e-09"),
    5: ("1.7471", "36.94", "32.57", "1e-01", "36.94", "1e-08"),
    10: ("1.8341", "75.36", "59.80", "3e-01", "75.36", "3e-08"),
    20: ("1.8971", "153.77", "109.58", "4e-01", "153.77", "6e-08"),
    30: ("1.9238", "232.85", "156.23", "5e-01", "232.85", "7e-08"),
    40: ("1.9388", "312.21", "201.10", "6e-01", "312.21", "3e-08"),
    50: ("1.9486", "391.72", "244.70", "6e-01", "391.72", "1e-07"),
    100: ("1.9705", "790.22", "451.72", "7e-01", "790.22", "1e-07"),
}
# N: relative error of the upper limit, the conjecture, relative error of the lower limit.
TABLE_2 = {
    1: ("2e-09", "1.2e-01", "2e-09"),
    2: ("7e-10", "7.1e-02", "3e-09"),
    5: ("2e-09", "3.1e-02", "9e-09"),
    10: ("1e-09", "1.6e-02", "9e-08"),
    15: ("9e-10", "1.1e-02", "2e-07"),
    20: ("1e-09", "8.2e-03", "3e-07"),
    30: ("9e-10", "5.5e-03", "9e-07"),
}
TABLE_3 = ("6e-10", "7e-10", "4e-10", "6e-10", "8e-10", "2e-07", "9e-08", "1e-06")
# N: 1/‖∇f‖ for bound (15), FGM last, FGM best, bound (16), MFGM best.
TABLE_4 = {
    2: ("1.50", "3.00", "3.00", "0.35", "3.00"),
    4: ("2.50", "5.84", "5.84", "1.00", "5.00"),
    10: ("5.50", "15.14", "15.62", "3.95", "12.66"),
    20: ("10.50", "25.08", "34.49", "11.18", "30.77"),
    30: ("15.50", "35.13", "58.50", "20.54", "55.38"),
    40: ("20.50", "45.19", "86.17", "31.62", "86.41"),
    50: ("25.50", "55.25", "117.08", "44.19", "119.63"),
    100: ("50.50", "105.49", "311.34", "125.00", "296.58"),
    200: ("100.50", "205.77", "850.59", "353.55", "791.87"),
}
GRADIENT_COLUMNS = ("FGM, last", "FGM, best", "MFGM, best")


def optimal_step(N, pairs):
    return pep.solve(methods.gradient(N, "optimal"), pairs=None if pairs == "all" else pairs)


def gradient_norm(N, column):
    method = methods.mfgm(N) if column.startswith("MFGM") else methods.fgm(N, "primary")
    criterion = "min-grad" if column.endswith("best") else "grad"
    return pep.solve(method, criterion=criterion, tol=1e-7 if N < 200 else 1e-6)


def gradient_norms(report):
    """The rows of Table 4 and Figure 5, by N and column."""
    grid = {"N": _sizes(report, TABLE_4), "column": GRADIENT_COLUMNS}
    rows = report.sweep("table-4", gradient_norm, grid)
    report.solved("Table 4", rows)
    return {(row["N"], row["column"]): row for row in rows}


def table_1(report):
    report.say("### Table 1: the gradient method with h_opt")
    report.say("Worst cases are given as LR²/value. Cells read published / computed.")
    grid = {"N": _sizes(report, TABLE_1), "pairs": ["drori-teboulle", "all"]}
    rows = report.sweep("table-1", optimal_step, grid)
    report.solved("Table 1", rows)
    lines = []
    for relaxed, exact in zip(rows[::2], rows[1::2], strict=True):
        N = exact["N"]
        printed, what = TABLE_1[N], f"Table 1, N = {N}"
        h = formulas.optimal_step(N)
        conjecture = float(formulas.conjecture_1(N, h))
        loss, error = (abs(row["value"] / conjecture - 1) for row in (relaxed, exact))
        relaxed_cell, exact_cell = (
            report.compare(
                f"{what}, pairs: {row['pairs']}",
                figure,
                1 / row["value"],
                partial(_inverse_interval, 1, optimal_step, N, row["pairs"]),
            )
            for row, figure in ((relaxed, printed[2]), (exact, printed[4]))
        )
        lines.append([
            N,
            report.compare(f"{what}, h_opt", printed[0], float(h)),
            report.compare(f"{what}, conjecture", printed[1], 1 / conjecture),
            relaxed_cell,
            report.compare(f"{what}, error of the relaxation", printed[3], loss),
            exact_cell,
            report.check(f"{what}, error", error <= grids.TARGET, f"{printed[5]} / {error:.0e}"),
        ])  # fmt: skip
    names = ["Conjecture 1", "Drori and Teboulle", "Rel. error", "(sdp-PEP)", "Rel. error"]
    report.table(["N", "h_opt", *names], lines)


def table_2(report):
    report.say("### Table 2: certified intervals for h = 1.5")
    report.say("Each interval must hold the conjecture, and lie within 1e-6 of it.")
    lines = []
    for N in _sizes(report, TABLE_2):
        printed, what = TABLE_2[N], f"Table 2, N = {N}"
        conjecture = max(Fraction(1, 3 * N + 1), Fraction(1, 4) ** N) / 2
        proof = pep.solve(methods.gradient(N, "1.5")).certify()
        above = math.inf if proof.upper is None else float(proof.upper / conjecture - 1)
        below = math.inf if proof.lower is None else float(1 - proof.lower / conjecture)
        lines.append([
            N,
            report.check(f"{what}, upper", 0 <= above <= 1e-6, f"{printed[0]} / {above:.0e}"),
            report.compare(f"{what}, conjecture", printed[1], float(conjecture)),
            report.check(f"{what}, lower", 0 <= below <= 1e-6, f"{printed[2]} / {below:.0e}"),
        ])  # fmt: skip
    report.table(["N", "Rel. error, upper limit", "Conjecture 1", "Rel. error, lower limit"], lines)


def table_3(report):
    report.say("### Table 3: the largest relative difference from Conjecture 2")
    report.say("Each must be at most 1e-7, over the cases whose value is above 1e-6.")
    lines = []
    for kappa, printed in zip(grids.KAPPAS, TABLE_3, strict=True):
        rows, what = grids.above_floor(report, kappa, "f"), f"Table 3, κ = {kappa}"
        report.solved(what, rows)
        error = max(map(grids.relative_error, rows))
        cell = report.check(what, error <= grids.TARGET, f"{printed} / {error:.0e}")
        lines.append([kappa, len(rows), cell])
    report.table(["κ", "Cases", "Rel. error"], lines)


def table_4(report):
    report.say("### Table 4: gradient norms of FGM and MFGM")
    report.say("Worst cases are given as LR/‖∇f‖. Cells read published / computed.")
    rows, lines = gradient_norms(report), []
    for N in _sizes(report, TABLE_4):
        bound_15, last, best, bound_16, modified = TABLE_4[N]
        solves = [
            report.compare(
                f"Table 4, N = {N}, {column}",
                printed,
                rows[N, column]["value"] ** -0.5,
                partial(_inverse_interval, 0.5, gradient_norm, N, column),
            )
            for column, printed in zip(GRADIENT_COLUMNS, (last, best, modified), strict=True)
        ]
        bounds = [
            report.compare(
                f"Table 4, N = {N}, ({k})", text, 1 / float(formulas.classical_bound(k, N))
            )
            for k, text in ((15, bound_15), (16, bound_16))
        ]
        lines.append([N, bounds[0], *solves[:2], bounds[1], solves[2]])
    report.table(["N", "FGM, (15)", *GRADIENT_COLUMNS[:2], "MFGM, (16)", "MFGM, best"], lines)


def _sizes(report, table):
    return [N for N in table if N <= 10 or not report.quick]


def _inverse_interval(power, model, *arguments):
    lower, upper = certified(model(*arguments))
    return upper**-power, lower**-power if lower > 0 else math.inf
