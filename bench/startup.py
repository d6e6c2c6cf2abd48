"""The command's start-up beside `python -c "import numpy"`: `python bench/startup.py`.

Exits with status 1 if `--help` takes over 2 times as long, or a small solve over 5 times.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("tightpep"))
RUNS = {
    "import numpy": ([sys.executable, "-c", "import numpy"], 1),
    "tightpep --help": ([COMMAND, "--help"], 2),
    "tightpep solve gradient -N 10": ([COMMAND, "solve", "gradient", "-N", "10"], 5),
}


def main(rounds=15):
    best = dict.fromkeys(RUNS, float("inf"))
    with tempfile.TemporaryDirectory() as cache:
        # Bytecode is cached for all alike, as it is after an ordinary install.
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(rounds):
            for name, (words, _) in RUNS.items():
                start = time.perf_counter()
                subprocess.run(words, env=environment, check=True, capture_output=True)
                best[name] = min(best[name], time.perf_counter() - start)
    ratios = {name: seconds / best["import numpy"] for name, seconds in best.items()}
    for name, (_, most) in RUNS.items():
        print(f"{name:30} {best[name]:.3f} s  {ratios[name]:.2f} times (at most {most})")
    return any(ratios[name] > most for name, (_, most) in RUNS.items())


if __name__ == "__main__":
    sys.exit(main())
