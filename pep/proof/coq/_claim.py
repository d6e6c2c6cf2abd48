"""A claim about one setting, for every value of the parameters in their ranges."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from flint import fmpz_poly

from pep.proof.coq._lemma import Lemma, Sample
from pep.proof.coq._library import assembled
from pep.proof.coq._numbers import factors
from pep.proof.coq._statement import Part, Statement
from pep.proof.coq._text import Unsupported, Words, compared, remark
from pep.proof.verifier import Json, Known, Numbers, Quotient, Scope, Sum, read_parts, read_ranges

_MAX_SPLITS = 60  # halvings of a range: a root that is nearer to it than that is not told from it

Box = list[tuple[Any, Any]]


def on_a_range(document: Json) -> str:
    ranges = read_ranges(document["theorem"])
    theorem = document["theorem"] | {"parameters": {n: [*map(str, r)] for n, r in ranges.items()}}
    known = Listed(read_parts(theorem, Scope.on(ranges))[0].members, Numbers([*ranges], []))
    known.add(theorem["setting"], Scope.on(ranges))
    return Claim(theorem, known, document["proofs"]["claim"]).script()


class Listed(Known):
    """In these files, a partition has just the samples that are listed for it."""

    def record(self, name: str, sample: Json) -> None:
        self.members[name].samples.append(sample)


class Claim(Lemma):
    """Its file shows no signs, since the verifier finds them. So they are found here too."""

    def __init__(self, theorem: Json, known: Known, proof: Json) -> None:
        super().__init__(Statement(theorem), known.numbers, known, proof)
        self.theorem, self._ranges, self._tried = theorem, read_ranges(theorem), set[Any]()

    def script(self) -> str:
        statement, theorem, scope = self.statement, self.theorem, Scope.on(self._ranges)
        setting = Part("setting", statement.names, statement.parameters.words)
        statement.add(setting.read(theorem["setting"], statement.members))
        self.open(theorem)
        self.add("setting", theorem["setting"])
        self.complete(scope, [])
        claim = self.words.relation(theorem["claim"])
        self.steps.append(self.bound(scope, self.known.form(theorem["claim"], scope)) + ".")
        given = statement.parameters.given() | setting.given()
        text = statement.text(*setting.words.sides(theorem["claim"]))
        proof = statement.proof([f"exact {self.applied_to('claim_lemma', given)}."])
        return assembled(text, f"{self.text('claim_lemma', claim)}\n\n{proof}", remark(theorem))

    def keep(self, name: str, sample: Sample) -> None:
        self.samples[name].append(sample)

    def sign_of(self, x: Any, strict: bool = False) -> int:
        for factor in factors(x)[1].keys() - self.numbers.signs.keys() - self._tried:
            self._tried.add(factor)
            polynomial = Quotient(self._ranges, Fraction(1), {factor: 1})
            if way := (polynomial >= 0) - (polynomial <= 0):
                self._show(factor, way, way * polynomial > 0)
        return super().sign_of(x, strict)

    def _show(self, factor: Any, way: int, strict: bool) -> None:
        self.numbers.signs[factor] = way, strict
        goal = compared(0, "0", strict, self.term(way * self.numbers.polynomial(factor)))
        polynomial = {m: Fraction(way * c) for m, c in factor}
        self.have(goal, self._on_box(polynomial, [*self._ranges.values()], strict, 0))

    def _on_box(self, polynomial: Sum, box: Box, strict: bool, depth: int) -> str:
        """Writes a polynomial as a sum of products of the distances from the ends of a box, which
        is split until all coefficients have one sign. This is Bernstein's basis."""
        degrees = [*map(max, zip(*polynomial, strict=True))]
        used = [at for at, degree in enumerate(degrees) if degree]
        lines = [at for at in used if box[at] == (-math.inf, math.inf)]
        bounded = [at for at in used if -math.inf < box[at][0] and box[at][1] < math.inf]
        if not lines:
            least = _least(polynomial, box, degrees, bounded) if strict else Fraction(0)
            one = (0,) * len(box)
            rest = _in_distances(polynomial | {one: polynomial.get(one, 0) - least}, box, degrees)
            if min(rest.values()) >= 0 and (least > 0 or not strict):
                return self._sum_of_distances(rest, least, box, degrees)
        if depth > _MAX_SPLITS:
            raise Unsupported("a weight whose sign takes too many cases")
        choices = lines or bounded or used
        at = choices[depth % len(choices)]
        (low, high), letter = box[at], self.words[self.numbers.names[at]]
        middle = Fraction(0) if lines else (low + high) / 2
        if abs(middle) == math.inf:
            middle = low + max(abs(low), 1) if middle > 0 else high - max(abs(high), 1)
        cases = (
            self._on_box(polynomial, [*box[:at], half, *box[at + 1 :]], strict, depth + 1)
            for half in ((low, middle), (middle, high))
        )
        return f"destruct (Rle_lt_dec {letter} ({self.term(middle)})); [{' | '.join(cases)}]"

    def _sum_of_distances(self, weights: Sum, least: Fraction, box: Box, degrees: list[int]) -> str:
        words, distances = Words(self.words.terms), list[list[str]]()
        for name, (low, high), degree in zip(self.numbers.names, box, degrees, strict=True):
            both = {low: f"{name} - ({low})", high: f"({high}) - {name}"}
            distances.append(
                [words.number(d) for end, d in both.items() if degree and abs(end) < math.inf]
            )
        total, signs = self.term(least), "above_zero" if least else "apply Rle_refl"
        for m, w in ((m, w) for m, w in weights.items() if w):
            powers = (
                f"({d}) ^ {e}"
                for own, i, degree in zip(distances, m, degrees, strict=True)
                for d, e in zip(own, (i, degree - i), strict=False)
            )
            total = f"{' * '.join([self.term(w), *powers])} + ({total})"
            lemma = "Rplus_le_lt_0_compat" if least else "Rplus_le_le_0_compat"
            signs = f"apply {lemma}; [at_least_zero | {signs}]"
        facts = "".join(f"assert (0 <= {d}) by lra; " for own in distances for d in own)
        lemma = "Rlt_le_trans" if least else "Rle_trans"
        return f"{facts}apply ({lemma} _ ({total})); [{signs} | right; by_field]"


