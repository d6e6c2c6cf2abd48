"""A certificate as a value: its bounds, its file, and the exact data behind them."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from pep.common import choice, write_text
from pep.exact import Ratio, Rationals, product, rationals
from pep.model import Model, Numbers, Point, Scalar, check_owner, terms
from pep.proof import verifier
from pep.proof._files import examined, write_proof
from pep.proof._readable import readable
from pep.proof._statement import Writer
from pep.proof._typeset import latex, markdown
from pep.proof.verifier import wording

Path = str | os.PathLike[str]

_CLOSED_DIGITS = 10  # for an interval whose ends do not part
_SPARE_DIGITS = 3  # after the place where they do
_SHORT_BOUND = 50  # characters: a longer fraction is printed in decimals
_SHORT_PROOF = 200  # inequalities: a notebook takes seconds to typeset more
_CONDITIONAL = "only under added bounds on the lengths of the vectors"


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """Rational bounds on a worst case, with proofs that the verifier has accepted.

    Multipliers prove `upper`, and an example reaches `lower`. After `Problem.minimize` the bounds
    are on the minimum, so multipliers prove `lower`, and the example reaches `upper`. A side that
    could not be proved is None, and `reasons` says why. Get one from `Result.certify` or
    `Certificate.load`.
    """

    lower: Fraction | None
    upper: Fraction | None
    _document: dict[str, Any]
    _model: Model | None = None
    _numbers: Numbers | None = None
    """Both sides in doubles."""
    _attained: Fraction | None = None
    """Where there is no example: what a precise solve of the program reached, unproved."""
    _conditional: "Certificate | None" = None
    _counter_example: "Certificate | None" = None

    @staticmethod
    def load(path: Path) -> "Certificate":
        """Read a file and verify it. Raises ValueError if it is malformed or does not hold."""
        document, verdict = examined(path)
        if not verdict:
            raise ValueError(f"the certificate {path} does not hold. {verdict.failure}")
        if verdict.theorem:
            raise ValueError(f"{path} holds a theorem: read it with pep.Theorem.load")
        if isinstance(reasons := document.get("absent"), dict):  # free text, which is printed
            document["absent"] = {side: verifier.inert(str(why)) for side, why in reasons.items()}
        return Certificate(verdict.lower, verdict.upper, document)

    @property
    def reasons(self) -> Mapping[str, str]:
        """Why "lower" or "upper" is absent, for each that is."""
        given = self._document.get("absent")
        given = given if isinstance(given, dict) else {}
        absent = [side for side in ("lower", "upper") if getattr(self, side) is None]
        return MappingProxyType(
            {side: str(given.get(side, "the file has none")) for side in absent}
        )

    @property
    def conditional(self) -> "Certificate | None":
        """Where the rounding of doubles leaves no proof by multipliers: a certificate of another
        problem, which also bounds the length of each vector. Its `statement` lists those bounds."""
        return self._conditional

    @property
    def counter_example(self) -> "Certificate | None":
        """In the same case: a certificate of this problem, whose example has vast vectors and
        goes past the numerical value. It is looked for only in a small model."""
        return self._counter_example

    @property
    def status(self) -> str:
        """Empty, or else "unbounded" or "infeasible", if that is proved in place of bounds."""
        return next((status for status in verifier.INFINITE if status in self._document), "")

    @property
    def closed(self) -> bool:
        """Whether the worst case is known exactly."""
        return self.lower is not None and self.lower == self.upper

    @property
    def width(self) -> float:
        """(upper − lower) over the larger of their sizes; infinite if a side is absent."""
        if self.lower is None or self.upper is None:
            return math.inf
        return float((self.upper - self.lower) / (max(abs(self.lower), abs(self.upper)) or 1))

    @property
    def doubles(self) -> bool:
        """Whether the statement is about a method whose coefficients were rounded to doubles."""
        return bool(self._document.get("statement", {}).get("doubles"))

    @property
    def statement(self) -> str:
        """The hypotheses and the criterion, in words."""
        return wording.as_text(wording.problem_in_words(self._statement))

    def interval(self, digits: int | None = None) -> tuple[str, str]:
        """The bounds in decimals, rounded outwards; by default to just past where they part."""
        if digits is None:
            digits = _CLOSED_DIGITS
            if self.lower is not None and self.upper is not None and not self.closed:
                ratio = max(abs(self.lower), abs(self.upper)) / (self.upper - self.lower)
                digits = max(int(math.log10(math.ceil(ratio))), 1) + _SPARE_DIGITS
        if not isinstance(digits, int) or not 1 <= digits <= verifier.MAX_DIGITS:
            raise ValueError(f"digits must be between 1 and {verifier.MAX_DIGITS}, got {digits!r}")
        low, high = (
            absent if x is None else f"{Context(digits, way).divide(x.numerator, x.denominator):g}"
            for x, way, absent in (
                (self.lower, ROUND_FLOOR, "-inf"),
                (self.upper, ROUND_CEILING, "inf"),
            )
        )
        return low, high

    def save(self, path: Path) -> None:
        """Write the file that `pep.verify` and `tightpep verify` check."""
        if self.lower is None and self.upper is None and not self.status:
            self._need(self._sides.multipliers)
        write_text(path, layout(self._document) + "\n")

    def proof(self) -> str:
        """The proof by multipliers, as text: weighted inequalities, and a sum of squares."""
        return wording.as_text(self._proof)

    def latex(self) -> str:
        """The same proof as a LaTeX document."""
        return latex(self._proof, "Setting.")

    def save_proof(self, path: Path) -> None:
        """Write the proof: LaTeX if the name ends in .tex, a script for Coq if in .v, else text."""
        self._need(self._sides.multipliers)
        write_proof(path, self._document, self.proof, self.latex)

    @cached_property
    def multipliers(self) -> dict[str, Any]:
        """The exact multipliers: a Fraction for each assumption, λ[i, j] for each condition on
        pairs, and a positive semidefinite array for each matrix inequality."""
        item, statement = self._need(self._sides.multipliers), self._statement
        found: dict[str, Any] = dict.fromkeys(statement.assumptions, Fraction(0))
        found |= {name: Fraction(text) for name, text in item["assumptions"].items()}
        for name, k, i, j, text in item["inequalities"]:
            key = f"{name}: condition {k + 1}" if k else name
            if key not in found:
                found[key] = np.full((len(statement.members[name].samples),) * 2, Fraction(0))
            found[key][i, j] += Fraction(text)
        for name, member in statement.members.items():
            if member.transpose:
                shape = len(member.samples), len(statement.members[member.transpose].samples)
                pairs = [found.pop(verifier.adjoint_name(name, *at)) for at in np.ndindex(shape)]
                found[f"{name}: adjoint"] = rationals(pairs).reshape(shape)
        found |= {n: np.full((len(M),) * 2, Fraction(0)) for n, M in statement.matrices.items()}
        for name, given in item.get("matrices", {}).items():
            for i, row in enumerate(given["multiplier"]):
                found[name][i, : i + 1] = found[name][: i + 1, i] = [*map(Fraction, row)]
        return found

    def samples(self, name: str | None = None) -> tuple[Rationals, Rationals, Rationals]:
        """The example's x, g and f for a function, by default the first, in Fractions."""
        (P, values), statement = self._data, self._statement
        name = next(iter(statement.members), "") if name is None else name
        member = statement.members[choice("function", name, statement.members)]
        x, g = (
            (
                Ratio(rationals([statement.Z[s[k]] for s in member.samples]), statement.unit) @ P
            ).fractions()
            for k in "xg"
        )
        if member.classes[0].name == "Support":
            return x, g, (x * g).sum(axis=1)
        f = [values[statement.values[s["f"]]] if "f" in s else Fraction(0) for s in member.samples]
        return x, g, rationals(f)

    def __getitem__(self, item: Point | Scalar) -> Any:
        """A point or a scalar of the solved problem, exactly, in the example."""
        (P, values), model = self._data, self._model
        if model is None:
            raise ValueError("a loaded certificate has no symbolic points: use samples()")
        if isinstance(item, Point):
            model.coordinates([item])  # which refuses a point that was made after the solve
            return (Ratio.of(rationals([model.exact_coordinates(item)])) @ P).fractions()[0]
        if not isinstance(item, Scalar):
            raise TypeError(f"certificate[...] takes a point or a scalar, got {item!r}")
        check_owner(model.identity, item)
        model.table([item])  # which refuses a value that was made after the solve
        given = terms(item)
        total = given.constant + sum(w * values[k] for k, w in given.values.items())
        return total + sum(w * (self[u] @ self[v]) for w, u, v in given.products)

    @property
    def _minimize(self) -> bool:
        return bool(self._document.get("statement", {}).get("minimize"))

    @property
    def _label(self) -> str:
        return str(self._document.get("statement", {}).get("label", ""))

    @property
    def _sides(self) -> verifier.Sides:
        return verifier.sides(self._minimize)

    def _need(self, side: str) -> Any:
        if getattr(self, side) is None:
            raise ValueError(f"this certificate has no {side} bound: {self.reasons[side]}")
        return self._document[side]

    @cached_property
    def _statement(self) -> verifier.Statement:
        if "statement" not in self._document:
            self._need("upper")
        return verifier.Statement(verifier.read_problem(self._document["statement"]), product)

    @cached_property
    def _data(self) -> tuple[Ratio, Rationals]:
        item, statement = self._need(self._sides.example), self._statement
        rows = [[*map(Fraction, item["vectors"][name])] for name in statement.vectors]
        values = [Fraction(item["values"][name]) for name in statement.values]
        return Ratio.of(rationals(rows)), rationals(values)

    @cached_property
    def _proof(self) -> list[wording.Block]:
        return readable(self._statement, self._need(self._sides.multipliers))

    def _repr_markdown_(self) -> str | None:
        """For notebooks. A long proof gives way to the one line of `repr`."""
        side = self._document.get(self._sides.multipliers)
        if side is None:
            return None
        rows = sum(len(Z["multiplier"]) for Z in side.get("matrices", {}).values())
        short = len(side["inequalities"]) + rows <= _SHORT_PROOF
        summary = wording.Sentence(wording.Verbatim(str(self)), ".")
        return markdown([summary, *self._proof], "Certificate:") if short else None

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __str__(self) -> str:
        if self.status:
            return f"proved {self.status}"
        low, high = self.interval()
        if self.closed:
            exact = self._document["upper"]["bound"]
            return f"exactly {exact}" if len(exact) < _SHORT_BOUND else f"[{low}, {high}], closed"
        absent = "".join(f"; no {side} bound: {why}" for side, why in self.reasons.items())
        caveat = f", {_CONDITIONAL}" if self._label == _CONDITIONAL else ""
        return f"[{low}, {high}]{caveat}{absent}"

    def __repr__(self) -> str:
        return f"Certificate({self})"


