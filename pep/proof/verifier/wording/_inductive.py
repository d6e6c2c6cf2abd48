"""A theorem for every N, in the file format that has an `induction`."""

from collections.abc import Iterator
from typing import Any

from .._forms import Form
from .._induction import LEMMAS, Induction
from .._lemmas import Lemma, read_parts, read_range
from .._numbers import INF, ONE
from .._reading import Json, get
from .._scope import Part, Scope
from .._sequences import limit
from ._document import (
    Block,
    Display,
    Heading,
    Math,
    Name,
    Number,
    Over,
    Power,
    Sentence,
    bracketed,
    plain,
)
from ._formulas import UNIT, ZERO, coefficient, scaled, total
from ._lemma_proof import EXPAND, Identity, Inequalities, has_poles, signs
from ._letters import subscript
from ._method import Method, Parts
from ._setting import closed, within
from ._symbols import Time, closure, mentioned, mentioned_in
from ._theorem import STALLS, K, N, Theorem, counted, span


class Inductive(Theorem):
    def __init__(self, theorem: Json) -> None:
        self.induction = induction = Induction(theorem)
        self.sequence, first = induction.sequence, induction.first
        clocks = {"N": (induction.least, INF), "k": (0, INF)}
        if self.sequence:
            self.ends = read_range(get(self.sequence, "range", list))
            clocks = {"θ": self.ends, "τ": self.ends, "a": (0, INF)}
        self.theorem = theorem
        self._read(clocks)
        if self.method.first and not self.sequence:  # then coefficients may have poles at k = 0
            self._read(clocks | {"k": (first, INF)}, from_zero=False)
        method = self.method
        self.assumed += *method.start.facts, *method.step.facts, *method.end.facts
        needed = [
            *method.claimed,
            *mentioned(self.initial),
            *mentioned_in(self.assumed + self.said),
        ]
        self.shown = closure(needed)
        letters: dict[str, Math] = {"N": N, "k": K}
        if self.sequence:
            last = Name("θ", "N-1") if self.ends_plainly else Name("τ")
            letters |= {"θ": Name("θ", "k"), "τ": last, "a": Name("a", "k")}
        self.name(letters, method.first)
        for symbol in sorted(method.sequences, key=lambda symbol: symbol not in self.shown):
            self.printer.symbol(symbol)
        self.claim = self._claim()

    def _read(self, clocks: Json, from_zero: bool = True) -> None:
        induction, theorem = self.induction, self.theorem
        self.variables = variables = Scope.on(induction.ranges | clocks).names
        self.fixed = Scope({name: variables[name] for name in induction.ranges}, finite=False)
        own = (
            {"start": "", "step": "θ", "end": "τ"}
            if self.sequence
            else {"start": "N", "step": "kN", "end": "N"}
        )
        scopes = {key: self.fixed.where(**{n: variables[n] for n in own[key]}) for key in LEMMAS}
        parts = {key: read_parts(theorem, scopes[key], LEMMAS[key]) for key in LEMMAS}
        self.lemmas = {key: Lemma(scopes[key], parts[key], Form([])) for key in LEMMAS}
        ranges = {name: closed(*ends) for name, ends in induction.ranges.items()}
        super().__init__(theorem, ranges, parts["start"][0])
        initial, self.factor = induction.constants(self.fixed)
        self.initial = self.setting.form(initial)
        self.weight, measure = induction.conclusion(scopes["end"], parts["end"])

        def step_at(time: Time) -> Part | None:
            if not time[0] and not (from_zero and (not self.sequence or self.anchored)):
                return None
            at = (
                {"θ": self.ends[0]}
                if self.sequence
                else {"k": variables.get(time[0], 0) + ONE * time[1]}
            )
            scope = scopes["step"].where(**at)._replace(finite=True)
            return read_parts(theorem, scope, LEMMAS["step"])[2]

        state, step = parts["step"][1:]
        given = Parts(
            state,
            parts["start"][1],
            step,
            parts["end"][2],
            [measure],
            induction.first,
            induction.lag,
            step_at,
        )
        self.method = Method(self.setting, given)
        self.measure = self.method.end.form(measure)

    # The sequence

    def _clock(self, key: str, x: Any = None) -> Any:
        """One of the sequence's functions, at θ or at x."""
        x = self.variables["θ"] if x is None else x
        return self.fixed.where(θ=x, τ=x).number(get(self.sequence, key, str))

    @property
    def anchored(self) -> bool:
        """Whether θ_0 is the lower end of the range. Then no a_k is needed."""
        induction, low = self.induction, self.ends[0]
        key = "after" if induction.first else "before"
        return (
            low > -INF and induction.least > 0 and not self._clock(key, low) - self._clock("start")
        )

    @property
    def ends_plainly(self) -> bool:
        """Whether τ may be taken to be θ_{N−1}."""
        return self.anchored and not self._clock("last") - self._clock("after")

    def _function(self, key: str, at: Math) -> Math:
        return total([coefficient(self._clock(key), {"θ": at}, expand=True)])

    def _recursion(self) -> tuple[Math, Math, Math]:
        """Its start, what is known of each term, and its equations."""
        now, then, start = (
            Name("θ", "k"),
            Name("θ", "k+1"),
            self.printer.number(self._clock("start")),
        )
        if self.anchored:
            equation = self._function("before", then), " = ", self._function("after", now)
            first = Name("θ", "0"), " = ", self.printer.number(self.ends[0])
            return first, within(then, closed(*self.ends), self.printer), equation
        before = self._function("before", now), " = ", Name("a", "k")
        after = Name("a", "k+1"), " = ", self._function("after", now)
        first = Name("a", str(self.induction.first)), " = ", start
        return first, within(now, closed(*self.ends), self.printer), (before, ",  ", after)

    def _last_term(self) -> Math:
        clock = self._function("after", Name("θ", "N-1")) if self.anchored else Name("a", "N")
        return self._function("last", Name("τ")), " = ", clock

    # The statement

    def steps(self, then: str) -> Iterator[Block]:
        method, passage, shown = self.method, self.printer.passage, self.shown
        self.printer.variables.clear()
        start = passage([], method.opening, shown, method.start.facts)
        passage([], method.loop, shown, method.step.facts)
        endless = "N" not in self.printer.variables and not method.step.facts and not method.lag
        each = (K, f" >= {method.first}") if endless else span(method.first, method.lag)
        loop = passage(["for ", each, ", "], method.loop, shown, method.step.facts)
        end = passage(["finally "], method.closing, shown, method.end.facts, method.implied)
        least, last_term = (
            (N, f" >= {self.induction.least}"),
            self.sequence and not self.ends_plainly,
        )
        fixed = Sentence("Fix a whole number ", least, ".")
        yield from [] if endless else [fixed]
        if self.sequence:
            first, term, equations = self._recursion()
            each = K, f" >= {0 if self.anchored else self.induction.first}"
            yield Sentence("Let ", first, ", and for ", each, " let ", term, " satisfy")
            yield Display(equations)
        yield from (*start, *loop)
        if endless and not (end or last_term):
            yield Sentence(then, " for every ", least, ",")
            return
        yield from [fixed] if endless else []
        if last_term:
            yield Sentence("Let ", within(Name("τ"), closed(*self.ends), self.printer), " satisfy")
            yield Display(self._last_term())
        yield from (*end, Sentence(then))

    def _power(self) -> list[Math]:
        """ρ to the number of steps, unless ρ is 1."""
        steps = counted(("N", -self.induction.first - self.induction.lag))
        return [Power(self.printer.number(self.factor), steps)] * bool(self.factor - 1)

    def _claim(self) -> Math:
        inverse = self.printer.weight(ONE / self.weight, True) if self.weight else None
        negative, size = inverse or (False, Over(UNIT, ZERO))
        top, below = (size.top, size.below) if isinstance(size, Over) else (size, UNIT)
        power, initial = self._power(), self.printer.formula(self.initial)
        if isinstance(top, Number) and "/" in top.text and not power:
            top, below = map(Number, top.text.split("/"))
        factors = [top] * (top != UNIT) + power
        bound = (
            (*(piece for x in factors for piece in (bracketed(x), " ")), bracketed(initial))
            if factors
            else initial
        )
        bound = bound if below == UNIT else Over(bound, below)
        return self.printer.formula(self.measure), " <= ", total([(negative, bound)])

    @property
    def stalls(self) -> bool:
        """Whether the bound is shown not to tend to 0."""
        if not self.factor >= 1:
            return False
        if not self.sequence:
            return self.factor > 1 or _is_bounded(self.weight, self.variables, "N")
        still = not self._clock("before") - self._clock("after")
        bounded = -INF < self.ends[0] and (
            self.ends[1] < INF or _is_bounded(self.weight, self.variables, "τ")
        )
        return still or bounded

    def notes(self) -> list[Block]:
        return [STALLS] * self.stalls + super().notes()

    def quantifiers(self) -> list[str]:
        return [*super().quantifiers(), f"N >= {self.induction.least}"]

    def line(self) -> str:
        self.statement(proved=True)  # which chooses the names
        numbers = []
        if self.sequence:
            first, _, equations = self._recursion()
            numbers = [first, equations, *([] if self.ends_plainly else [self._last_term()])]
        return self.joined(self.hypotheses(self.assumed), [*map(plain, numbers)], self.stalls)

    # The proof

    def proof(self, proofs: Json) -> list[Block]:
        induction, method, printer = self.induction, self.method, self.printer
        sections = {
            "start": (method.start, method.begun),
            "step": (method.step, method.loop[-1]),
            "end": (method.end, method.end),
        }
        identities = {
            key: Identity.of_lemma(self.lemmas[key], proofs[key], section, last.visible())
            for key, (section, last) in sections.items()
        }
        clocks = {name: self.variables[name] for name in ("a" if self.sequence else "kN")}
        state = self.lemmas["step"].parts[:2]
        potential = method.now.form(
            self.fixed.where(**clocks).form(induction.item["potential"], state)
        )
        used = [symbol for identity in identities.values() for symbol in identity.symbols]
        shown = self.shown | closure([*mentioned(potential), *used])
        carried = printer.carried(method.now, shown)
        known = [*self.shown, *method.implied]
        first, lag = induction.first, induction.lag

        text: list[Block] = [Heading("Proof."), *self.preliminaries(shown)]
        text += printer.passage(["for ", span(first, lag), ", "], method.loop, shown, [], known)
        start = printer.passage([], method.opening, shown, [], known)
        end = printer.passage([], method.closing, shown, [], known)
        if carried:
            text += (
                Sentence("For every ", (K, f" >= {first}"), " we have"),
                *carried,
            )
        V = printer.letters.fresh("VWUΦ")
        inequalities = Inequalities(printer, [*identities.values()])
        text += inequalities.stated()
        if self.sequence and self.anchored:
            text.append(Sentence("Write ", *self._clock_in_theta(), "."))
        text += (
            Sentence("Take the potential"),
            Display((Name(V, "k"), " = ", printer.formula(potential))),
        )
        text.append(EXPAND)

        begin, final = Name(V, str(first)), Name(V, subscript(("N", -lag)))
        initial = printer.formula(self.initial)
        weighted = total(
            [scaled(printer.weight(self.weight, expand=True), printer.formula(self.measure))]
        )
        change = total(
            [(False, Name(V, "k+1")), scaled(printer.weight(-self.factor), Name(V, "k"))][
                : 1 + bool(self.factor)
            ]
        )
        text += Heading("Start.", 2), *start, Sentence("We have")
        text += inequalities.lines(
            total([(False, begin), (True, initial)]), identities["start"], shown
        )
        text += Heading("Step.", 2), Sentence("For ", span(first, lag), ",")
        text += inequalities.lines(change, identities["step"], shown)
        text += Heading("End.", 2), *end, Sentence("We have")
        text += inequalities.lines(
            total([(False, weighted), (True, final)]), identities["end"], shown
        )

        def raised(item: Math) -> Math:
            return (*self._power(), " ", bracketed(item)) if self._power() else item

        chain = weighted, " <= ", final, " <= ", raised(begin), " <= ", raised(initial)
        poles = any(has_poles(induction.lemma(key), proofs[key]) for key in LEMMAS)
        text += Sentence(signs(poles, several=True), " By induction,"), Display(chain)
        return [*text, Sentence("and so"), Display(self.claim)]

    def _clock_in_theta(self) -> Math:
        """a_k, which the potential depends on."""
        before, after = (
            self._function("before", Name("θ", "k")),
            self._function("after", Name("θ", "k")),
        )
        return (Name("a", "k"), " = ", before), ", so that ", (Name("a", "k+1"), " = ", after)


def _is_bounded(x: Any, variables: Json, name: str) -> bool:
    found = limit(x, Scope(variables), name, 1)
    return found is not None and not isinstance(found, float)
