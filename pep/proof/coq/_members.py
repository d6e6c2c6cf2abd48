"""Functions and operators in Coq: what is assumed of each, and the lemma for each condition."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from pep.proof.coq._text import Names, Unsupported, Words, applied, argument
from pep.proof.verifier import CUSTOM, Json, quoted

NO_VALUES = "(fun _ => 0)"


class Condition(NamedTuple):
    """A proof of a class's condition at two samples, in the order of the verifier's conditions.

    In it, at_i and at_j say that g_i and g_j are answers at x_i and x_j, `special` that x_j is a
    minimiser or that g_j is 0, and `divisor_sign` that `divisor` is positive.
    """

    proof: str
    divisor: str = ""


class Facet(NamedTuple):
    """One thing that a sample says: its field `g` is an answer at its field `x`."""

    relation: str
    function: str = NO_VALUES
    x: str = "x"
    g: str = "g"

    def of(self, fields: dict[str, str]) -> list[str]:
        """The point, the answer and the value."""
        return [fields[self.x], fields[self.g], "0" if self.function == NO_VALUES else fields["f"]]

    def holds(self, fields: dict[str, str]) -> str:
        return applied("sample", self.relation, self.function, *self.of(fields))


@dataclass
class Member:
    """A function, a set, an operator or a split into blocks.

    Attributes:
        map: What gives the one answer at each point, if there is such a thing.
        at_minimizer: Takes a minimiser to the fact that 0 is an answer there.
        facts: The hypotheses that other proofs need, by what they say.
        blocks: The split of its answers, if they have blocks.
    """

    name: str
    names: Names
    words: Words
    binders: list[tuple[str, str]] = field(default_factory=list)
    hypotheses: list[tuple[str, str]] = field(default_factory=list)
    conditions: list[list[Condition]] = field(default_factory=list)
    relation: str = ""
    function: str = NO_VALUES
    domain: str = "everywhere"
    map: str = ""
    at_minimizer: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    count: int = 0
    blocks: "Member | None" = None

    @property
    def symbol(self) -> str:
        return self.binders[0][0]

    def bind(self, kind: str, suffix: str = "", prefix: str = "") -> str:
        self.binders.append((self.names.of(self.name + suffix, "member", prefix), kind))
        return self.binders[-1][0]

    def assume(self, predicate: str, *arguments: str) -> str:
        self.hypotheses.append((name := self.names.fact(), applied(predicate, *arguments)))
        self.facts[predicate] = name
        return name

    def block(self, index: int) -> str:
        assert self.blocks
        return f"{self.blocks.symbol} {index}%nat"

    def facets(self) -> list[Facet]:
        own = range(self.blocks.count if self.blocks else 0)
        split = [Facet(applied("graph", self.block(n)), x="g", g=f"p{n + 1}") for n in own]
        return [Facet(self.relation, self.function), *split]

    def minimizer(self, x: str) -> str:
        return applied("minimizer", self.domain, self.function, x)

    def as_function(self, smooth: bool, everywhere: bool = False) -> None:
        self.function = self.bind("E -> R")
        if smooth:
            self.as_map(self.bind("E -> E", "'"))
        else:
            self.domain = "everywhere" if everywhere else self.bind("E -> Prop", prefix="dom_")
            self.relation = applied("subgradient", self.domain, self.function)
            self.at_minimizer = "subgradient_at_minimizer"

    def as_map(self, name: str) -> None:
        self.map, self.relation = name, applied("graph", name)


def _convex(m: Member, mu: str, L: str, everywhere: bool = False) -> list[Condition]:
    m.as_function(L != "inf", everywhere)
    if mu == "0":
        strong = f"(convex_is_strongly_convex {m.assume('convex', m.domain, m.function)})"
    else:
        strong = m.assume("strongly_convex", m.words.number(mu), m.domain, m.function)
    if L == "inf":
        return [Condition(f"strongly_convex_inequality {strong} at_i at_j")]
    smooth = m.assume("smooth", m.words.number(L), m.function, m.map)
    return _curved(m, f"(convex_curvature {strong} {smooth})", mu, L)[:1]


def _curved(m: Member, proof: str, mu: str, L: str) -> list[Condition]:
    m.at_minimizer, m.facts["curvature"] = f"gradient_at_minimizer {proof}", proof
    return [
        Condition(f"curvature_inequality {proof} divisor_sign at_i at_j", f"({L}) - ({mu})"),
        Condition(f"descent_inequality {proof} divisor_sign at_i special", L),
    ]


def _nonconvex(m: Member, rho: str, L: str) -> list[Condition]:
    if L == "inf":
        raise Unsupported("a WeaklyConvex function that is not smooth")
    m.as_function(True)
    bounds = ["smooth"] if rho == L else ["curvature", m.words.number(f"-({rho})")]
    return _curved(m, m.assume(*bounds, m.words.number(L), m.function, m.map), f"-({rho})", L)


def _lojasiewicz(m: Member, mu: str, L: str) -> list[Condition]:
    smooth = _nonconvex(m, L, L)
    fact = m.assume("lojasiewicz", m.words.number(mu), m.function, m.map)
    return [*smooth, Condition(f"lojasiewicz_inequality x_j {fact} divisor_sign at_i", mu)]


def _lipschitz_convex(m: Member, L: str, M: str, diameter: str) -> list[Condition]:
    found = _convex(m, "0", L, everywhere={M, diameter} != {"inf"})
    if diameter != "inf":
        fact = m.assume("diameter_at_most", m.words.number(diameter), applied("images", m.relation))
        found.append(Condition(f"{fact} g_i g_j (ex_intro _ x_i at_i) (ex_intro _ x_j at_j)"))
    if M != "inf":
        fact = m.assume("lipschitz_function", m.words.number(M), m.function)
        answer = f"(gradient_is_subgradient {m.facts['curvature']} at_i)" if m.map else "at_i"
        found.append(Condition(f"lipschitz_inequality {fact} {answer}"))
    return found


def _bounded(m: Member, diameter: str, radius: str) -> list[Condition]:
    found = []
    if diameter != "inf":
        fact = m.assume("diameter_at_most", m.words.number(diameter), m.domain)
        found.append(Condition(f"{fact} x_i x_j (proj1 at_i) (proj1 at_j)"))
    if radius != "inf":
        fact = m.assume("radius_at_most", m.words.number(radius), m.domain)
        found.append(Condition(f"{fact} x_i (proj1 at_i)"))
    return found


def _bounded_domain(m: Member, mu: str, diameter: str, radius: str) -> list[Condition]:
    return _convex(m, mu, "inf") + _bounded(m, diameter, radius)


def _indicator(m: Member, diameter: str, radius: str) -> list[Condition]:
    m.domain = m.bind("E -> Prop")
    m.relation = applied("normal", m.domain)
    m.assume("convex_set", m.domain)
    return [Condition("proj2 at_j x_i (proj1 at_i)"), *_bounded(m, diameter, radius)]


def _upper_bound(m: Member, L: str) -> list[Condition]:
    convex = _convex(m, "0", "inf", everywhere=True)
    fact = m.assume("quadratic_upper_bound", m.words.number(L), m.function)
    return [*convex, Condition(f"upper_bound_inequality {fact} divisor_sign at_i at_j special", L)]


def _block_smooth(m: Member, constants: list[str]) -> list[Condition]:
    assert m.blocks
    m.as_function(True)
    m.assume("convex", m.domain, m.function)
    gradient, found = m.assume("subgradient_map", m.function, m.map), []
    split = m.blocks.facts["orthogonal_blocks"]
    for n, L in enumerate(constants):
        fact = m.assume("smooth_along", m.block(n), m.words.number(L), m.function, m.map)
        lemma = f"block_inequality (i := {n}) {split} eq_refl {gradient} {fact}"
        found.append(Condition(f"{lemma} divisor_sign at_i at_j", L))
    return found


def _partition(m: Member, count: str) -> list[Condition]:
    m.as_map("(fun x => x)")
    m.count, m.blocks = int(count), m
    fact = m.assume("orthogonal_blocks", str(m.count), m.bind("nat -> E -> E"))
    pairs = [(a, b, side) for a, b in combinations(range(m.count), 2) for side in "ji"]
    return [
        *(Condition(f"blocks_orthogonal {a} {b} g_i g_{s} {fact} eq_refl") for a, b, s in pairs),
        Condition(f"whole_of_blocks {fact} at_i"),
        Condition("no_difference at_i"),
    ]


def _on_pairs(predicate: str) -> Callable[..., list[Condition]]:
    def conditions(m: Member, **given: str) -> list[Condition]:
        (size,) = given.values()
        plain = size == "0"
        stated = ["monotone"] if plain else [predicate, m.words.number(size)]
        return [Condition(f"{m.assume(*stated, m.relation)} x_i g_i x_j g_j at_i at_j")]

    return conditions


def _cocoercive(m: Member, beta: str) -> list[Condition]:
    fact = m.assume("cocoercive", m.words.number(beta), m.map)
    return [Condition(f"cocoercive_inequality {fact} at_i at_j")]


def _lipschitz(m: Member, L: str) -> list[Condition]:
    fact = m.assume("lipschitz", m.words.number(L), m.map)
    return [Condition(f"lipschitz_map_inequality {fact} at_i at_j")]


def _linear(m: Member, L: str) -> list[Condition]:
    linear, on_pairs = m.assume("linear", m.map), _lipschitz(m, L)
    return [Condition(f"linear_inequality {linear} {m.facts['lipschitz']} at_i"), *on_pairs]


_FUNCTIONS: dict[str, Callable[..., list[Condition]]] = {
    "SmoothStronglyConvex": _convex,
    "SmoothLipschitzConvex": _lipschitz_convex,
    "StronglyConvexBoundedDomain": _bounded_domain,
    "Indicator": _indicator,
    "WeaklyConvex": _nonconvex,
    "QuadraticUpperBound": _upper_bound,
    "Lojasiewicz": _lojasiewicz,
    "BlockSmoothConvex": _block_smooth,
    "Partition": _partition,
}
_MAPS: dict[str, Callable[..., list[Condition]]] = {
    "Cocoercive": _cocoercive,
    "Lipschitz": _lipschitz,
    "Linear": _linear,
}
_RELATIONS = {
    "StronglyMonotone": _on_pairs("strongly_monotone"),
    "NegativelyComonotone": _on_pairs("negatively_comonotone"),
}
COVERED = _FUNCTIONS | _MAPS | _RELATIONS


def members_of(theorem: Json, names: Names, words: Words) -> dict[str, Member]:
    """The members, in an order in which each mentions only earlier ones."""
    classes, found = theorem["classes"], dict[str, Member]()
    for name in sorted(classes, key=lambda name: classes[name][0]["name"] != "Partition"):
        kinds = [item["name"] for item in classes[name]]
        for kind in (kind for kind in kinds if kind not in COVERED):
            what = "a class of your own" if kind == CUSTOM else f"the class {kind}"
            raise Unsupported(f"{what}, which {quoted(name)} has")
        member = found[name] = Member(name, names, words)
        if kinds[0] in _FUNCTIONS and kinds[1:]:
            raise Unsupported(f"a function with several classes, as {quoted(name)} is")
        if _MAPS.keys() & kinds:
            member.as_map(member.bind("E -> E"))
        elif kinds[0] in _RELATIONS:
            member.relation = member.bind("E -> E -> Prop")
        if blocks := len(classes[name][0]["parameters"].get("constants", ())):
            splits = [other for other in found.values() if other.count == blocks]
            if len(splits) != 1:
                raise Unsupported("a BlockSmoothConvex function without one split into its blocks")
            member.blocks = splits[0]
        for item in classes[name]:
            member.conditions.append(COVERED[item["name"]](member, **item["parameters"]))
        if member.map:
            member.facts["single_valued"] = f"(graph_single_valued {argument(member.map)})"
        elif name in theorem.get("single_valued", ()):
            member.assume("single_valued", member.relation)
    for name, other in theorem.get("transposes", {}).items():
        later = found[max(name, other, key=[*found].index)]
        found[name].facts["adjoint"] = later.assume("adjoint", found[name].map, found[other].map)
    return found
