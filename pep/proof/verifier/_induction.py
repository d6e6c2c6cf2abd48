"""An induction for every N, which rests on three lemmas: its start, its step and its end."""

from typing import Any

from ._forms import Form, Sum, added, combined, expand, replaced, substituted
from ._lemmas import Lemma, joined, read_parts, read_range, read_ranges
from ._limits import expect, require
from ._names import quoted, quoted_member
from ._numbers import INF, ONE
from ._reading import Json, get, only
from ._scope import Part, Scope
from ._sequences import takes

INDUCTION_KEYS = (
    *("state", "start", "step", "end", "first", "lag", "sequence"),
    *("initial", "potential", "factor", "measure", "weight"),
)
LEMMAS = {"start": ("start",), "step": ("state", "step"), "end": ("state", "end")}


def check_carried(state: Part, known: Part) -> None:
    """What is said of the state is known of its next value."""

    def same(u: Sum, v: Sum) -> bool:
        u = replaced(replaced(replaced(u, state.points), known.next), known.points)
        return not combined({0: 1, 1: -1}, [u, replaced(v, known.points)])

    for name, member in state.members.items():
        for s in member.samples:
            carried = any(
                all(same(s[a], t[a]) for a in "xg")
                and ("f" not in s or same({s["f"]: 1}, {t["f"]: 1}))
                and s["minimizer"] == t["minimizer"]
                for t in known.members[name].samples
            )
            require(carried, f"a sample of {quoted_member(name)} in the state is not carried over")
    for name, form in state.assumptions.items():
        moved = substituted(substituted(form, state.points), known.next)
        alike = (other for other in known.assumptions.values() if other.equality == form.equality)
        misses = (expand(substituted(added((1, moved), (-1, c)), known.points)) for c in alike)
        require(not all(misses), f"the state's assumption {quoted(name)} is not carried over")


class Induction:
    """With V the potential: V <= initial at the start, V(next) <= factor × V at each step, and
    weight × measure <= V at the end. So measure <= factor^steps × initial / weight.

    V depends on a clock. That is the number k of the state, beside the horizon N. Or it is the
    number a of a sequence: a step with θ takes it from before(θ) to after(θ), and it ends at
    last(τ).
    """

    def __init__(self, theorem: Json) -> None:
        self.theorem, self.ranges = theorem, read_ranges(theorem)
        self.item = item = get(theorem, "induction", dict)
        only(item, INDUCTION_KEYS, "an induction")
        self.first, self.lag = get(item, "first", int), get(item, "lag", int, 0)
        expect({self.first, self.lag} <= {0, 1}, "'first' and 'lag' must be 0 or 1")
        self.least = max(self.first + self.lag, 0 if "factor" in item else 1)  # the smallest N
        self.sequence = get(item, "sequence", dict, {})
        only(self.sequence, ("range", "start", "before", "after", "last"), "a sequence")
        expect(not (self.sequence and self.lag), "a sequence has no 'lag'")

    def clocks(self, key: str, plain: bool = False) -> tuple[Scope, Scope, Scope]:
        """The scope of a lemma, and those of the potential before and after it.

        In a step N is k + 1 + lag + n for any n >= 0, unless it is `plain`, which is for printing.
        """
        if self.sequence:
            letter = {"step": "θ", "end": "τ"}.get(key)
            ends = read_range(get(self.sequence, "range", list))
            scope = Scope.on(self.ranges | ({letter: ends} if letter else {}))
            keys = {"start": ["start"] * 2, "step": ["before", "after"], "end": ["last"] * 2}[key]
            fixed = Scope({name: scope.names[name] for name in self.ranges})
            now, then = (fixed.where(a=scope.number(get(self.sequence, k, str))) for k in keys)
            return scope, now, then
        if key == "step":
            scope = Scope.on(self.ranges | {"N": (0, INF), "k": (self.first, INF)})
            k = scope.names["k"]
            horizon = k + 1 + self.lag + scope.names["N"]
            scope = scope._replace(finite=False) if plain else scope.where(N=horizon)
            return scope, scope, scope.where(k=k + 1)
        scope = Scope.on(self.ranges | {"N": (self.least, INF)})
        at = scope.where(k=ONE * self.first if key == "start" else scope.names["N"] - self.lag)
        return scope, at, at

    def constants(self, scope: Scope) -> tuple[Form, Any]:
        """The initial quantity and the factor, which depend on no clock."""
        fixed = scope._replace(names={name: scope.names[name] for name in self.ranges})
        initial = fixed.form(get(self.item, "initial", dict), read_parts(self.theorem, fixed))
        return initial, fixed.number(get(self.item, "factor", str, "1"))

    def potential(self, scope: Scope) -> Form:
        parts = read_parts(self.theorem, scope, ["state"])
        return substituted(scope.form(get(self.item, "potential", dict), parts), parts[1].points)

    def conclusion(self, scope: Scope, parts: list[Part]) -> tuple[Any, Form]:
        weight = scope.number(get(self.item, "weight", str))
        return weight, scope.form(get(self.item, "measure", dict), parts)

    def lemma(self, key: str, plain: bool = False) -> Lemma:
        scope, now, then = self.clocks(key, plain)
        parts, (initial, factor) = (
            read_parts(self.theorem, scope, LEMMAS[key]),
            self.constants(scope),
        )
        if key == "end":
            claim = added(self.conclusion(scope, parts), (-1, self.potential(now)))
        else:
            earlier = (-1, initial) if key == "start" else (-factor, self.potential(now))
            claim = added((1, substituted(self.potential(then), parts[-1].next)), earlier)
        return Lemma(scope, parts, claim)

    def check_link(self, key: str, lemma: Lemma) -> None:
        """What the induction needs of a lemma, besides that it holds."""
        if key == "end":
            require(self.conclusion(lemma.scope, lemma.parts)[0] > 0, "its weight may not be > 0")
        else:
            require(self.constants(lemma.scope)[1] >= 0, "the factor may be negative")
            check_carried(read_parts(self.theorem, lemma.scope, ["state"])[1], joined(lemma.parts))

    def check_sequence(self) -> None:
        """Each value that the clock can take is before(θ), and last(τ), somewhere in the range.

        Those values are its start and after(θ). Without this, "for every N" could be empty.
        """
        if not self.sequence:
            return
        scope, _, then = self.clocks("step")
        fixed = Scope({name: scope.names[name] for name in self.ranges})
        start = fixed.number(get(self.sequence, "start", str))

        def solved(key: str, letter: str, clock: Any) -> bool:
            text = get(self.sequence, key, str)
            return takes(lambda t: fixed.where(**{letter: t}).number(text), scope, "θ", clock)

        failure = "it is not shown to have a {} term in its range, for every {}"
        after = then.names["a"]
        require(all(solved("before", "θ", a) for a in (start, after)), failure.format("next", "k"))
        ends = [after] if self.least > self.first else [start, after]
        require(all(solved("last", "τ", a) for a in ends), failure.format("last", "N"))
