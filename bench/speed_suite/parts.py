"""The parts of the speed benchmark. Each yields Markdown lines, and notes the targets it missed."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from speed_suite import families
from speed_suite.measure import SOLVERS, applies, measure

ACCURATE = 1e-5
CERTIFY_WITHIN = 120  # seconds of solving; a slower case can take longer again to certify
# How many times faster than which peer we mean to be at N = 50. Against the others: faster.
TARGETS = {
    "sparse": {"PEPit": 100, "direct SCS": 5},
    "OGM": {"PEPit, Clarabel": 50},
    "dense": {"PEPit, Clarabel": 10},
    "composite": {"PEPit, Clarabel": 10},
}
LARGEST = {"sparse": 500, "OGM": 200, "dense": 100}  # for the growth


def header(*names):
    return f"| {' | '.join(names)} |\n|{'---|' * len(names)}"


def true_value(name, N):
    """The middle of a certified interval, and its relative width."""
    certificate = families.tightpep(name, N).certify()
    if certificate.lower is None or certificate.upper is None:
        return float(certificate.upper or certificate.lower), "one side only"
    width = f"{certificate.width:.0e}" if certificate.width else "0"
    return float(certificate.lower + certificate.upper) / 2, width


def alternating(name, N, rounds=3):
    """Each solver's best of several rounds, so that a slow spell of the machine hits all alike."""
    solvers = [solver for solver in SOLVERS if applies(solver, name)]
    runs = [[measure(solver, name, N, 60) for solver in solvers] for _ in range(rounds)]
    best = (min(column, key=lambda run: run.seconds) for column in zip(*runs, strict=True))
    return dict(zip(solvers, best, strict=True))


def peers(N, names, limit, missed):
    """Every solver on every family. A peer gets at least the time that would meet the target."""
    yield header("Family", "Certified width", *SOLVERS)
    for name in names:
        quick = alternating(name, N) if N <= 10 else {}
        ours = quick.get("tightpep") or measure("tightpep", name, N, 900)
        truth, width = ours.value, "not certified"
        cells = [f"{ours.seconds:.3g} s, {ours.megabytes:.0f} MB"]
        if ours.seconds <= CERTIFY_WITHIN:
            truth, width = true_value(name, N)
            cells[0] += f", {abs(ours.value / truth - 1):.0e}"
        if ours.status != "optimal" or ours.gap > 1e-7:
            missed.append(f"{name}, N = {N}: {ours.status} at a gap of {ours.gap:.0e}")
        for solver in SOLVERS[1:]:
            target = TARGETS[families.FAMILIES[name].kind].get(solver, 1) if N == 50 else 1
            target = 5 if N == 5 and solver == "PEPit" else target
            if not applies(solver, name):
                cells.append("–")
                continue
            allowed = max(limit, 1.2 * target * ours.seconds)
            peer = quick.get(solver) or measure(solver, name, N, allowed)
            ratio = peer.seconds / ours.seconds
            if peer.value is None:
                late = peer.status == "time limit"
                cells.append(f"over {peer.seconds:.0f} s (**>{ratio:.3g}×**)" if late else "failed")
                continue
            error = abs(peer.value / truth - 1)
            counts = error <= ACCURATE
            shown = f"**{ratio:.3g}×**" if counts else f"{ratio:.3g}×, inaccurate"
            cells.append(f"{peer.seconds:.3g} s, {peer.megabytes:.0f} MB, {error:.0e} ({shown})")
            if counts and ratio < target and (N >= 50 or target > 1):
                missed.append(f"{name}, N = {N}: {ratio:.3g} times {solver}, not {target}")
        yield f"| {name} | {width} | {' | '.join(cells)} |"


