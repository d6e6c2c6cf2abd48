"""`tightpep run`: an unchanged PEPit script, on our solver."""

import itertools
import json
import os
import runpy
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Exit, Option

from worstcase.cli._output import BAD_INPUT, note
from worstcase.cli._progress import meter
from worstcase.cli._site.sitecustomize import FOLDER, PREFIX, VARIABLE, Packages

if TYPE_CHECKING:
    from pep import Result

SETTINGS = {"allow_interspersed_args": False}
"""Whatever follows the script's name is the script's."""


def run(
    script: Annotated[Path, Argument(metavar="SCRIPT", help="A Python file that uses PEPit.")],
    arguments: Annotated[
        list[str] | None, Argument(metavar="[ARGS]...", help="Passed on to the script.")
    ] = None,
    certificates: Annotated[
        Path | None, Option(metavar="DIR", help="Save a certificate of each solve here.")
    ] = None,
) -> None:
    """Run a PEPit script unchanged, with tightpep as its solver.

    Options of this command go before SCRIPT. The output and the exit status are the script's,
    but the status is 2 if a certificate could not be written.
    """
    _check_script(script)
    folder = None if certificates is None else str(certificates.resolve())
    with ExitStack() as stack:
        token = Path(stack.enter_context(tempfile.TemporaryDirectory()), "all saved")
        token.touch()
        job, packages = _Job(script.stem, folder, os.getpid(), str(token)), Packages()
        stack.enter_context(packages.hidden())
        try:
            with packages.shown():
                job.check_folder()
                stack.enter_context(job.enable(packages))
        except ImportError as error:
            raise ValueError(str(error)) from None
        stack.enter_context(_as_python_would(script, arguments or []))
        stack.enter_context(_reaching_workers(job))
        status = _status_of(str(script))
        raise Exit(status or (0 if token.exists() else BAD_INPUT))


def enable_in_worker(packages: Packages) -> None:
    """Enable our solver in a new interpreter that the script has started."""
    _Job(*json.loads(os.environ[VARIABLE])).enable(packages)


def _check_script(script: Path) -> None:
    """A notebook is JSON, which Python may take for a dictionary, and so run to no effect."""
    text = script.read_bytes()
    if script.suffix == ".ipynb" or (text.lstrip().startswith(b"{") and b'"nbformat"' in text):
        raise ValueError(
            f"{script} is a notebook: begin it with `import pep.pepit; pep.pepit.enable()`, or "
            "make a script of it with `jupyter nbconvert --to script`"
        )


@contextmanager
def _as_python_would(script: Path, arguments: list[str]) -> Iterator[None]:
    argv, path = sys.argv, sys.path
    sys.argv, sys.path = [str(script), *arguments], [str(script.resolve().parent), *path]
    try:
        yield
    finally:
        sys.argv, sys.path = argv, path


@contextmanager
def _reaching_workers(job: "_Job") -> Iterator[None]:
    """Have each new interpreter run our `sitecustomize`, whichever library starts it."""
    path = os.pathsep.join(filter(None, (FOLDER, os.environ.get("PYTHONPATH"))))
    ours = {VARIABLE: json.dumps(job), PREFIX: sys.prefix, "PYTHONPATH": path}
    before = {name: os.environ.get(name) for name in ours}
    os.environ.update(ours)
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})


def _status_of(script: str) -> int:
    """Run a script, and end it as Python would."""
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        sys.stderr.write(f"{stop.code}\n")
        return 1
    except Exception as error:
        frames = error.__traceback__
        while frames is not None and frames.tb_frame.f_code.co_filename != script:
            frames = frames.tb_next
        traceback.print_exception(type(error), error, frames)
        return 1
    return 0


class _Job(NamedTuple):
    """What the script's process and its workers share.

    Solve k saves its certificate as NAME-k.json. A failure does not stop the script, whose work
    would be lost. It deletes the `token`, which even a full disk allows, and the run then fails.
    """

    name: str
    folder: str | None
    process: int
    token: str

    def check_folder(self) -> None:
        from pep.common import check_writable

        if self.folder is not None:
            Path(self.folder).mkdir(parents=True, exist_ok=True)
            check_writable(Path(self.folder, f"{self.name}-1.json"))

    def enable(self, packages: Packages) -> AbstractContextManager[Any]:
        from pep.pepit.internal import Host, enable_for

        numbers = itertools.count(1)

        def save(result: "Result") -> None:
            if self.folder is not None:
                self._save(result, Path(self.folder), next(numbers))

        return enable_for(Host(packages.shown, lambda: self._watch("Solving:"), save))

    @contextmanager
    def _watch(self, label: str) -> Iterator[Callable[[Any], None] | None]:
        """Workers show no progress, since they share the terminal."""
        if os.getpid() != self.process:
            yield None
            return
        with meter(label) as show:
            yield lambda step: show(f"iteration {step.iteration}, gap {step.gap:.0e}")

    def _save(self, result: "Result", folder: Path, number: int) -> None:
        worker = "" if os.getpid() == self.process else f"-worker{os.getpid()}"
        path, certificate = folder / f"{self.name}{worker}-{number}.json", None
        try:
            path.unlink(missing_ok=True)  # or an earlier run's could pass for this one's
            with self._watch("Certifying:") as progress:
                certificate = result.certify(progress=progress)
            if certificate.status or (certificate.lower, certificate.upper) != (None, None):
                certificate.save(path)
        except (ValueError, OSError) as error:
            if certificate is None and isinstance(error, ValueError):
                note(f"solve {number} has no certificate: {error}")
            else:
                note(f"error: the certificate of solve {number} was not written: {error}")
                Path(self.token).unlink(missing_ok=True)
        else:
            for side, reason in ({} if certificate.status else certificate.reasons).items():
                note(f"solve {number} has no proved {side} bound: {reason}")
