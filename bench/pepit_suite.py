"""Every example that PEPit ships, solved here and by PEPit with Clarabel.

    python bench/pepit_suite.py                        # all, with certificates and the speed target
    python bench/pepit_suite.py proximal --times 3     # names that contain a word, thrice the steps
    python bench/pepit_suite.py --no-clarabel --no-certify
    python bench/pepit_suite.py --cache ~/clarabel.json

Each example runs with the arguments of its own main block, which is read from the installed PEPit.
A time is the CPU time of that block, on one thread, after the imports. Each run has a process of
its own. From Python, `results("tutorials.x")` gives the (name, Result) of each solve of an example.
"""

import argparse
import ast
import contextlib
import gc
import importlib
import inspect
import io
import json
import math
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import PEPit
from threadpoolctl import threadpool_limits

import pep
import pep.pepit
from pep.common import replacing
from pep.solving import model_of

FOLDER = Path(PEPit.__file__).parent / "examples"
AGREEMENT = 1e-4  # relative
ZERO = 1e-7  # Clarabel's absolute tolerances are 1e-8, so two values this close are the same
MANY_SAMPLES, SPEED_UP = 30, 20
PROOF_SOLVES, PROOF_SECONDS = 3, 1  # the budget of a certificate
# For the speed target: one example of each shape of model, with 30 steps.
LONG = (
    "unconstrained_convex_minimization.gradient_descent",
    "unconstrained_convex_minimization.optimized_gradient",
    "unconstrained_convex_minimization.heavy_ball_momentum",
    "unconstrained_convex_minimization.subgradient_method",
    "unconstrained_convex_minimization.proximal_point",
    "nonconvex_optimization.gradient_descent",
    "fixed_point_problems.halpern_iteration",
    "monotone_inclusions_variational_inequalities.accelerated_proximal_point",
    "composite_convex_minimization.proximal_gradient",
)


def examples(*words: str) -> list[str]:
    """The names of the examples, or of those that contain one of the words. `word$` ends one."""
    names = (".".join(p.relative_to(FOLDER).with_suffix("").parts) for p in FOLDER.glob("*/*.py"))
    shipped = sorted(name for name in names if not name.endswith("__init__"))
    return [name for name in shipped if not words or any(word in f"{name}$" for word in words)]


def script(name: str, steps: Callable[[int], int] | None = None, **forced: Any) -> Callable:
    """The main block of an example. `steps` changes its `n`, and `forced` other arguments."""
    module = importlib.import_module(f"PEPit.examples.{name}")
    tree = ast.parse(inspect.getsource(module))
    main = next(s for s in tree.body if isinstance(s, ast.If) and "__main__" in ast.dump(s.test))
    code = compile(ast.Module(main.body, []), module.__file__, "exec")

    def adjusted(function: Callable) -> Callable:
        def call(*args: Any, **kwargs: Any) -> Any:
            given = inspect.signature(function).bind(*args, **kwargs)
            given.apply_defaults()
            given.arguments.update({k: v for k, v in forced.items() if k in given.arguments})
            if steps and "n" in given.arguments:
                n = given.arguments["n"]
                given.arguments["n"] = longer = steps(n)
                for key, item in given.arguments.items():
                    if isinstance(item, list) and len(item) == n:  # one entry a step: repeat them
                        given.arguments[key] = [item[k % n] for k in range(longer)]
            return function(*given.args, **given.kwargs)

        return call

    def run() -> None:
        ours = {key: adjusted(item) for key, item in vars(module).items() if key.startswith("wc_")}
        with contextlib.redirect_stdout(io.StringIO()):
            exec(code, vars(module) | ours)

    return run


def results(name: str, times: int = 1, **options: Any) -> list[tuple[str, pep.Result]]:
    """The name and the result of each solve of an example. `options` are those of `maximize`."""
    (name,) = [name] if name in examples() else examples(name)
    found: list[pep.Result] = []
    with pep.pepit.enable(found.append, **options), warnings.catch_warnings():
        warnings.simplefilter("ignore", pep.pepit.SolveWarning)
        script(name, lambda n: n * times)()
    return [(name if len(found) == 1 else f"{name} #{k}", r) for k, r in enumerate(found, 1)]


def _timed(run: Callable) -> tuple[Any, float]:
    start = time.process_time()
    return run(), time.process_time() - start


