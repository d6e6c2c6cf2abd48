"""One theorem of the hunt: what pep answers, and what plain runs say of a proved bound."""

import itertools
import traceback
from fractions import Fraction

import pep
from hunting.draw import Draw
from hunting.judges import Report
from hunting.theorem_cases import case
from hunting.theorem_runs import worst_run

MARGIN = 1e-9
"""By which a run in doubles may exceed a tight bound, relatively."""


def judged_theorem(seed):
    report, draw = Report(seed), Draw(seed)
    drawn = case(draw)
    report.scripts.append(str(drawn))
    report.add(drawn.family, *verdict(drawn, draw))
    return report


def verdict(drawn, draw):
    names = {"F": Fraction, "itertools": itertools, "pep": pep}
    names |= {"rates": pep.rates, "sqnorm": pep.sqnorm}
    try:
        exec(f"{drawn.method}\n{drawn.call}", names)
        theorem = names["theorem"]
        if not theorem:
            return theorem.status, str(theorem)
        share, run = worst_run(drawn, theorem, draw)
    except Exception as error:
        if drawn.awkward and "theorem" not in names and isinstance(error, ValueError | TypeError):
            return "refused", str(error)
        return "CRASH", traceback.format_exc(limit=-1)
    if share > 1 + MARGIN:
        return "WRONG", f"{theorem}, but {run}"
    return "holds, and is nearly reached" if share > 0.9 else "holds", f"{theorem}; {run}"
