"""A seeded hunt for wrong answers: `python bench/hunt.py [--cases 10000] [--show SEED]`.

A random model is solved as drawn and as rewritten, by a naive dense program, and on concrete
members of its classes. A random fixed-step method is solved by both back ends, certified and
replayed. A model with numbers from 1e-12 to 1e12 is compared with runs in high precision and known
bounds, or with itself at another scale. With `--theorems`, a random step gets a theorem, which is
held to plain runs on concrete functions. The run fails on a wrong answer or a crash.
"""

import argparse
import sys
import time
from collections import defaultdict
from functools import partial
from itertools import chain, count, islice

from hunting.judges import SCALES, Options, is_fixed_step, judged
from hunting.rewrites import REWRITES
from hunting.theorem_judge import judged_theorem
from joblib import Parallel, delayed

EXAMPLES = 5
"""How many seeds are listed for each verdict."""


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--cases", type=int, default=10_000)
    add("--first", type=int, default=0, help="the first seed")
    add("--workers", type=int, default=-1)
    add("--show", type=int, metavar="SEED", help="print one case as scripts, with its verdicts")
    add("--seeds", action="store_true", help="list the first seeds of each verdict")
    add("--certify", type=float, default=Options.certify, help="the share of models to certify")
    add("--seconds", type=float, default=Options.seconds, help="the CPU time for a model")
    add("--fixed-step", action="store_true", help="take only the seeds of fixed-step methods")
    add("--theorems", action="store_true", help="draw theorems in place of models")
    share = f"the share of cases with scales, whose seeds begin at {SCALES}; alone it means all"
    add("--scales", type=float, nargs="?", default=0.2, const=1, metavar="SHARE", help=share)
    names = [rewrite.__name__ for rewrite in REWRITES]
    add("--without", nargs="+", default=(), choices=names, help="rewrites to leave out")
    given = parser.parse_args()
    if set(given.without) == set(names):
        parser.error("--without must leave a rewrite")
    if not 0 <= given.scales <= 1:
        parser.error("--scales must be a share between 0 and 1")
    return given


def chosen(given):
    """The seeds. Both kinds count from the first."""
    if given.fixed_step:
        return islice(filter(is_fixed_step, range(given.first, SCALES)), given.cases)
    scaled = 0 if given.theorems else round(given.scales * given.cases)
    first = given.first % SCALES
    return chain(islice(count(first), given.cases - scaled), islice(count(SCALES + first), scaled))


def timed(judge, seed):
    start = time.process_time()
    return judge(seed), time.process_time() - start


def show(report):
    print("\n\n".join(report.scripts), end="\n\n")
    for judge, verdict, detail in report.verdicts:
        print(f"# {judge}: {verdict}. {detail}".strip().replace("\n", "\n# "))


def summary(seeds, with_seeds):
    """A Markdown table of the seeds that each judge gave each verdict."""
    print("| Judge or answer | Cases | Verdicts |\n|---|---|---|")
    for judge, verdicts in seeds.items():
        ranked = sorted(verdicts.items(), key=lambda item: -len(item[1]))
        counts = (
            f"{len(found):,} {verdict}" + (f" {found[:EXAMPLES]}" if with_seeds else "")
            for verdict, found in ranked
        )
        print(f"| {judge} | {sum(map(len, verdicts.values())):,} | {'; '.join(counts)} |")


def main():
    given = arguments()
    options = Options(given.certify, given.seconds, tuple(given.without))
    judge_of = judged_theorem if given.theorems else partial(judged, options=options)
    if given.show is not None:
        report = judge_of(given.show)
        show(report)
        return bool(report.faults)
    seeds, faulty, seconds = defaultdict(lambda: defaultdict(list)), 0, 0
    jobs = (delayed(timed)(judge_of, seed) for seed in chosen(given))
    for report, spent in Parallel(given.workers, return_as="generator")(jobs):
        faulty, seconds = faulty + bool(report.faults), seconds + spent
        for judge, verdict, _ in report.verdicts:
            seeds[judge][verdict].append(report.seed)
        for judge, verdict, detail in report.faults:
            print(f"seed {report.seed}, {judge}: {verdict}. {detail}", flush=True)
    summary(seeds, given.seeds)
    print(f"\n{faulty} of {given.cases:,} cases are wrong or crash. CPU time: {seconds:.0f} s.")
    return bool(faulty)


if __name__ == "__main__":
    sys.exit(main())
