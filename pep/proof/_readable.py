"""A side with multipliers as a proof to read: weighted inequalities, and a remainder of squares.

This is the form of section 3.6 of Taylor, Hendrickx and Glineur. Lines are made once, as text,
and `pep.proof._typeset` turns them into LaTeX.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction
from typing import Any

from pep.exact import Ratio, complete_squares, rationals
from pep.proof import verifier
from pep.proof._typeset import inline, mathematics
from pep.proof.verifier import Form, Json, Sum, field_of, number, side_of

_ROUNDED = "Numbers marked ~ are rounded here. The certificate file holds the exact multipliers."
_REDUCED = {
    "zero": "The assumptions imply",
    "origin": "A translation changes no condition, so we may take",
}
_OF_CLASSES = "Add these, which hold since a linear map takes combinations to combinations:"
_OF_FILE = "Add these, each of which is a positive semidefinite matrix taken along a vector:"
_EXACT_BITS = 3000  # that exact squares can grow to: past it they take seconds, and print rounded
_SPARE_DIGITS = 40  # beyond what the elimination in decimals can lose


class Paragraphs:
    """A statement's lines, and paragraphs that are each a sentence and the formulas after it."""

    setting: list[str]
    paragraphs: list[tuple[str, list[str]]]

    def text(self) -> str:
        lines = [*self.setting, "", "Proof."]
        for sentence, formulas in self.paragraphs:
            lines += [sentence, *(f"    {line}" for line in formulas)]
        return verifier.Text("\n".join(lines))

    def document(self) -> str:
        def displayed(line: str) -> str:
            return rf"\formula{{{'2em' if line.startswith(' ') else '0em'}}}{{{mathematics(line)}}}"

        lines = [
            r"\documentclass{article}",
            r"\usepackage{amsmath}",
            r"\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}",
            r"\newcommand{\formula}[2]{{\raggedright\hangindent4em\hspace*{#1}$#2$\par}}",
            r"\begin{document}",
            r"\section*{Setting}",
            *map(displayed, self.setting),
            r"\section*{Proof}",
        ]
        for sentence, formulas in self.paragraphs:
            lines += [
                sentence.replace("~", r"$\sim$") + r"\par",
                *(displayed(f" {f}") for f in formulas),
            ]
        return "\n".join([*lines, r"\end{document}", ""])

    def markdown(self, summary: str) -> str:
        lines = ["**Certificate:** " + inline(summary), *map(inline, self.setting), "**Proof.**"]
        for sentence, formulas in self.paragraphs:
            lines += [sentence.replace("~", r"$\sim$"), *(inline(f" {f}") for f in formulas)]
        return "\n\n".join(lines)


