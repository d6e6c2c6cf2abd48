"""Tables 1 to 4 and Figures 1 to 5 of Taylor, Hendrickx and Glineur, Smooth strongly convex
interpolation and exact worst-case performance of first-order methods, and PESTO's two figures.

    python bench/reproduce.py [PART ...] [--quick] [--fresh]

Markdown and pictures go to bench/out/. A run resumes from the solves of the last one. The exit
status is 1 if a figure differs from the published one and no certified interval explains it.
"""

import sys

from reproduction import figures, pesto, tables
from reproduction.report import run

PARTS = {
    **{f"table-{k}": getattr(tables, f"table_{k}") for k in range(1, 5)},
    **{f"figure-{k}": getattr(figures, f"figure_{k}") for k in range(1, 6)},
    **{f"pesto-{k}": getattr(pesto, f"figure_{k}") for k in range(1, 3)},
}

if __name__ == "__main__":
    sys.exit(run("reproduction", __doc__, PARTS))
