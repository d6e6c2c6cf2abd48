"""The grids on which the paper tests its conjectures for the gradient method."""

from fractions import Fraction

from pep import formulas

KAPPAS = ("0", "0.001", "0.005", "0.01", "0.015", "0.1", "0.2", "0.5")
FLOOR = 1e-6  # the paper skips the cases below this
TARGET = 1e-7
CONJECTURES = {"f": formulas.conjecture_2, "grad": formulas.conjecture_3}


def grid(report, kappa, criterion):
    """N = 1 … 30 and h = 0.05 … 1.95."""
    steps = {"N": "2,5", "h": "0.05,1.95"} if report.quick else {"N": "1:30", "h": "0.05:1.95:0.05"}
    return {**steps, "mu": kappa, "criterion": criterion}


def conjectured(N, h, mu, criterion, **_):
    """f(x_N) − f*, or the gradient's norm. Cells of a row stand for their decimals."""
    return float(CONJECTURES[criterion](N, Fraction(str(h)), Fraction(str(mu))))


def computed(row):
    """A row's value in the units of its conjecture."""
    return max(row["value"], 0) ** 0.5 if row.get("criterion") == "grad" else row["value"]


def relative_error(row, expected=conjectured):
    """Infinite for a row without a value."""
    error = abs(computed(row) / expected(**row) - 1)
    return error if error >= 0 else float("inf")


def above_floor(report, kappa, criterion):
    """The solves that the paper made."""
    name, cases = f"gradient-{criterion}-{kappa}", grid(report, kappa, criterion)
    return report.sweep(name, "gradient", cases, lambda **case: conjectured(**case) > FLOOR)
