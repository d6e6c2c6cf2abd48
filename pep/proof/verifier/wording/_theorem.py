"""A theorem as a paper states it: what all theorems share, and a claim on a range."""

from collections.abc import Iterator, Mapping

from .._lemmas import read_claim, read_ranges
from .._numbers import INF
from .._parameters import Ranges
from .._reading import Json, read_label
from .._scope import Part, Scope
from ._document import Block, Display, Heading, Math, Sentence, listed, plain
from ._formulas import DOUBLES, label_lines, named
from ._lemma_proof import Identity, Inequalities, signs
from ._letters import Letters
from ._printer import Printer, in_line
from ._setting import opening, optima, solutions, within
from ._symbols import PROX, Fact, Section, Symbol, closure, mentioned, mentioned_in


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

    def __init__(self, theorem: Json, ranges: Ranges, part: Part) -> None:
        self.theorem, self.ranges, self.members = theorem, ranges, part.members
        self.setting = Section().read(part)
        self.solutions = solutions(self.setting, self.members)
        self.said = [fact for solution in self.solutions for fact in solution.facts]
        self.assumed = [fact for fact in self.setting.facts if fact not in self.said]

    def name(self, clocks: Mapping[str, Math], first: int = 0) -> None:
        """Choose the names, once all symbols are there."""
        letters = Letters(self.setting, self.members, {*self.ranges, *clocks}, first)
        self.printer = Printer(self.members, letters, clocks)
        self.printer.optima = optima(self.setting, self.solutions)

    def parameters(self) -> list[Math]:
        return [within(named(name), *ends, self.printer) for name, ends in self.ranges.items()]

    def introduction(self) -> list[Block]:
        """All that comes before the steps."""
        proximal = {symbol.member for symbol in self.shown if symbol.kind == PROX}
        points = [solution.point for solution in self.solutions]
        facts = [fact for fact in self.setting.facts if fact not in self.said]
        return [
            *label_lines(read_label(self.theorem)),
            *opening(self.parameters(), self.solutions, self.printer, proximal),
            *self.printer.passage([], [self.setting], self.shown, facts, points),
        ]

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
        return [
            f"{name} in [{plain(self.printer.number(low))}, {plain(self.printer.number(high))}]"
            if -INF < low and high < INF
            else plain(shown)
            for (name, (low, high)), shown in zip(
                self.ranges.items(), self.parameters(), strict=True
            )
        ]

    def line(self) -> str:
        """The claim with its hypotheses, in one line."""
        hypotheses = (in_line(self.printer.fact(fact)) for fact in self.assumed)
        return plain(self.claim) + (", if " + " and ".join(hypotheses) if self.assumed else "")

    def proof(self, proofs: Json) -> list[Block]:
        raise NotImplementedError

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
        super().__init__(theorem, ranges, self.lemma.parts[0])
        self.form = self.setting.form(self.lemma.claim)
        self.shown = closure([*mentioned(self.form), *mentioned_in(self.setting.facts)])
        self.name({})
        self.claim = self.printer.inequality(self.form)

    def proof(self, proofs: Json) -> list[Block]:
        identity = Identity.of(self.lemma, proofs["claim"], self.setting, self.setting.symbols)
        shown = self.shown | closure(identity.symbols)
        inequalities = Inequalities(self.printer, [identity])
        return [
            Heading("Proof."),
            *self.preliminaries(shown),
            *inequalities.stated(),
            Sentence("Expanding both sides shows that"),
            *inequalities.lines(self.printer.formula(self.form), identity, shown),
            Sentence(signs([(self.lemma, proofs["claim"])]), " Hence"),
            Display(self.claim),
        ]
