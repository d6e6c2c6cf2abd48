"""A theorem as a paper states it: what all theorems share, and a claim on a range."""

from collections.abc import Iterator, Mapping

from .._classes import PARTITION
from .._lemmas import read_claim, read_ranges
from .._reading import Json, read_label
from .._scope import Part, Scope
from .._signs import Interval
from ._document import Block, Display, Heading, Math, Name, Sentence, listed, plain
from ._formulas import DOUBLES, coefficient, label_lines, named, total
from ._lemma_proof import Identity, Inequalities, has_poles, signs
from ._letters import Letters
from ._printer import Printer, in_line
from ._setting import closed, opening, optima, solutions, within
from ._symbols import PROX, Fact, Section, Symbol, Time, closure, mentioned, mentioned_in

K, N = Name("k"), Name("N")
FIXED = Sentence("Fix a whole number ", (N, " >= 1"), ".")
STALLS = Sentence("This bound does not decay.")


def counted(time: Time) -> Math:
    """As in N - 1."""
    clock, shift = time
    return total([(False, Name(clock))] * bool(clock) + [coefficient(shift)] * bool(shift))


def span(first: int, lag: int = 0) -> Math:
    return K, f" = {first}, …, ", counted(("N", -1 - lag))


class Theorem:
    """A theorem in words.

    Attributes:
        claim: The last formula of the statement.
        shown: The symbols that the statement introduces.
        assumed: The hypotheses, but for the classes and what x_* is.
    """

    claim: Math
    shown: set[Symbol]
    assumed: list[Fact]

    def __init__(self, theorem: Json, ranges: Mapping[str, Interval], part: Part) -> None:
        self.theorem, self.ranges, self.members = theorem, ranges, part.members
        self.setting = Section().read(part)
        self.solutions = solutions(self.setting, self.members)
        self.said = [fact for solution in self.solutions for fact in solution.facts]
        self.unsaid = [fact for fact in self.setting.facts if fact not in self.said]
        self.assumed = [*self.unsaid]

    def name(self, clocks: Mapping[str, Math], first: int = 0) -> None:
        """Choose the names, once all symbols are there."""
        letters = Letters(self.setting, self.members, {*self.ranges, *clocks}, first)
        self.printer = Printer(self.members, letters, clocks)
        self.printer.optima = optima(self.setting, self.solutions)

    def parameters(self) -> list[Math]:
        return [within(named(name), ends, self.printer) for name, ends in self.ranges.items()]

    def introduction(self) -> list[Block]:
        """All that comes before the steps."""
        proximal = {symbol.member for symbol in self.shown if symbol.kind == PROX}
        points = [solution.point for solution in self.solutions]
        ranges = self.parameters()
        return [
            *label_lines(read_label(self.theorem)),
            *[Sentence("Let ", *listed(ranges), ".")] * bool(ranges),
            *self.prelude(),
            *opening(self.solutions, self.printer, proximal),
            *self.further(),
            *self.printer.passage([], [self.setting], self.shown, self.unsaid, points),
        ]

    def prelude(self) -> list[Block]:
        """What follows on the parameters."""
        return []

    def further(self) -> list[Block]:
        """What follows on the members."""
        return []

    def statement(self, proved: bool) -> list[Block]:
        """The hypotheses and the claim, which is asserted only if it is `proved`."""
        steps = self.steps("Then" if proved else "The claim is that")
        return [*self.introduction(), *steps, Display(self.claim), *self.notes()]

    def steps(self, then: str) -> Iterator[Block]:
        """What stands between the introduction and the claim."""
        yield Sentence(then)

    def notes(self) -> list[Block]:
        return [DOUBLES] * self.theorem.get("doubles", False)

    def quantifiers(self) -> list[str]:
        """As in "h in [0, 1]", for the one line."""
        found = []
        for (name, (*ends, brackets)), other in zip(
            self.ranges.items(), self.parameters(), strict=True
        ):
            both = None not in ends and ", ".join(plain(self.printer.number(x)) for x in ends)
            found.append(f"{name} in {brackets[0]}{both}{brackets[1]}" if both else plain(other))
        return found

    def line(self) -> str:
        """The claim with its hypotheses, in one line."""
        return self.joined(self.hypotheses(self.assumed), [], stalls=False)

    def hypotheses(self, facts: list[Fact]) -> list[str]:
        return [in_line(self.printer.fact(fact)) for fact in facts]

    def _unusual_solutions(self) -> Iterator[str]:
        """It goes without saying only that x_* solves the problem that all members make up."""
        members = {name for name, member in self.members.items() if member.sort != PARTITION}
        for own in self.solutions:
            name = self.printer.symbol(own.point)
            usual = isinstance(name, Name) and name.index == "*" and {*own.members} == members
            if own.facts and not usual:
                yield plain(own.said("is", self.printer))

    def joined(self, hypotheses: list[str], numbers: list[str], stalls: bool) -> str:
        hypotheses = [*self._unusual_solutions(), *hypotheses]
        clauses = (
            (word, " and ".join(texts)) for word, texts in (("if", hypotheses), ("where", numbers))
        )
        more = "".join(f", {word} {text}" for word, text in clauses if text)
        return plain(self.claim) + more + "; this bound does not decay" * stalls

    def preliminaries(self, shown: set[Symbol]) -> Iterator[Block]:
        """What a proof needs of the setting, and the statement has left out."""
        if facts := [fact for fact in self.said if fact.kind == "sample"]:
            lines = (self.printer.fact(fact).formula for fact in facts)
            yield Sentence("By hypothesis, ", *listed(lines), ".")
        yield from self.printer.passage([], [self.setting], shown, [], self.shown)


class Claim(Theorem):
    """That an inequality holds for every value of the parameters."""

    def __init__(self, theorem: Json) -> None:
        ranges = read_ranges(theorem)
        self.lemma = read_claim(theorem, Scope.on(ranges)._replace(finite=False))
        super().__init__(
            theorem, {name: closed(*ends) for name, ends in ranges.items()}, self.lemma.parts[0]
        )
        self.form = self.setting.form(self.lemma.claim)
        self.shown = closure([*mentioned(self.form), *mentioned_in(self.setting.facts)])
        self.name({})
        self.claim = self.printer.inequality(self.form)

    def proof(self, proofs: Json) -> list[Block]:
        identity = Identity.of_lemma(
            self.lemma, proofs["claim"], self.setting, self.setting.symbols
        )
        shown = self.shown | closure(identity.symbols)
        inequalities = Inequalities(self.printer, [identity])
        return [
            Heading("Proof."),
            *self.preliminaries(shown),
            *inequalities.stated(),
            Sentence("Expanding both sides shows that"),
            *inequalities.lines(self.printer.formula(self.form), identity, shown),
            Sentence(signs(has_poles(self.lemma, proofs["claim"]), several=False), " Hence"),
            Display(self.claim),
        ]