def assemble(
    writer: Writer,
    sides: Mapping[str, tuple[Fraction, dict[str, Any]]],
    reasons: Mapping[str, str],
    numbers: Numbers | None,
    attained: Fraction | None,
) -> Certificate:
    """The certificate for checked sides, each given as its bound and its part of the file.

    The arguments speak of the model's maximum: multipliers are "upper", and an example "lower".
    """
    document: dict[str, Any] = {"format": verifier.FORMAT, "version": verifier.VERSION}
    document["statement"] = writer.statement
    minimize, bounds = writer.model.minimizing, dict[str, Fraction]()
    for given, name in zip(("upper", "lower"), verifier.sides(minimize), strict=True):
        if given in sides:
            bound, document[name] = sides[given]
            bounds[name] = -bound if minimize else bound
        else:
            document.setdefault("absent", {})[name] = reasons[given] or "no attempt succeeded"
    low, high = bounds.get("lower"), bounds.get("upper")
    return Certificate(low, high, document, writer.model, numbers, attained)


def without_bounds(writer: Writer, status: str, side: dict[str, Any]) -> Certificate:
    """The certificate for a checked proof that a problem is "unbounded" or "infeasible"."""
    document = {"format": verifier.FORMAT, "version": verifier.VERSION}
    absent = dict.fromkeys(("lower", "upper"), f"the problem is {status}")
    return Certificate(
        None, None, document | {"statement": writer.statement, status: side, "absent": absent}
    )


