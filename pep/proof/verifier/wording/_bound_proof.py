"""A side with multipliers as a proof to read: weighted inequalities, and a remainder of squares.

This is the form of section 3.6 of Taylor, Hendrickx and Glineur.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from .._bounds import combine, matrix_multipliers
from .._classes import nonnegative
from .._forms import Form, Matrix, Sum, combined, substituted
from .._numbers import Rows, number, over, rough, symmetric
from .._problem import linear_maps
from .._reading import Json
from .._reductions import Statement
from ._document import Block, Display, Fenced, Heading, Math, Number, Sentence
from ._formulas import ZERO, relation, scaled, square, total
from ._problem import Wording

Squares = Callable[[Rows, int, list[int]], Iterable[tuple[Fraction, Sum]]]
"""From a matrix over a denominator, and an order of its rows, to the w and v of its Σ w v vᵀ."""

_ROUNDED = "Numbers marked ~ are rounded here. The certificate file holds the exact multipliers."
_REDUCED = {
    "zero": "The assumptions imply",
    "origin": "A translation changes no condition, so we may take",
}
_OF_CLASSES = "Add these, which hold since a linear map takes combinations to combinations:"
_OF_FILE = "Add these, each of which is a positive semidefinite matrix taken along a vector:"


def bound_proof(statement: Statement, side: Json, squares: Squares) -> list[Block]:
    """The statement, and the proof of its bound."""
    setting = Wording(statement.problem).statement(statement.reductions)
    return [*setting, Heading("Proof."), *_Proof(statement, side, squares).blocks()]


class _Proof(Wording):
    def __init__(self, statement: Statement, side: Json, squares: Squares) -> None:
        super().__init__(statement.problem)
        self.reduced, self.side, self.squares = statement, side, squares

    def blocks(self) -> Iterator[Block]:
        (S, unit, _, constant), sign = combine(self.reduced, self.side), self.reduced.sign
        # The other reductions are among the assumptions, or the identity does not rely on them.
        harmless = [made for made in self.reduced.reductions if made.harmless]
        for rule, words in _REDUCED.items():
            if zeros := [made.zero for made in harmless if made.rule == rule]:
                yield Sentence(words)
                yield from (Display((self.sum(zero), " = ", ZERO)) for zero in zeros)
        yield Sentence("Add up these conditions, each times its weight:")
        yield from self.conditions()
        yield from self.matrices()
        yield Sentence("By the steps of the method, the sum is identically equal to")
        yield Display(
            (self.criterion(sign), " + " if constant > 0 else " - ", self.number(abs(constant)))
        )
        for w, v in self.remainder(S, unit):
            yield Display(("+ ", scaled(self.weight(w), square(self.sum(v)))[1]))
        way, rounding, several = (
            (" >= ", ROUND_FLOOR, " the largest criterion is at least")
            if self.problem.minimize
            else (" <= ", ROUND_CEILING, " the smallest criterion is at most")
        )
        if self.abridged:
            yield Sentence(_ROUNDED)
        words = "The squares are at least 0, and the sum is at most 0. So"
        yield Sentence(words, several if self.problem.criteria[1:] else "")
        yield Display((self.criterion(), way, Number(rough(-sign * constant, rounding))))

    def conditions(self) -> Iterator[Display]:
        for name, k, i, j, weight in self.side["inequalities"]:
            member = self.problem.members[name]
            at = {"i": member.samples[i], "j": member.samples[j]}
            by = {f"{field}_{side}": at[side][field] for field in member.fields for side in at}
            by |= {f"f_{side}": {sample.get("f"): 1} for side, sample in at.items()}
            yield self.weighted(number(weight), _tidy(substituted(member.conditions[k], by)))
        for name, weight in self.side["assumptions"].items():
            yield self.weighted(number(weight), self.problem.assumptions[name])

    def matrices(self) -> Iterator[Block]:
        """A multiplier Σ w c cᵀ of a matrix M is the weights w of the conditions cᵀ M c >= 0."""
        lines: dict[str, list[Display]] = {_OF_CLASSES: [], _OF_FILE: []}
        maps = {m[0]: m[1:] for m in linear_maps(self.problem.members)}
        for name, ratios, _ in matrix_multipliers(self.reduced, self.side):
            top, unit = over(ratios)
            for w, c in self.squares(symmetric(top), unit, [*range(len(top))]):
                if name in maps:
                    products, rows = maps[name]
                    x, g = (combined(c, [row[field] for row in rows]) for field in "xg")
                    lines[_OF_CLASSES].append(self.weighted(w, nonnegative(products, x, g)))
                else:
                    lines[_OF_FILE].append(self.weighted(w, _along(self.problem.matrices[name], c)))
        for words, found in lines.items():
            if found:
                yield Sentence(words)
                yield from found

    def weighted(self, weight: Fraction, form: Form) -> Display:
        condition = Fenced("[]", (self.formula(form), relation(form), ZERO))
        return Display((self.number(weight), " × ", condition))

    def criterion(self, sign: int = 1) -> Math:
        """The weighted mean of the criteria, times a sign."""
        given = zip(map(number, self.side["criteria"]), self.problem.criteria, strict=True)
        used = [(sign * w, self.formula(form)) for w, form in given if w]
        if used[0][0] == 1:
            return used[0][1]
        return total(scaled(self.weight(w), Fenced("[]", formula)) for w, formula in used)

    def remainder(self, S: Rows, unit: int) -> Iterator[tuple[Fraction, Sum]]:
        """Starting points are eliminated first, which gives the ‖x_0 − …‖² of hand-made proofs."""
        names, members = self.reduced.vectors, self.problem.members.values()
        answers = {name for member in members for s in member.samples for name in s["g"]}
        for w, v in self.squares(S, unit, sorted(range(len(S)), key=lambda k: names[k] in answers)):
            yield w, {names[k]: x for k, x in v.items()}


def _along(M: Matrix, c: Sum) -> Form:
    """The condition cᵀ M c >= 0."""
    terms = [(-c[i] * c[j] * (1 + (i > j)), M[i][j]) for i in c for j in c if i >= j]
    products: Sum = defaultdict(Fraction)
    for w, entry in terms:
        for weight, u, v in entry.products:
            products[tuple(u.items()), tuple(v.items())] += w * weight
    return Form(
        [(w, dict(u), dict(v)) for (u, v), w in products.items() if w],
        combined({k: w for k, (w, _) in enumerate(terms)}, [e.values for _, e in terms]),
        sum(w * entry.constant for w, entry in terms),
    )


def _tidy(form: Form) -> Form:
    """Without products that vanish, and with ‖g‖² for ‖−g‖²."""
    products = []
    for w, u, v in form.products:
        if u and u == v and next(iter(u.values())) < 0:
            u = v = {name: -x for name, x in u.items()}
        if w and u and v:
            products.append((w, u, v))
    return form._replace(products=products)