def _here(send: Callable, name: str, steps: Callable, certify: bool) -> None:
    found: list[pep.Result] = []
    with pep.pepit.enable(found.append), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pep.pepit.SolveWarning)
        _, seconds = _timed(script(name, steps, verbose=-1))
    result = found[-1]
    model = model_of(result)
    send(
        value=result.value,
        status=str(result.status),
        proved=result.proved,
        seconds=seconds,
        samples=max((len(member.samples) for member in model.members), default=0),
        matrices=bool(model.matrices),
        unreduced=any("dimension" in str(warning.message) for warning in caught),
    )
    if certify:
        proof, seconds = _timed(result.certify)
        lower, upper = (None if b is None else float(b) for b in (proof.lower, proof.upper))
        send(lower=lower, upper=upper, width=float(proof.width), certifying=seconds)
        if proof.conditional:
            send(caveat="false as rounded" if proof.counter_example else "conditional bound only")


def _with_clarabel(send: Callable, name: str, steps: Callable) -> None:
    values, solve = [], PEPit.PEP.solve

    def recorded(problem: Any, *args: Any, **kwargs: Any) -> Any:
        values.append(solve(problem, *args, **kwargs | {"solver": "CLARABEL", "wrapper": "cvxpy"}))
        return values[-1]

    PEPit.PEP.solve = recorded
    warnings.simplefilter("ignore")
    _, seconds = _timed(script(name, steps, verbose=-1))
    send(value=math.inf if values[-1] is None else float(values[-1]), seconds=seconds)