def labelled(certificate: Certificate, label: str) -> Certificate:
    """The certificate with a line of free text atop its statement."""
    document = certificate._document
    if not label or "statement" not in document:
        return certificate
    statement = {"label": label[: verifier.MAX_NAME], **document["statement"]}
    return replace(certificate, _document=document | {"statement": statement})


def with_caveats(
    certificate: Certificate,
    why: str,
    conditional: Certificate | None,
    counter_example: Certificate | None,
) -> Certificate:
    """A certificate without multipliers, with the reason for that and what is proved instead."""
    sides, document = certificate._sides, certificate._document
    end = 0 if certificate._minimize else 1  # of an interval, where the multipliers' bound is
    if counter_example:
        why += f". `counter_example` reaches {counter_example.interval(_CLOSED_DIGITS)[1 - end]}"
    if conditional:
        conditional = labelled(conditional, _CONDITIONAL)
        why += f". `conditional` proves {conditional.interval(_CLOSED_DIGITS)[end]}, {_CONDITIONAL}"
    return replace(
        certificate,
        _document=document | {"absent": document["absent"] | {sides.multipliers: why}},
        _conditional=conditional,
        _counter_example=counter_example,
    )


class Maximum(NamedTuple):
    """What a certificate knows of its model's maximum, which is minus a user's minimum."""

    lower: Fraction | None
    upper: Fraction | None
    why_no_upper: str
    why_no_lower: str
    attained: Fraction | None
    """The lower bound, or else what a precise solve of the program reached, unproved."""
    numbers: Numbers | None
    """Both sides in doubles."""


