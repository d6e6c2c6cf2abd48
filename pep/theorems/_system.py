"""The lemmas of a proof as linear matrix inequalities, whose unknowns are rational functions.

A *shared* unknown, such as a coefficient of the potential, is a function of the parameters. A
lemma's own unknowns are its multipliers, which may depend on all of its variables.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from pep.proof import verifier
from pep.theorems._formulas import Field
from pep.theorems._linear import UNIT, Affine, eliminated, identically, replaced
from pep.theorems._ranges import Box, Range

Terms = dict[tuple[str, ...], Any]  # the coefficients of (), (value,) and (vector, vector)


def terms_of(form: verifier.Form, known: verifier.Known) -> Terms:
    return verifier.expand(verifier.substituted(form, known.definitions))


@dataclass(frozen=True)
class Lemma:
    """Σ multiplier × condition − goal, which is the `remainder`, must be a sum of squares.

    Attributes:
        signed: The keys of the multipliers of equations, which may be negative.
        vectors: Enough of them to tell whether the remainder is such a sum.
    """

    box: Box
    multipliers: dict[Any, Affine]
    signed: frozenset[Any]
    remainder: dict[tuple[str, ...], Affine]
    vectors: list[str]

    @staticmethod
    def of(
        box: Box,
        conditions: Mapping[Any, tuple[Terms, bool]],
        goal: Mapping[int, Terms],
        start: int,
        vectors: list[str],
    ) -> "Lemma":
        """The goal is by shared unknown, and the lemma's own are numbered from `start` on."""
        remainder: dict[tuple[str, ...], Affine] = {}
        columns = [(u, terms, -1) for u, terms in goal.items()]
        columns += [(u, terms, 1) for u, (terms, _) in enumerate(conditions.values(), start)]
        for u, terms, sign in columns:
            for key, c in terms.items():
                remainder.setdefault(key, {})[u] = Fraction(sign) * c
        return Lemma(
            box,
            {key: {u: Fraction(1)} for u, key in enumerate(conditions, start)},
            frozenset(key for key, (_, equality) in conditions.items() if equality),
            remainder,
            vectors,
        )

    def entry(self, a: str, b: str) -> Affine:
        """Of the remainder's symmetric matrix."""
        own = self.remainder.get((a, b)) or self.remainder.get((b, a), {})
        return own if a == b else {u: c / 2 for u, c in own.items()}

    @property
    def numbers(self) -> dict[Any, Affine]:
        """All that must be at least 0: multipliers, and under the key () the constant."""
        own = {key: w for key, w in self.multipliers.items() if key not in self.signed}
        return own | ({(): self.remainder[()]} if () in self.remainder else {})

    def expressions(self) -> Iterator[Affine]:
        yield from self.multipliers.values()
        yield from self.remainder.values()

    def where(self, solved: Mapping[Any, Affine]) -> "Lemma":
        multipliers, remainder = (
            {key: new for key, old in each.items() if (new := replaced(old, solved))}
            for each in (self.multipliers, self.remainder)
        )
        return replace(self, multipliers=multipliers, remainder=remainder)


@dataclass(frozen=True)
class System:
    """Some lemmas, and the `shared` unknowns in terms of those that are still free.

    Attributes:
        parameters: The variables on which the shared unknowns may depend.
        nonnegative: The shared unknowns that must be at least 0.
    """

    field: Field
    parameters: list[str]
    shared: dict[int, Affine]
    nonnegative: list[int]
    lemmas: dict[str, Lemma]

    def is_shared(self, u: int) -> bool:
        return u == UNIT or u in self.shared

    def free(self, key: str | None = None) -> list[int]:
        """The shared unknowns that are not yet solved for, or else a lemma's own."""
        own = self.shared.values() if key is None else self.lemmas[key].multipliers.values()
        return sorted(
            {u for e in own for u in e if u != UNIT and self.is_shared(u) == (key is None)}
        )

    def variables(self, key: str) -> list[str]:
        """Those on which a lemma depends."""
        return self.field.variables(
            *(c for e in self.lemmas[key].expressions() for c in e.values())
        )

    def at(self, values: Mapping[str, Any]) -> "System":
        """With numbers in the place of some parameters."""

        def number(x: Any) -> Any:
            return x if x is None else self.field.substituted(x, values)

        def each(expressions: Mapping[Any, Affine]) -> dict[Any, Affine]:
            return {
                key: {u: x for u, c in e.items() if (x := number(c))}
                for key, e in expressions.items()
            }

        lemmas = {
            key: replace(
                lemma,
                box={
                    n: Range(*map(number, ends)) for n, ends in lemma.box.items() if n not in values
                },
                multipliers=each(lemma.multipliers),
                remainder=each(lemma.remainder),
            )
            for key, lemma in self.lemmas.items()
        }
        rest = [name for name in self.parameters if name not in values]
        return replace(self, parameters=rest, shared=each(self.shared), lemmas=lemmas)

    def given(self, equations: Mapping[str, Iterable[Affine]]) -> "System | None":
        """With these equations of some lemmas, or of "" for none. None if they contradict."""
        lemmas, binding = {**self.lemmas}, [*equations.get("", ())]
        for key in equations.keys() - {""}:
            solved, left = eliminated(equations[key], lambda u: None if self.is_shared(u) else 0)
            lemmas[key] = lemmas[key].where(solved)
            clocks = [name for name in lemmas[key].box if name not in self.parameters]
            binding += identically(self.field, left, clocks)
        solved, left = eliminated(binding, lambda u: None if u == UNIT else 0)
        if left:
            return None
        system = replace(
            self,
            shared={u: replaced(e, solved) for u, e in self.shared.items()},
            lemmas={key: lemma.where(solved) for key, lemma in lemmas.items()},
        )
        forced = system._forced()
        return system.given(forced) if forced else system

    def _forced(self) -> dict[str, list[Affine]]:
        """The values cancel, and so does every vector that has no square."""
        found = {
            key: [
                e
                for names, e in lemma.remainder.items()
                if len(names) == 1 or any((a, a) not in lemma.remainder for a in names)
            ]
            for key, lemma in self.lemmas.items()
        }
        return {key: own for key, own in found.items() if own}
