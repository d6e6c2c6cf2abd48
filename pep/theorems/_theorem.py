"""A theorem as a value: what was decided, its file, and its bound."""

import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from pep.common import write_text
from pep.model import Point, Scalar, evaluated
from pep.proof import Json, examined, latex, layout, markdown, verifier, write_proof
from pep.proof.verifier import wording
from pep.theorems._decay import NO_BOUND, Decay
from pep.theorems._lemma import lifted
from pep.theorems._writer import Writer

Path = str | os.PathLike[str]

MAX_COMPUTED = 10**5  # steps: a recursion is followed one by one, and a power grows with N
_SHORT = 10**9  # a fraction of smaller integers is printed as it is
_GRID = 2**60  # the terms of a recursion are rounded down to multiples of its inverse


@dataclass(frozen=True, eq=False, repr=False)
class CounterExample:
    """Rational data that meet every condition of a problem, and break a claim.

    `example[x]` is a point or a scalar of the problem in these data, exactly.

    Attributes:
        parameters: The value of each parameter, and of N if the claim was for every N.
        vectors, values: The unknown vectors and numbers, by their names in the statement.
        excess: By how much the claim's smaller side exceeds its larger one.
    """

    parameters: Mapping[str, Fraction]
    vectors: Mapping[str, Any]
    values: Mapping[str, Fraction]
    excess: Fraction
    _lemma: verifier.Lemma
    _value: Callable[[verifier.Form], Fraction]
    _writer: Writer | None

    def __getitem__(self, item: Point | Scalar) -> Any:
        scope, (known,) = self._lemma.scope, self._lemma.parts
        if self._writer is None:
            raise ValueError("this example has no symbolic points: use vectors and values")
        if not isinstance(item, Point | Scalar):
            raise TypeError(f"example[...] takes a point or a scalar, got {item!r}")
        try:
            if isinstance(item, Scalar):
                return self._value(scope.form(self._writer.form(item), [known]))
            u = scope.sum(self._writer.vector(item), {*known.vectors, *known.points})
        except IndexError:
            raise ValueError("this was first asked for after prove(): ask for it before") from None
        zero = 0 * next(iter(self.vectors.values()))
        return sum(
            (w * self.vectors[n] for n, w in verifier.replaced(u, known.points).items()), zero
        )

    def __repr__(self) -> str:
        at = "".join(f"{name} = {x}, " for name, x in self.parameters.items())
        top, below = self.excess.as_integer_ratio()
        excess = self.excess if max(top, below) < _SHORT else f"{Context(3).divide(top, below):g}"
        return f"CounterExample({at}excess {excess})"


@dataclass(frozen=True, eq=False, repr=False)
class Theorem:
    """A claim, and what became of it. It is true only if the verifier has accepted a proof.

    Get one from `Problem.prove`, `rates.prove_rate`, `rates.find_lyapunov` or `Theorem.load`.

    Attributes:
        status: "proved", "refuted" or "undecided".
        reason: Why it is undecided, if it is.
    """

    status: str
    reason: str
    _document: Json
    _writer: Writer | None = None
    _at_start: Callable[[], Fraction | None] | None = None
    """Of a linear rate: the certified worst case before any step, if there is one."""

    @staticmethod
    def load(path: Path) -> "Theorem":
        """Read a file and verify it. Raises ValueError if it is malformed or does not hold."""
        document, verdict = examined(path)
        if "theorem" not in document:
            raise ValueError(f"{path} holds no theorem: read it with pep.Certificate.load")
        if not verdict:
            raise ValueError(f"the certificate {path} does not hold. {verdict.failure}")
        return Theorem(verdict.theorem, "", document)

    def __bool__(self) -> bool:
        return self.status == "proved"

    @cached_property
    def statement(self) -> str:
        """The hypotheses and the claim, in the verifier's words."""
        return wording.as_text(self._words().statement(bool(self)))

    @property
    def counter_example(self) -> CounterExample | None:
        """Exact data that break the claim, if it is refuted."""
        if (item := self._document.get("counter_example")) is None:
            return None
        lemma, value = verifier.read_counter_example(self._document["theorem"], item)
        (known,), vectors, values = lemma.parts, item["vectors"], item["values"]
        return CounterExample(
            _labelled(self._document["theorem"]) | lemma.scope.names,
            {n: np.array([*map(Fraction, vectors[n])], dtype=object) for n in known.vectors},
            {name: Fraction(values[name]) for name in known.values},
            value(lemma.claim),
            lemma,
            value,
            self._writer,
        )

    @property
    def factor(self) -> Fraction:
        """The ρ of a linear rate, and 1 for any other bound for every N."""
        if "iteration" in self._proved["theorem"]:
            return self._decay.factor
        return self._induction.constants(verifier.Scope({}))[1]

    def bound(self, N: int) -> Fraction:
        """The c(N) in criterion ≤ c(N) × the initial quantity, which is R² or f(x_0) − f*.

        It is exact, except with a root or a recursion, where it may be rounded up.
        """
        if "iteration" in self._proved["theorem"]:
            if N == 0 and self._at_start and (least := self._at_start()) is not None:
                return max(least, self._decay.at(0))
            _require_steps(N, 1, self._decay.is_followed)
            return self._decay.at(int(N))
        induction = self._induction
        done = induction.first + induction.lag
        _require_steps(N, induction.least, bool(induction.sequence) or self.factor != 1)
        at = {"τ": _last_term(induction, N)} if induction.sequence else {"N": Fraction(int(N))}
        power = 1 if self.factor == 1 else self.factor ** (int(N) - done)
        return power / verifier.Scope(at).number(induction.item["weight"])

    def save(self, path: Path) -> None:
        """Write the file that `pep.verify` and `tightpep verify` check, also of a refutation."""
        if self.status == "undecided":
            raise ValueError(f"there is nothing to save: {self.reason}")
        write_text(path, layout(self._document) + "\n")

    def proof(self) -> str:
        """The proof as text: any potential, the weighted inequalities, and the squares."""
        return wording.as_text(self._blocks)

    def latex(self) -> str:
        """The same proof as a LaTeX document."""
        return latex(self._blocks, "Theorem.")

    def save_proof(self, path: Path) -> None:
        """Write the proof: LaTeX if the name ends in .tex, a script for Coq if in .v, else text."""
        write_proof(path, self._proved, self.proof, self.latex)

    def _words(self) -> wording.Theorem:
        if "theorem" not in self._document:
            raise ValueError(f"there is no statement: {self.reason}")
        return wording.theorem_in_words(self._document["theorem"])

    @cached_property
    def _blocks(self) -> list[wording.Block]:
        """The statement and its proof."""
        return wording.proved_in_words(self._proved)

    def _repr_markdown_(self) -> str | None:
        """For notebooks. Where there is no proof, they show the one line of `repr`."""
        return markdown(self._blocks, "Theorem.") if self else None

    @property
    def _proved(self) -> Json:
        if not self:
            raise ValueError(f"there is no proof: {self.reason or 'the claim is false'}")
        return self._document

    @cached_property
    def _decay(self) -> Decay:
        return Decay(self._proved["theorem"])

    @cached_property
    def _induction(self) -> verifier.Induction:
        """That of a file of version 2."""
        theorem = self._proved["theorem"]
        if "induction" not in theorem or theorem.get("parameters"):
            raise ValueError(NO_BOUND)
        return verifier.Induction(theorem)

    def __getstate__(self) -> dict[str, Any]:
        return {"status": self.status, "reason": self.reason, "_document": self._document}

    def __str__(self) -> str:
        if self.status == "undecided":
            return f"undecided: {self.reason}"
        words = self._words()
        if example := self.counter_example:
            at = ", ".join(f"{name} = {x}" for name, x in example.parameters.items())
            at = at and f" at {at}"
            return str(wording.Text(f"refuted{at}: {words.line()}"))
        ranges = " and".join(f" for every {r}" for r in words.quantifiers())
        return str(wording.Text(f"proved{ranges}: {words.line()}"))

    def __repr__(self) -> str:
        return f"Theorem({self})"