def maximum_of(certificate: Certificate) -> Maximum:
    lower, upper = certificate.lower, certificate.upper
    if certificate._minimize:
        lower, upper = (None if x is None else -x for x in (upper, lower))
    no_upper, no_lower = (certificate.reasons.get(side, "") for side in certificate._sides)
    attained = certificate._attained if lower is None else lower
    return Maximum(lower, upper, no_upper, no_lower, attained, certificate._numbers)


class Example(NamedTuple):
    """The data that reach a certificate's bound, and what they are data for."""

    statement: verifier.Statement
    vectors: Rationals
    """One row of Fractions for each of the statement's vectors."""
    model: Model | None
    """What was solved, unless the certificate came from a file."""


def example_of(certificate: Certificate) -> Example:
    """Raises ValueError, with the reason, if the certificate has no example."""
    vectors = certificate._data[0].fractions()
    return Example(certificate._statement, vectors, certificate._model)


def model_behind(certificate: Certificate) -> Model | None:
    """The model that a certificate was made from; one that was read from a file has none."""
    return certificate._model


def no_certificate(reason: str) -> Certificate:
    """A certificate with neither side."""
    return Certificate(None, None, {"absent": {"lower": reason, "upper": reason}})


def layout(item: Any, depth: int = 0) -> str:
    """JSON with one point, sample, multiplier or vector a line."""
    entries = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
    nested = any(isinstance(entry, dict | list) for entry in entries)
    if not nested or depth > 4 or (depth > 2 and "samples" not in item and isinstance(item, dict)):
        return json.dumps(item)
    keys = [f"{json.dumps(key)}: " for key in item] if isinstance(item, dict) else [""] * len(item)
    pad, (left, right) = "\n" + " " * depth, "{}" if isinstance(item, dict) else "[]"
    lines = (
        f"{pad} {key}{layout(entry, depth + 1)}" for key, entry in zip(keys, entries, strict=True)
    )
    return f"{left}{','.join(lines)}{pad}{right}"
