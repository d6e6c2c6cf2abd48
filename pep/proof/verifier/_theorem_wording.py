"""A theorem in words. No check depends on it."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ._classes import OPERATOR
from ._induction import LEMMAS, Induction
from ._lemmas import joined, read_claim, read_parts, read_range, read_ranges
from ._names import quoted_member
from ._numbers import INF, ONE, exactly
from ._problem import Member
from ._reading import Json, get, read_label
from ._scope import Part, Scope
from ._wording import Text, Wording, label_lines


class TheoremWording(Wording):
    """Puts some parts of a theorem into words, exactly."""

    def __init__(self, parts: list[Part]) -> None:
        known: Any = joined(parts)
        super().__init__(known, full=True)
        # A value that a later part takes for a sample's is an assumption, and no definition.
        for k, part in enumerate(parts):
            earlier = {name for other in parts[:k] for name in other.values}
            for name, member in part.members.items():
                for sample in member.samples:
                    if sample.get("f") in earlier:
                        self.evaluations.pop(sample["f"], name)

    def number(self, x: Any) -> str:
        return exactly(x) if isinstance(x, Fraction) else str(x)

    def terms(self, terms: Iterable[tuple[Any, str]]) -> str:
        found = ""
        for w, text in terms:
            minus, size = self.number(w).startswith("-"), self.number(w).removeprefix("-")
            if text and "/" in size and not re.fullmatch("[0-9]+/[0-9]+", size):
                size = f"({size})"  # or 1/θ z would read as 1/(θz)
            found += (" - " if minus else " + ") if found else "-" * minus
            found += text if text and size == "1" else f"{size} {text}".strip()
        return found or "0"

    def sample(self, name: str, member: Member, sample: Json) -> str:
        x, g, T = self.sum(sample["x"]), self.sum(sample["g"]), quoted_member(name)
        if member.sort == OPERATOR and g == f"{T}({x})":
            return f"{g} is an image of {x} under {T}"
        return super().sample(name, member, sample)

    def part(self, opening: str, part: Part) -> list[str]:
        lines = [f"{self.name(name)} = {self.sum(u)}" for name, u in part.points.items()]
        lines += [self.sample(name, m, s) for name, m in part.members.items() for s in m.samples]
        lines += map(self.condition, part.assumptions.values())
        names = " and ".join(
            f"the {noun}{'s' * (len(listed) > 1)} {', '.join(map(self.name, listed))}"
            for noun, listed in (("vector", part.vectors), ("number", part.values))
            if listed
        )
        text = [f"{opening} {names or 'nothing new'}{', with' if lines else '.'}"]
        text += [f"    {line}" for line in lines]
        if part.next:
            text.append("and set the state, all at once, to")
            text += [f"    {self.name(name)} := {self.sum(u)}" for name, u in part.next.items()]
        return text


def between(name: str, low: Any, high: Any) -> str:
    if high == INF:
        return f"real {name}" if low == -INF else f"{name} >= {low}"
    return f"{name} <= {high}" if low == -INF else f"{name} in [{low}, {high}]"


def theorem_in_words(theorem: Json) -> Text:
    ranges = read_ranges(theorem)
    parts = read_parts(theorem, scope := Scope.on(ranges))
    wording, text = TheoremWording(parts), label_lines(read_label(theorem))
    text += [f"Take any {between(name, *ends)}." for name, ends in ranges.items()]
    text += [line for name, m in parts[0].members.items() for line in wording.member(name, m)]
    text += wording.part("In any dimension, take", parts[0])
    if "induction" in theorem:
        text += induction_in_words(Induction(theorem))
    else:
        text += ["The claim is", f"    {wording.condition(read_claim(theorem, scope).claim)}"]
    if get(theorem, "doubles", bool, False):
        text.append("Note (not checked): the coefficients are what rounding to doubles left.")
    return Text("\n".join(text))


def induction_in_words(induction: Induction) -> list[str]:
    first, lag, theorem = induction.first, induction.lag, induction.theorem
    clocks = {key: induction.clocks(key, plain=True) for key in LEMMAS}
    start, step, end = (read_parts(theorem, clocks[key][0], LEMMAS[key]) for key in LEMMAS)
    text, each, last = [f"Take any whole number N >= {induction.least}."], "", ""
    if induction.sequence:
        ends = read_range(induction.sequence["range"])
        (a, _), (before, after), (at_end, _) = (
            [s.names["a"] for s in c[1:]] for c in clocks.values()
        )
        text.append(f"Let a_{first} = {a}.")
        each = f" take {between('θ', *ends)} with {before} = a_k, let a_{{k+1}} = {after}, and"
        last = f" take {between('τ', *ends)} with {at_end} = a_N, and"
    state, opening = TheoremWording(step[:2]), TheoremWording(start)
    opening.evaluations |= state.evaluations
    text += state.part("The state consists of", step[1]) + opening.part("To start, take", start[1])
    text += TheoremWording(step).part(f"For k = {first}, …, N - {1 + lag},{each} take", step[2])
    wording, scope = TheoremWording(end), clocks["end"][0]
    text += wording.part(f"At the end,{last} take", end[2])
    (initial, factor), (weight, measure) = (
        induction.constants(scope),
        induction.conclusion(scope, end),
    )
    power = "N" if first + lag == 0 else f"(N - {first + lag})"
    bound = f"{ONE / weight if weight else 'inf'}" + f" × ({factor})^{power}" * (factor != 1)
    claim = f"{wording.formula(measure)} <= {bound} × [{wording.formula(initial)}]"
    return [*text, "The claim is", f"    {claim}"]
