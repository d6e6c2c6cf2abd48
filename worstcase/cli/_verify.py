"""`tightpep verify`: check a certificate file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from worstcase.cli._files import check_outputs
from worstcase.cli._options import Json
from worstcase.cli._output import NO, say, say_json


def verify(
    path: Annotated[
        Path, Argument(metavar="FILE", help="A file from solve or prove --certificate.")
    ],
    full: Annotated[bool, Option("--full", help="Print every term and number exactly.")] = False,
    json: Json = False,
    require_proof: Annotated[
        bool,
        Option(
            "--require-proof",
            help="Exit with 1 unless the claim is proved: so also for a refuted theorem.",
        ),
    ] = False,
    proof: Annotated[
        Path | None,
        Option("--proof", metavar="FILE", help="Write the proof: LaTeX for .tex, Coq for .v."),
    ] = None,
) -> None:
    """Check a certificate in exact arithmetic, and say what it proves."""
    import pep
    from pep.proof.verifier import proves_claim

    check_outputs(proof, inputs=(path,))
    verdict = pep.verify(path, full=full)
    if json:
        fields = "statement", "lower", "upper", "failure", "minimize", "status"
        theorem = {"theorem": verdict.theorem} if verdict.theorem else {}
        given = {name: getattr(verdict, name) for name in fields}
        say_json({"holds": bool(verdict)} | given | theorem)
    else:
        say(str(verdict))
    if verdict and proof is not None:
        (pep.Theorem if verdict.theorem else pep.Certificate).load(path).save_proof(proof)
    if not verdict or (require_proof and not proves_claim(verdict)):
        raise Exit(NO)