def _require_steps(N: Any, least: int, is_costly: bool) -> None:
    if not isinstance(N, Integral) or N < least:
        raise ValueError(f"N must be a whole number of at least {least}, got N={N!r}")
    if is_costly and int(N) > MAX_COMPUTED:
        raise ValueError(f"N must be at most {MAX_COMPUTED} for this bound, got N={N}")


def _labelled(theorem: Json) -> dict[str, Fraction]:
    """The N and the parameters at which a claim for every N was written out."""
    label = theorem.get("label", "")
    if not re.fullmatch(r"N = [0-9]+(, \w+ = -?[0-9]+(/[1-9][0-9]*)?)*", label):
        return {}
    return {name: Fraction(x) for name, x in (own.split(" = ") for own in label.split(", "))}


def checked(theorem: Json, writer: Writer | None = None, **side: Json) -> Theorem:
    """What the verifier makes of a statement with its proofs, or with a counter-example."""
    version = verifier.ITERATION_VERSION if "iteration" in theorem else verifier.VERSION
    document = {"format": verifier.FORMAT, "version": version, "theorem": theorem, **side}
    try:
        verdict = verifier.check(document)
    except verifier.TooMuchWork:
        return undecided("a proof was found, but is too much work for the verifier", theorem)
    if not verdict:
        return undecided(verdict.failure[0].lower() + verdict.failure[1:], theorem)
    return Theorem(verdict.theorem, "", document, writer)


def undecided(reason: str, theorem: Json | None = None) -> Theorem:
    """The outcome of a search that failed."""
    return Theorem("undecided", reason, {"theorem": theorem} if theorem else {})


def _last_term(induction: verifier.Induction, N: int) -> Fraction:
    """A number that is at most τ. Each step keeps that so, since all its functions increase."""
    sequence = induction.sequence
    low = verifier.read_range(sequence["range"])[0]
    if low == -math.inf:
        raise ValueError("bound() needs a sequence that is bounded below: read the statement")
    both = verifier.Scope.on({"t": (low, math.inf), "s": (0, math.inf)})
    t, s = both.names.values()

    def increasing(text: str) -> Callable[[Any], Any]:
        now, later = (verifier.Scope({"θ": x, "τ": x}, False).number(text) for x in (t, t + s))
        if not later >= now:
            raise ValueError(f"bound() needs {text} to increase: read the statement")
        function = lifted(now)
        return lambda x: evaluated(function, {"t": x})

    def root(function: Callable[[Any], Any], a: Fraction, x: Fraction) -> Fraction:
        """A point just below that at which the function is a, by secants from x."""
        x, step = max(x, low), Fraction(1, _GRID)
        for _ in range(_GRID.bit_length()):
            miss = function(x) - a
            move = miss * step / (function(x + step) - function(x) or step)
            x = max(Fraction(math.floor((x - move) * _GRID), _GRID), low)
            if abs(move) <= step:
                break
        # A function that is flat at its root could have an earlier one, so the miss is strict.
        return next((y for y in (x, x - step) if y >= low and function(y) < a), low)

    before, after, last = (increasing(sequence[key]) for key in ("before", "after", "last"))
    increasing(induction.item["weight"])
    a, term = verifier.Scope({}).number(sequence["start"]), low
    for _ in range(induction.first, N):
        term = root(before, a, term)
        a = after(term)
    return root(last, a, term)
