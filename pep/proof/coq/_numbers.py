"""The numbers of one lemma: their signs, and identities between them.

Each polynomial whose sign the verifier knows gets a hypothesis. A coefficient is then printed as a
product of those very polynomials, so that its sign is read off its shape. What the statement
divides by is first rewritten into that shape, and so `field` never has to guess a sign.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from pep.proof.coq._statement import Given
from pep.proof.coq._text import Names, Words, applied, argument, compared, ends, identifiers
from pep.proof.verifier import Interval, Json, Numbers, Quotient, Sum

PROBE = ""  # no file's name: any vector, by whose products an identity of vectors is shown


class _Rule(NamedTuple):
    """An equation by which `left` is replaced."""

    left: str
    right: str
    proof: str


def factors(x: Any) -> tuple[Fraction, Sum]:
    return (x.scale, x.powers) if isinstance(x, Quotient) else (Fraction(x), {})


class Arithmetic:
    """A lemma's variables and hypotheses, and the steps of its proof so far.

    Attributes:
        keys: What each variable and hypothesis is, for the proof that applies the lemma.
        words: The names that are in sight.
    """

    def __init__(self, names: Names, numbers: Numbers, entries: Iterable[Any] = ()) -> None:
        self.names, self.numbers, self._pending = names, numbers, [*entries]
        self.binders, self.keys, self.steps = list[str](), list[Hashable](), list[str]()
        self.words = Words({PROBE: "probe"}, {}, self._divided)
        self._letters: dict[str, str] = {}
        self._unknowns: dict[str, _Rule] = {}
        self._divisors: dict[str, _Rule | None] = {}
        self._constants: list[_Rule] = []
        self._relations: dict[str, str] = {}

    def bind(self, key: Hashable, name: str, kind: str) -> str:
        self.binders.append(f"({name} : {kind})")
        self.keys.append(key)
        return name

    def suppose(self, key: Hashable, text: str) -> str:
        return self.bind(key, self.names.fact(), text)

    def have(self, text: str, tactic: str) -> str:
        self.steps.append(f"assert ({(name := self.names.fact())} : {text}) by ({tactic}).")
        return name

    def text(self, name: str, conclusion: str) -> str:
        head = "\n  ".join([f"Lemma {name}", *self.binders, f": {conclusion}."])
        return "\n  ".join([f"{head}\nProof.", *self.steps]) + "\nQed."

    def applied_to(self, name: str, given: Given) -> str:
        """The lemma's conclusion in a proof that has these terms."""
        return f"({' '.join([name, *(given[key] for key in self.keys)])})"

    # Coefficients as products of polynomials of known sign

    def formula(self, x: Any) -> str:
        """In the syntax of a file."""
        scale, powers = factors(x)
        top, below = list[str](), list[str]()
        for factor, e in powers.items():
            way = self.way(factor)
            scale *= way ** abs(e)
            power = f"({self._polynomial(factor, way)})" + f"^{abs(e)}" * (abs(e) > 1)
            (top if e > 0 else below).append(power)
        top = [str(abs(scale.numerator))] * (abs(scale.numerator) != 1 or not top) + top
        below = [str(scale.denominator)] * (scale.denominator != 1) + below
        return "-" * (scale < 0) + "*".join(top) + f"/({'*'.join(below)})" * bool(below)

    def sign_of(self, x: Any, strict: bool = False) -> int:
        """As the verifier knows it. Each factor that counts for it has a hypothesis."""
        return self.numbers.known_sign(x, strict)

    def way(self, factor: Any) -> int:
        """The sign that makes a polynomial nonnegative, if that is known."""
        return self.numbers.signs.get(factor, (1,))[0]

    def _polynomial(self, factor: Any, way: int) -> str:
        text = ""
        for m, c in sorted(factor, key=lambda term: way * term[1] < 0):
            pairs = zip(self.numbers.names, m, strict=True)
            powers = [name + f"^{e}" * (e > 1) for name, e in pairs if e]
            text += "-" if way * c < 0 else "+" * bool(text)
            text += "*".join([str(abs(c))] * (abs(c) != 1 or not powers) + powers)
        return text

    @property
    def plain(self) -> Words:
        """The words for what `formula` returns."""
        return Words(self.words.terms | self._letters)

    def term(self, x: Any) -> str:
        return Words(self._letters).number(self.formula(x))

    def written(self, u: Sum) -> Json:
        return {name: self.formula(w) for name, w in u.items()}

    # Identities

    def _divided(self, term: str, value: Any) -> None:
        if term not in self._divisors:
            self.sign_of(value)
            shape, rule = argument(self.term(value)), None
            if shape != argument(term):
                tactic = f"f_equal; {self.equation(f'{term} = {shape}')}"
                proof = self.have(f"/ {argument(term)} = / {shape}", tactic)
                self.steps.append(f"unfold Rdiv in {proof}.")
                rule = _Rule(term, shape, proof)
            self._divisors[term] = rule

    def replace(self, name: str, term: str, proof: str) -> None:
        """From now on, write an unknown vector or value out."""
        self._unknowns[name] = _Rule(name, term, proof)

    def _expansion(self, goal: str | None) -> str:
        """Writes out all that is defined: in a goal of this text, or in any."""
        needs = {n: identifiers(r.right) & self._unknowns.keys() for n, r in self._unknowns.items()}
        unknowns = [self._unknowns[n] for n in TopologicalSorter(needs).static_order()][::-1]
        divisors = sorted(filter(None, self._divisors.values()), key=lambda r: -len(r.left))
        tactics = []
        for rules in unknowns, divisors, self._constants:
            used = []
            for rule in rules:
                if goal is None or (
                    f"/ {rule.left}" in goal
                    if rules is divisors
                    else rule.left in identifiers(goal)
                ):
                    used.append(f"?{rule.proof}")
                    goal = goal and f"{goal} {rule.right}"
            if used:
                tactics += ["unfold Rdiv"] * (rules is divisors) + [f"rewrite {', '.join(used)}"]
        return "".join(f"{tactic}; " for tactic in tactics)

    def equation(
        self, goal: str | None, misses: Sum | None = None, ending: str = "by_field"
    ) -> str:
        """Proves an equation whose sides differ by `misses`, which the relations make 0.

        Those are the coefficients of (), of (value,) and of (vector, vector).
        """
        forms: dict[str, Json] = defaultdict(lambda: {"products": [], "values": {}})
        for key, miss in (misses or {}).items():
            for name, cofactor in self._cofactors(miss).items():
                w, form = self.formula(cofactor), forms[name]
                if len(key) == 2:
                    form["products"].append([w, {key[0]: "1"}, {key[1]: "1"}])
                elif key:
                    form["values"][key[0]] = w
                else:
                    form["constant"] = w
        uses = (
            f"apply (modulo {self._relations[n]} ({self.plain.form(c)})); "
            for n, c in forms.items()
        )
        return self._expansion(goal) + "".join(uses) + ending

    def _cofactors(self, x: Any) -> Sum:
        """The c with x = Σ c[t] (t^degree − value), by long division with each relation."""
        found = {}
        for name, degree, value in reversed(self.numbers.relations):
            at, t = self.numbers.names.index(name), self.numbers.symbols[name]
            rest, row = x, {0: Fraction(1)}
            for factor, e in factors(x)[1].items():
                for _ in range(e if any(m[at] for m, _ in factor) else 0):
                    rest, row = rest / self.numbers.polynomial(factor), self._times(row, factor, at)
            quotient = 0
            for e in range(max(row), degree - 1, -1):
                lead = row.pop(e, 0)
                quotient += lead * t ** (e - degree)
                row[e - degree] = row.get(e - degree, 0) + lead * value
            if quotient and rest:
                found[name] = rest * quotient
            x = rest * sum(c * t**e for e, c in row.items())
        return found

    def _times(self, row: Sum, factor: Any, at: int) -> Sum:
        """The product of two polynomials, as coefficients of the powers of one variable."""
        found: Sum = defaultdict(int)
        symbols = [*self.numbers.symbols.values()]
        for m, c in factor:
            others = c * math.prod(symbols[n] ** e for n, e in enumerate(m) if n != at)
            for e, x in row.items():
                found[e + m[at]] += x * others
        return found

    # Signs

    def sign(self, goal: str, gap: Any, strict: bool) -> str:
        """Proves a <= b or a < b, where b − a is `gap`."""
        if self.sign_of(gap) <= 0 and not strict and self.numbers.is_zero(gap):
            return f"right; {self.equation(goal, {(): -gap})}"
        return self._by_product(goal, "Rlt_0_1" if strict else "Rle_0_1", gap, strict)

    def _by_product(self, goal: str, fact: str, multiple: Any, strict: bool) -> str:
        lemma, tactic = (
            ("lt_by_product", "above_zero") if strict else ("le_by_product", "at_least_zero")
        )
        product = applied(lemma, self.term(multiple), fact)
        return f"apply ({product}); [{tactic} | {self.equation(goal)}]"

    def positive(self, text: str, words: Words, strict: bool) -> str:
        """A proof that a coefficient is >= 0, or > 0."""
        goal = compared(0, "0", strict, words.number(text))
        return self.have(goal, self.sign(goal, words.value(text), strict))

    def within(self, x: str, value: Any, item: list[str], words: Words) -> list[tuple[str, str]]:
        """That a number is on the inner side of each end of a range, with a tactic for that."""
        found = []
        for at, end, strict in ends(item):
            goal, gap = compared(at, words.number(end), strict, x), value - words.value(end)
            found.append((goal, self.sign(goal, -gap if at else gap, strict)))
        return found

    # Variables

    def number(self, name: str, letter: str, key: Hashable = None) -> str:
        """A real variable, of which nothing is known yet."""
        self._letters[name] = self.bind(key or name, letter, "R")
        self.words = self.words.where({name: letter}, {name: self.numbers.symbols[name]})
        return letter

    def variable(self, name: str, letter: str, item: list[str]) -> None:
        """Any number of a range."""
        self.number(name, letter)
        facts = [
            self.suppose(("range", name, at), compared(at, self.words.number(end), strict, letter))
            for at, end, strict in ends(item)
        ]
        self.confine(name, item, facts)

    def confine(self, name: str, item: list[str], facts: list[str]) -> None:
        """Introduce a number, of which these facts say that it is in a range."""
        value = self.numbers.variable(name, self._interval(item))
        if isinstance(value, Fraction):  # the range holds no other
            low, high = facts
            self._shorten(self.words[name], value, f"generalize {low}, {high}; lra")
            self.words = self.words.where({}, {name: value})
        else:
            self._margins(name, item, facts)

    def _interval(self, item: list[str]) -> Interval:
        found = {at: self.words.value(end) for at, end, _ in ends(item)}
        return Interval(found.get(0), found.get(1), *item[2:])

    def _margins(self, name: str, item: list[str], facts: list[str]) -> None:
        at = self.numbers.names.index(name)
        margins = self._interval(item).margins(self.numbers.symbols[name])
        for (margin, strict), fact, (_, end, _) in zip(margins, facts, ends(item), strict=True):
            (factor,) = (f for f in margin.powers if any(m[at] for m, _ in f))
            polynomial = self.way(factor) * self.numbers.polynomial(factor)
            goal = compared(0, "0", strict, self.term(polynomial))
            context = f"{goal} {self.words.number(end)}"
            self.have(goal, self._by_product(context, fact, polynomial / margin, strict))
        self._learn()

    def constant(self, key: Hashable, letter: str, term: str, value: Any) -> None:
        """A number that is only short for a formula in the others."""
        self.bind(key, letter, "R")
        fact = self.suppose(("is", key), f"{letter} = {term}")
        self._shorten(letter, value, f"rewrite {fact}; {self.equation(term)}")

    def _shorten(self, letter: str, value: Any, tactic: str) -> None:
        shape = self.term(value)
        self._constants.append(_Rule(letter, shape, self.have(f"{letter} = {shape}", tactic)))

    def root(self, name: str, letter: str, text: str) -> None:
        self.number(name, letter)
        term, radicand = self.words.number(text), self.words.value(text)
        fact = self.suppose(("is", name), f"{letter} = {applied('sqrt', term)}")
        strict = self.numbers.known_sign(radicand, True) > 0
        value = self.numbers.root(name, radicand)
        if isinstance(value, Fraction):
            exact = applied("root_exact", self.term(value), fact)
            self._shorten(
                letter, value, f"apply ({exact}); [at_least_zero | {self.equation(term)}]"
            )
            self.words = self.words.where({}, {name: value})
            return
        squared = f"(root_squared {fact} {self.positive(text, self.words, False)})"
        self._relations[name] = self.have(
            f"{letter} ^ 2 = {self.term(radicand)}", f"rewrite {squared}; {self.equation(term)}"
        )
        lemma = f"root_positive {fact} {self.positive(text, self.words, True)}" if strict else ""
        self.have(compared(0, "0", strict, letter), f"exact ({lemma or f'root_nonneg {fact}'})")
        self._learn()

    def alias(self, name: str, letter: str, text: str, item: list[str]) -> None:
        term, value = self.words.number(text), self.words.value(text)
        inside = self.within(term, value, item, self.words)
        self.number(name, letter)
        fact = self.suppose(("is", name), f"{letter} = {term}")
        facts = [
            self.have(
                compared(at, self.words.number(end), strict, letter), f"rewrite {fact}; {tactic}"
            )
            for (at, end, strict), (_, tactic) in zip(ends(item), inside, strict=True)
        ]
        self._relations[name] = self.have(
            f"{letter} = {self.term(value)}", f"rewrite {fact}; {self.equation(term)}"
        )
        self.numbers.alias(name, (value, self._interval(item)))
        self._margins(name, item, facts)

    def _learn(self) -> None:
        """Take up the file's next signs, as far as their variables have been introduced."""
        known = {name for _, name, _ in self.numbers.introduced}
        while self._pending and identifiers(" ".join(_texts(self._pending[0]))) <= known:
            self.learn(self._pending.pop(0))

    def learn(self, entry: list[Any]) -> None:
        value, *terms = map(self.numbers.scope().number, _texts(entry))
        terms = [term for term in terms if self.numbers.known_sign(term) > 0]
        terms.sort(key=lambda term: -self.numbers.known_sign(term, True))
        strict = any(self.numbers.known_sign(term, True) > 0 for term in terms)
        scale, powers = factors(value + 1 - 1)
        total, signs = "0", "apply Rle_refl"
        for n, term in reversed([*enumerate(terms)]):
            first = strict and not n
            lemma = "Rplus_lt_le_0_compat" if first else "Rplus_le_le_0_compat"
            total = f"({self.term(term / abs(scale))}) + ({total})"
            signs = f"apply {lemma}; [{'above_zero' if first else 'at_least_zero'} | {signs}]"
        self.numbers.learn(entry)
        polynomial = self.way(min(powers)) * self.numbers.polynomial(min(powers))
        same = self.equation("", {(): sum(terms) / abs(scale) - polynomial})
        lemma = "Rlt_le_trans" if strict else "Rle_trans"
        goal = compared(0, "0", strict, self.term(polynomial))
        self.have(goal, f"apply ({lemma} _ ({total})); [{signs} | right; {same}]")


def _texts(entry: list[Any]) -> list[str]:
    return [entry[0], *entry[1]]