class Proof(Paragraphs):
    """The proof of a bound by multipliers."""

    def __init__(self, statement: verifier.Statement, side: Json) -> None:
        self.statement, self.side, self.problem = statement, side, statement.problem
        self.setting = verifier.Wording(self.problem).statement(statement.reductions).splitlines()
        self.wording = wording = verifier.Wording(self.problem)
        S, unit, _, constant = verifier.combine(statement, side)
        squares = [
            f"+ {wording.terms([(w, f'‖{wording.sum(v)}‖²')])}"
            for w, v in self._squares(Ratio(rationals(S), unit).reduced())
        ]
        offset = f"{'+' if constant > 0 else '-'} {wording.number(abs(constant))}"
        self.paragraphs = [
            *self._reductions(),
            ("Add up these conditions, each times its weight:", list(self._conditions())),
            *self._matrices(),
            (
                "By the steps of the method, the sum is identically equal to",
                [f"{self._criterion(statement.sign)} {offset}", *squares],
            ),
            self._conclusion(-statement.sign * constant),
        ]
        if wording.abridged:
            self.paragraphs.append((_ROUNDED, []))

    def _reductions(self) -> Iterator[tuple[str, list[str]]]:
        """The harmless ones that the identity relies on. The others are among the assumptions."""
        harmless = [made for made in self.statement.reductions if made.harmless]
        for rule, sentence in _REDUCED.items():
            if zeros := [made.zero for made in harmless if made.rule == rule]:
                yield sentence, [f"{self.wording.sum(zero)} = 0" for zero in zeros]

    def _conditions(self) -> Iterator[str]:
        for name, k, i, j, weight in self.side["inequalities"]:
            member = self.problem.members[name]
            at = {"i": member.samples[i], "j": member.samples[j]}
            yield self._weighted(number(weight), _instance(member.conditions[k], at))
        for name, weight in self.side["assumptions"].items():
            yield self._weighted(number(weight), self.problem.assumptions[name])

    def _matrices(self) -> Iterator[tuple[str, list[str]]]:
        """A multiplier Σ w c cᵀ of a matrix M is the weights w of the conditions cᵀ M c >= 0."""
        of_classes, of_file = [], []
        maps = {m[0]: m[1:] for m in verifier.linear_maps(self.problem.members)}
        for name, ratios, _ in verifier.matrix_multipliers(self.statement, self.side):
            top, unit = verifier.over(ratios)
            Z = Ratio(rationals(verifier.symmetric(top)), unit)
            for w, c in _squares(Z, [*range(len(top))]):
                if name in maps:
                    products, rows = maps[name]
                    x, g = (verifier.combined(c, [row[field] for row in rows]) for field in "xg")
                    of_classes.append(self._weighted(w, verifier.nonnegative(products, x, g)))
                else:
                    of_file.append(self._weighted(w, _along(self.problem.matrices[name], c)))
        yield from (p for p in ((_OF_CLASSES, of_classes), (_OF_FILE, of_file)) if p[1])

    def _weighted(self, weight: Fraction, form: Form) -> str:
        condition = f"{self.wording.formula(form)} {'=' if form.equality else '<='} 0"
        return f"{self.wording.number(weight)} × [{condition}]"

    def _criterion(self, sign: int = 1) -> str:
        """The weighted mean of the criteria, times a sign."""
        given = zip(map(number, self.side["criteria"]), self.problem.criteria, strict=True)
        used = [(sign * w, self.wording.formula(form)) for w, form in given if w]
        if used[0][0] == 1:
            return used[0][1]
        return self.wording.terms((w, f"[{text}]") for w, text in used)

    def _conclusion(self, bound: Fraction) -> tuple[str, list[str]]:
        relation, rounding, several = (
            (">=", ROUND_FLOOR, " the largest criterion is at least")
            if self.problem.minimize
            else ("<=", ROUND_CEILING, " the smallest criterion is at most")
        )
        sentence = "The squares are at least 0, and the sum is at most 0. So"
        line = f"{self._criterion()} {relation} {verifier.rough(bound, rounding)}"
        return sentence + (several if self.problem.criteria[1:] else ""), [line]

    def _squares(self, S: Ratio) -> Iterator[tuple[Fraction, Sum]]:
        """Starting points are eliminated first, which gives the ‖x_0 − …‖² of hand-made proofs."""
        names = self.statement.vectors
        members = self.problem.members.values()
        answers = {name for member in members for s in member.samples for name in s["g"]}
        order = sorted(range(len(names)), key=lambda k: names[k] in answers)
        for w, v in _squares(S, order):
            yield w, {names[k]: x for k, x in v.items()}


def _squares(S: Ratio, order: list[int]) -> Iterator[tuple[Fraction, Sum]]:
    """Weights w and vectors v, by row, with S = Σ w v vᵀ."""
    bits = max(S.denominator.bit_length(), abs(S.numerators).max().bit_length())
    if bits * len(order) <= _EXACT_BITS:
        found = complete_squares(S.fractions(), order)
    else:
        digits = _SPARE_DIGITS + bits // 2  # exact entries would grow to thousands of them
        with localcontext(prec=2 * digits):
            M = S.numerators / Decimal(S.denominator)
            found = complete_squares(M, order, noise=Decimal(10) ** -digits)
    for w, v in found:
        yield Fraction(w), {k: Fraction(v[k]) for k in order if v[k]}


def _along(M: verifier.Matrix, c: Sum) -> Form:
    """The condition cᵀ M c >= 0."""
    terms = [(-c[i] * c[j] * (1 + (i > j)), M[i][j]) for i in c for j in c if i >= j]
    products: Sum = defaultdict(Fraction)
    for w, entry in terms:
        for weight, u, v in entry.products:
            products[tuple(u.items()), tuple(v.items())] += w * weight
    return Form(
        [(w, dict(u), dict(v)) for (u, v), w in products.items() if w],
        verifier.combined({k: w for k, (w, _) in enumerate(terms)}, [e.values for _, e in terms]),
        sum(w * entry.constant for w, entry in terms),
    )


def _instance(condition: Form, at: dict[str, Any]) -> Form:
    """A class's condition at two samples, in the names that the statement has for them."""

    def vector(parts: Sum) -> Sum:
        total: Sum = defaultdict(Fraction)
        for field, w in parts.items():
            for name, given in at[side_of(field)][field_of(field)].items():
                total[name] += w * given
        return {name: w for name, w in total.items() if w}

    def upright(u: Sum) -> Sum:
        return {name: -w for name, w in u.items()} if next(iter(u.values())) < 0 else u

    products = [(w, vector(u), vector(v)) for w, u, v in condition.products]
    values: Sum = defaultdict(Fraction)
    for field, w in condition.values.items():
        values[at[side_of(field)]["f"]] += w
    return condition._replace(
        products=[
            (w, upright(u), upright(u)) if u == v else (w, u, v)
            for w, u, v in products
            if w and u and v
        ],
        values={name: w for name, w in values.items() if w},
    )