def growth(names, sizes, figure):
    """Our time and memory against N, the exponents from N = 50 on, and a plot."""
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(6.4, 4), layout="constrained")
    ax = drawing.subplots()
    yield header("Family", *(f"N = {N}" for N in sizes), "Time grows as", "Memory grows as")
    for name in names:
        steps = [N for N in sizes if N <= LARGEST[families.FAMILIES[name].kind]]
        runs = [measure("tightpep", name, N, 600, 1e-7 if N < 200 else 1e-6) for N in steps]
        floor = measure("tightpep", name, 3, 60).megabytes
        cells = [
            f"{r.seconds:.3g} s, {r.megabytes:.0f} MB" if r.status == "optimal" else r.status
            for r in runs
        ]
        done = [(N, r) for N, r in zip(steps, runs, strict=True) if r.status == "optimal"]
        large = [(N, r.seconds, r.megabytes - floor) for N, r in done if N >= 50]
        powers = np.polyfit(np.log(large)[:, 0], np.log(large)[:, 1:], 1)[0]
        cells += ["–"] * (len(sizes) - len(steps)) + [f"N^{power:.1f}" for power in powers]
        yield f"| {name} | {' | '.join(cells)} |"
        ax.loglog([N for N, _ in done], [r.seconds for _, r in done], "o-", label=name)
    ax.set(xlabel="N", ylabel="seconds, from method to result", xticks=sizes)
    ax.set_xticklabels(map(str, sizes))
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    ax.grid(alpha=0.3)
    ax.legend()
    drawing.savefig(figure, dpi=100)


def scale(missed):
    """The largest cases that we promise."""
    yield header("Case", "Time", "Memory", "Gap")
    for name, N, megabytes in (("gradient", 1000, 8000), ("FGM", 1000, 8000)):
        run = measure("tightpep", name, N, 600, tol=1e-6)
        if run.status != "optimal" or run.megabytes > megabytes:
            missed.append(f"{name}, N = {N:,}: {run}")
        if run.value is not None:
            cost = f"{run.seconds:.0f} s | {run.megabytes:.0f} MB"
            yield f"| {name}, N = {N:,} | {cost} | {run.gap:.0e} |"
    start = time.perf_counter()
    width = families.tightpep("silver", 127).certify().width
    seconds = time.perf_counter() - start
    if seconds > 300 or width > 1e-6:
        missed.append(f"silver, N = 127: width {width:.0e} after {seconds:.0f} s")
    yield f"| silver, N = 127, solved and certified | {seconds:.0f} s | | width {width:.0e} |"


def blas(cases):
    """The share of samples inside OpenBLAS, by py-spy, and our rate beside a matrix product's."""
    square = np.ones((1500, 1500))
    with threadpool_limits(1):
        peak = 2 * 1500**3 / min(_seconds(lambda: square @ square) for _ in range(3))
    yield f"A 1,500 × 1,500 product runs at {peak / 1e9:.0f} Gflop/s on one thread.\n"
    yield header("Case", "Time in BLAS and LAPACK", "Gflop/s", "Of the product's rate")
    for name, N in cases:
        run = measure("tightpep", name, N, 600)
        rate = run.flops / run.seconds
        share = _blas_share(name, N, max(1, round(3 / run.seconds)))
        yield f"| {name}, N = {N} | {share} | {rate / 1e9:.1f} | {rate / peak:.0%} |"


def _seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def _blas_share(name, N, repeats):
    code = f"from speed_suite.families import *\nfor _ in range({repeats}): tightpep({name!r}, {N})"
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "samples.txt")
        spy = [Path(sys.executable).with_name("py-spy"), "record", "--native", "-r", "30"]
        command = [*spy, "-f", "raw", "-o", out, "--", sys.executable, "-c", code]
        subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=False)
        lines = out.read_text().splitlines() if out.exists() else []
    samples = [line.rsplit(" ", 1) for line in lines if ";tightpep (" in line]
    total = sum(int(count) for _, count in samples)
    inside = sum(int(count) for stack, count in samples if "openblas" in stack)
    return f"{inside / total:.0%}" if total else "py-spy could not sample"
