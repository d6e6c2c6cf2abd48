"""The rate of a sweep on two workers, against one.

    python bench/sweep_scaling.py [--largest 30] [--repeats 2]

Each run is a new process that sweeps the paper's grid into a file, so starting the workers counts.
The exit status is 1 if two workers are less than 1.7 times as fast. It needs two idle cores.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pep._files import replacing

TARGET = 1.7
STEPS = 39


def seconds(jobs, largest):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "rows.csv")
        command = [sys.executable, "-m", "worstcase.cli", "sweep", "gradient", "--mu", "0,0.01"]
        command += ["-N", f"1:{largest}", "--h", "0.05:1.95:0.05", "-j", str(jobs), "-o", out]
        # One worker must have one core, and not two through BLAS.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        start = time.perf_counter()
        subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--largest", type=int, default=30, help="the largest N of the grid")
    parser.add_argument("--repeats", type=int, default=2, help="the best of these runs counts")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "out")
    options = parser.parse_args()
    runs = [[seconds(jobs, options.largest) for jobs in (1, 2)] for _ in range(options.repeats)]
    times, cases = list(map(min, zip(*runs, strict=True))), 2 * STEPS * options.largest
    lines = ["| Workers | Cases | Seconds | Cases a second | Ratio |", "|---|---|---|---|---|"]
    for jobs, taken in enumerate(times, 1):
        lines.append(
            f"| {jobs} | {cases} | {taken:.1f} | {cases / taken:.1f} | {times[0] / taken:.2f} |"
        )
    print(text := "\n".join(lines))
    options.out.mkdir(parents=True, exist_ok=True)
    with replacing(options.out / "sweep-scaling.md") as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
    return 0 if times[0] / times[1] >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