def _in_distances(polynomial: Sum, box: Box, degrees: list[int]) -> Sum:
    """The coefficients of the products of (t − low)^i (high − t)^(degree − i). On a half-line
    there is just the power i of the distance from its end."""
    for at, (ends, degree) in enumerate(zip(box, degrees, strict=True)):
        found: Sum = {}
        for m, c in polynomial.items():
            for i, w in enumerate(_power(m[at], degree, *ends) if degree else [1]):
                key = (*m[:at], i, *m[at + 1 :])
                found[key] = found.get(key, 0) + c * w
        polynomial = found
    return polynomial


def _power(e: int, degree: int, low: Any, high: Any) -> Iterator[Fraction]:
    """The coefficients of t^e."""
    if high == math.inf or low == -math.inf:
        end, way = (low, 1) if high == math.inf else (high, -1)
        return (math.comb(e, i) * way**i * Fraction(end) ** (e - i) for i in range(e + 1))
    unit = math.lcm(low.denominator, high.denominator)
    row = fmpz_poly([int(low * unit), int(high * unit)]) ** e * fmpz_poly([1, 1]) ** (degree - e)
    return (int(c) / (unit**e * (high - low) ** degree) for c in row.coeffs())


def _least(polynomial: Sum, box: Box, degrees: list[int], bounded: list[int]) -> Fraction:
    """The largest constant that can be taken off, with no coefficient in the distances below 0."""
    own = _in_distances(polynomial, box, degrees)
    one = _in_distances({(0,) * len(box): Fraction(1)}, box, degrees)
    keys = product(*(range(d + 1) if at in bounded else [0] for at, d in enumerate(degrees)))
    return min(own.get(key, 0) / one[key] for key in keys)
