"""`tightpep prove`: a bound for every N."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from worstcase.cli._files import check_outputs
from worstcase.cli._options import Json, Mu, Smoothness
from worstcase.cli._output import NO, say, say_json
from worstcase.cli._progress import meter

_NAMES = (
    "gradient, fgm, ogm, proximal-point, proximal-gradient, fista or halpern; with --mu also "
    "heavy-ball, constant-momentum or triple-momentum."
)


def prove(
    name: Annotated[str, Argument(metavar="METHOD", help=_NAMES)],
    h: Annotated[str | None, Option("--h", metavar="NUMBER", help="The step, times L.")] = None,
    beta: Annotated[str | None, Option("--beta", metavar="NUMBER", help="The momentum.")] = None,
    mu: Mu = "0",
    L: Smoothness = "1",
    criterion: Annotated[
        str | None, Option("--criterion", metavar="NAME", help="f, grad, dist or residual.")
    ] = None,
    certificate: Annotated[
        Path | None, Option("--certificate", metavar="FILE", help="Save it for tightpep verify.")
    ] = None,
    proof: Annotated[
        Path | None,
        Option("--proof", metavar="FILE", help="Write the proof: LaTeX for .tex, Coq for .v."),
    ] = None,
    time_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="Give up then, as undecided.")
    ] = None,
    json: Json = False,
) -> None:
    """Find and check a bound that holds for every number of steps."""
    from pep import rates

    check_outputs(certificate, proof)
    given = {key: value for key, value in {"h": h, "beta": beta}.items() if value is not None}
    with meter("Searching:") as show:
        theorem = rates.prove_method(
            name, mu, L, criterion, time_limit=time_limit, progress=show, **given
        )
    if theorem and certificate is not None:
        theorem.save(certificate)
    if theorem and proof is not None:
        theorem.save_proof(proof)
    if json:
        statement = theorem.statement if theorem else None
        say_json({"status": theorem.status, "summary": str(theorem), "statement": statement})
    else:
        say(f"{theorem.statement}\n\n{theorem}" if theorem else str(theorem))
    if not theorem:
        raise Exit(NO)