def _apart(limit: float, job: Callable, *arguments: Any) -> dict[str, Any]:
    """What a job sends from a process of its own. It has `limit` seconds for each message."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        try:
            job(lambda **fields: sender.send(fields), *arguments)
        except Exception as error:
            sender.send({"error": f"{type(error).__name__}: {error}"})

    process, found = context.Process(target=work), {}
    process.start()
    sender.close()
    with contextlib.suppress(EOFError):
        while receiver.poll(limit):
            found |= receiver.recv()
        found["error"] = f"over {limit:g} s"
    process.kill()
    process.join()
    return found or {"error": "the process died"}


def verdict(ours: dict[str, Any], theirs: dict[str, Any]) -> str:
    """How the two values compare. Only "FAILED" and "DIFFERS" are faults."""
    if "value" not in ours:
        return "FAILED"
    value, other = ours["value"], theirs.get("value")
    if other is not None and math.isclose(value, other, rel_tol=AGREEMENT, abs_tol=ZERO):
        return "agrees" if ours["status"] == "optimal" else "agrees, unsure"
    if ours["status"] in ("inaccurate", "unfinished"):
        return "unsure"
    if other is None:
        return "alone"
    lower, upper = ours.get("lower"), ours.get("upper")
    refuted = (lower is not None and other < lower) or (upper is not None and other > upper)
    # One side may refute the other value, and must then be close to ours.
    near = (b is None or math.isclose(b, value, rel_tol=AGREEMENT) for b in (lower, upper))
    return "ours proved" if refuted and all(near) else "DIFFERS"


def _width(ours: dict[str, Any]) -> str:
    """The certified width, or the one side that is proved: the upper, if a class is not tight."""
    sides = [side for side in ("lower", "upper") if ours.get(side) is not None]
    if len(sides) == 2:
        return f"{ours['width']:.0e}"
    return sides[0] if sides else "none" if "width" in ours else "-"


def _is_over_budget(ours: dict[str, Any]) -> bool:
    return ours.get("certifying", 0) > PROOF_SOLVES * ours.get("seconds", 0) + PROOF_SECONDS


class Suite:
    """Runs examples and prints a line for each."""

    HEADER = (
        f"{'example':<58} {'value':>13} {'status':<10} {'proved':<6} {'width':>7} "
        f"{'Clarabel':>13} {'here s':>7} {'there s':>7} {'ratio':>6} {'proof s':>7}  verdict"
    )

    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        cache = options.cache
        self.cache = json.loads(cache.read_text()) if cache and cache.exists() else {}

    def row(self, name: str, steps: Callable, label: str) -> dict[str, Any]:
        options = self.options
        ours = _apart(options.time_limit, _here, name, steps, options.certify)
        theirs = self._clarabel(name, steps, f"{metadata.version('PEPit')} {name} {label}")
        timed = "seconds" in ours and "seconds" in theirs
        ratio = theirs["seconds"] / ours["seconds"] if timed else None
        row = ours | {"name": name, "ratio": ratio, "verdict": verdict(ours, theirs)}

        def cell(fields: dict, key: str, width: int, form: str) -> str:
            return f"{'-' if fields.get(key) is None else format(fields[key], form):>{width}}"

        folder, _, file = name.partition(".")
        notes = [row["verdict"], ours.get("error"), ours.get("unreduced") and "not reduced"]
        notes += [ours.get("caveat"), _is_over_budget(ours) and "proof over budget"]
        notes.append("error" in theirs and f"Clarabel: {theirs['error']}")
        print(
            f"{f'{folder[:9]}.{file}':<58.58}",
            cell(ours, "value", 13, ".7g"),
            f"{ours.get('status', '-'):<10}",
            f"{({True: 'yes', False: 'no'}).get(ours.get('proved'), '-'):<6}",
            f"{_width(ours):>7}",
            cell(theirs, "value", 13, ".7g"),
            cell(ours, "seconds", 7, ".3f"),
            cell(theirs, "seconds", 7, ".3f"),
            cell(row, "ratio", 6, ".1f"),
            cell(ours, "certifying", 7, ".2f"),
            f" {'; '.join(note[:70] for note in notes if note)}",
            flush=True,
        )
        return row

    def _clarabel(self, name: str, steps: Callable, key: str) -> dict[str, Any]:
        if key not in self.cache and self.options.clarabel:
            self.cache[key] = _apart(self.options.time_limit, _with_clarabel, name, steps)
            if self.options.cache:
                with replacing(self.options.cache) as scratch:
                    scratch.write_text(json.dumps(self.cache, indent=1))
        return self.cache.get(key, {})


def _summary(rows: list[dict[str, Any]]) -> None:
    def listed(title: str, chosen: list[dict[str, Any]]) -> None:
        print(f"{title}: {len(chosen)}", *(f"\n    {row['name']}" for row in chosen), sep="")

    print()
    for key in ("verdict", "status"):
        found = [row.get(key, "none") for row in rows]
        print(", ".join(f"{found.count(word)} {word}" for word in sorted(set(found))))
    listed("not proved", [row for row in rows if not row.get("proved")])
    print(f"certified to 1e-6: {sum(row.get('width', 1) <= 1e-6 for row in rows)} of {len(rows)}")
    timed = [row for row in rows if row["ratio"] and not row["matrices"]]
    listed("slower, without a matrix inequality", [row for row in timed if row["ratio"] < 1])
    many = [row for row in timed if row["samples"] >= MANY_SAMPLES]
    title = f"of {len(many)} with {MANY_SAMPLES} samples or more, under {SPEED_UP} times faster"
    listed(title, [row for row in many if row["ratio"] < SPEED_UP])


def _warm_up(clarabel: bool) -> None:
    """Load what either side loads on first use, so that no example pays for it."""
    run = script("unconstrained_convex_minimization.gradient_descent", solver="CLARABEL")
    found: list[pep.Result] = []
    with pep.pepit.enable(found.append):
        run()
    found[0].certify()
    if clarabel:
        run()
    gc.freeze()  # or each new process would copy the whole heap at its first collection


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("words", nargs="*", help="run the examples whose names contain one")
    parser.add_argument("--skip", nargs="+", default=[], metavar="WORD", help="leave these out")
    parser.add_argument("--times", type=int, default=1, help="multiply each example's n")
    parser.add_argument("--time-limit", type=float, default=120, help="seconds for each run")
    parser.add_argument(
        "--no-clarabel", dest="clarabel", action="store_false", help="unless cached"
    )
    parser.add_argument("--no-certify", dest="certify", action="store_false")
    parser.add_argument("--cache", type=Path, help="a file that keeps Clarabel's results")
    parser.add_argument("--section", choices=["examples", "speed"], help="run only this one")
    options = parser.parse_args()
    skipped = examples(*options.skip) if options.skip else []
    names = [name for name in examples(*options.words) if name not in skipped]
    if not names:
        parser.error("no example has such a name")
    threadpool_limits(1)
    _warm_up(options.clarabel)
    suite, rows = Suite(options), []
    if options.section != "speed":
        print(Suite.HEADER)
        rows += [suite.row(n, lambda k: k * options.times, f"x{options.times}") for n in names]
    whole = not options.words and options.times == 1
    if options.section == "speed" or (whole and not options.section):
        print(f"\nWith {MANY_SAMPLES} steps\n{Suite.HEADER}")
        long = [name for name in LONG if name in names]
        rows += [suite.row(name, lambda _: MANY_SAMPLES, f"n={MANY_SAMPLES}") for name in long]
    _summary(rows)
    return int(any(row["verdict"].isupper() for row in rows))


if __name__ == "__main__":
    sys.exit(main())
