"""tightpep beside PEPit and a direct SCS model: `python bench/speed.py [PART ...]`.

Needs Linux, the `peers` extra and a free core. Prints Markdown, saves it in bench/out/, and exits
with status 1 if a target is missed. Cells give the time from method to value, the peak memory of
the process, and the relative error against a certified interval.
"""

import argparse
import sys
from pathlib import Path

from speed_suite import parts
from speed_suite.families import FAMILIES

OUT = Path(__file__).parent / "out"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="5, 50, 100, growth, scale, blas; default: all")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--limit", type=float, default=30, help="least seconds that a peer gets")
    given, missed = parser.parse_args(), []
    grown = [
        n for n in ("gradient", "FGM", "OGM", "best gradient", "silver") if n in given.families
    ]
    known = {
        **{str(N): parts.peers(N, given.families, given.limit, missed) for N in (5, 50, 100)},
        "growth": parts.growth(grown, [10, 20, 50, 100, 200, 500], OUT / "time-against-steps.png"),
        "scale": parts.scale(missed),
        "blas": parts.blas([("gradient", 50), ("silver", 50), ("gradient", 200)]),
    }
    if unknown := set(given.parts) - set(known):
        parser.error(f"unknown part {unknown.pop()!r}: choose from {', '.join(known)}")
    OUT.mkdir(exist_ok=True)
    for name in given.parts or known:
        with open(OUT / f"speed-{name}.md", "w", encoding="utf-8") as file:
            print(f"\n## {name}\n")
            for line in known[name]:
                print(line, flush=True)
                print(line, file=file, flush=True)
    print("", *(f"Missed: {line}" for line in missed), sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
