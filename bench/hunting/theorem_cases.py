"""Random theorems: steps with branches, closures, recursions and parameters, written as Python."""

from dataclasses import dataclass
from fractions import Fraction
from textwrap import indent


@dataclass(frozen=True)
class Case:
    """A method, the call that asks for its theorem, and what a plain run needs to know."""

    family: str
    method: str
    """Defines `make()`, which returns a new step. It uses nothing of pep."""
    call: str
    """Sets `theorem`."""
    members: tuple[tuple, ...]
    """Each is ("smooth", mu, L), ("convex", mu) or ("set",)."""
    criterion: str = "dist"
    clocks: str = "[()] * N"
    """The arguments before the members, in each step of a run of N steps."""
    rest: str = "star"
    """The point from which distances are measured."""
    bound: str = "theorem.bound(N)"
    values: tuple = (None,)
    """Of the parameter h, at which the method is run."""
    awkward: bool = False
    """Whether a refusal is a right answer."""

    def __str__(self):
        head = "import itertools\nfrom fractions import Fraction as F\n\nimport pep\n"
        return f"{head}from pep import rates, sqnorm\n\n{self.method}\n\n{self.call}"


COUNTED = "[(k,) for k in range(N)]"
POTENTIAL = ", potential=lambda k, f, s, x: k * (f(x) - f(s)) + sqnorm(x - s) / 2"

# Each is true at t = at, and perhaps elsewhere.
BRANCHES = (
    "{t} == {at}",
    "not {t} != {at}",
    "not {t} - {at}",
    "{t} in ({at}, 40)",
    "{t} in range({at}, {at} + 2)",
    "{{{at}: True}}.get({t})",
    "{t} in {{{at}}}",
    "{t} % 7 == {at}",
    "int({t}) == {at}",
    "{t} >= {at}",
    "str({t}) == '{at}'",
    "isinstance({t}, int | F) and {t} == {at}",
)

# What a closure holds, and the lines that set `size` from it.
MEMORIES = (
    ("size = {usual}", "nonlocal size\nsize *= F(9, 10)"),
    ("sizes = itertools.cycle([{usual}, {long}])", "size = next(sizes)"),
    ("sizes = itertools.cycle([{usual}] * 18 + [{long}])", "size = next(sizes)"),
    ("fresh = True", "nonlocal fresh\nsize, fresh = {long} if fresh else {usual}, False"),
    ("seen = []", "seen.append(0)\nsize = {long} if len(seen) == 17 else {usual}"),
    ("box = {{'n': 0}}", "box['n'] += 1\nsize = {long} if box['n'] > 15 else {usual}"),
)

# The arguments of a Recursion that starts at 1, θ_k, and τ if there is a last step.
RECURSIONS = (
    ("lambda t: t, lambda t: t + 1", "k + 1", None),
    ("lambda t: t, lambda t: 2 * t", "2**k", None),
    ("lambda t: t * t, lambda t: t * t + 1", "(k + 1) ** 0.5", None),
    ("lambda t: t, lambda t: t + 1, last=lambda t: t / 2", "k + 1", "2 * (N + 1)"),
)
LEAVING = (
    ("lambda t: t, lambda t: t / 2", "2.0**-k", None),
    ("lambda t: 3 * t, lambda t: t + 1", "(1 + 3.0**-k) / 2", None),
    ("lambda t: t, lambda t: t + 1, last=lambda t: 10 * t", "k + 1", "(N + 1) / 10"),
    ("lambda t: t, lambda t: t + 1, last=lambda t: 50 * t", "k + 1", "(N + 1) / 50"),
)


def case(draw):
    families, weights = zip(*FAMILIES.items(), strict=True)
    return draw.choices(families, weights)[0](draw)


def _method(arguments, body, held=""):
    step = f"def step({arguments}):\n{indent(body, '    ')}\nreturn step"
    return "def make(h=None):\n" + indent(f"{held}\n{step}".strip(), "    ")


def _size(draw, usual, clock):
    """The kind of a step size, what its closure holds, and the lines that set it."""
    long = draw.choice([9, 30, 100])
    kind = draw.choice(["formula", "closure"] + ["branch", "branch", "first step"] * bool(clock))
    if kind == "closure":
        return kind, *(text.format(usual=usual, long=long) for text in draw.choice(MEMORIES))
    if kind == "formula":
        factors = ["1", "F(1, 2)"] + ["(k + 1) / (k + 2)", "(1 if k >= 0 else 9)"] * bool(clock)
        return kind, "", f"size = {usual} * {draw.choice(factors)}"
    test = draw.choice(BRANCHES).format(t=clock, at=draw.randint(1, 6))
    test = test if kind == "branch" else draw.choice(["k == 0", "not k", "k < 1"])
    return kind, "", f"size = {long} if {test} else {usual}"


def _is_awkward(kind):
    return kind in ("branch", "closure")


def descent(draw):
    kind, held, size = _size(draw, draw.choice(["F(1)", "F(1, 2)"]), "k")
    potential = POTENTIAL if draw.chance(0.5) else ", degree=1"
    return Case(
        f"gradient steps, {kind}",
        _method("k, f, x", f"{size}\nreturn x - size * f.gradient(x)", held),
        f"theorem = rates.prove_rate(make(), pep.SmoothConvex(1){potential})",
        (("smooth", 0, 1),),
        "f",
        COUNTED,
        awkward=_is_awkward(kind),
    )


def proximal_point(draw):
    kind, held, size = _size(draw, "F(1)", "k")
    return Case(
        f"proximal steps, {kind}",
        _method("k, f, x", f"{size}\nreturn f.prox(x, F(1) / size)", held),
        "theorem = rates.prove_rate(make(), pep.Convex(), degree=1)",
        (("convex", 0),),
        "f",
        COUNTED,
        awkward=_is_awkward(kind),
    )


def recursion(draw):
    leaves, smooth = draw.chance(0.5), draw.chance(0.5)
    arguments, term, last = draw.choice(LEAVING if leaves else RECURSIONS)
    move = "x - f.gradient(x) / t" if smooth else "f.prox(x, t)"
    kind = "pep.SmoothConvex(1)" if smooth else "pep.Convex()"
    return Case(
        "a recursion that leaves its range" if leaves else "a recursion",
        _method("t, f, x", f"return {move}"),
        f"sequence = rates.Recursion({arguments})\n"
        f"theorem = rates.prove_rate(make(), {kind}, sequence=sequence, degree=1)",
        (("smooth", 0, 1) if smooth else ("convex", 0),),
        "f",
        f"[({term},) for k in range(N)]" + (f" + [({last},)]" if last else ""),
        awkward=leaves,
    )


def _linear(classes, criterion):
    options = f"criterion={criterion!r}, tol=0.1"
    return f"theorem = rates.find_lyapunov(make(), {classes}, {options}).theorem"


def contraction(draw):
    kind, held, size = _size(draw, "F(1)", None)
    mu, criterion = draw.choice(["1/4", "1/2"]), draw.choice(["f", "dist"])
    name = draw.choice(["SmoothStronglyConvex", "Quadratic", "RestrictedSecant", "Refined"])
    if name == "Refined":
        name, criterion = "RefinedLojasiewicz", "f"
    if name == "RestrictedSecant" and draw.chance(0.5):
        mu = "1"
    return Case(
        f"a linear rate, {kind}",
        _method("f, x", f"{size}\nreturn x - size * f.gradient(x)", held),
        _linear(f"pep.{name}({mu!r}, 1)", criterion),
        (("smooth", Fraction(mu), 1, name == "Quadratic"),),
        criterion,
        awkward=_is_awkward(kind),
    )


def constrained(draw):
    criterion, size = draw.choice(["f", "dist"]), draw.choice(["F(1, 2)", "F(3, 2)", "4"])
    family, rest = "projected gradient", "star"
    body = f"return C.project(w - {size} * f.gradient(w))"
    if draw.chance(0.5):
        family, rest = "Douglas-Rachford", f"star - {size} * members[0].gradient(star)"
        body = f"x = C.prox(w, {size})\nreturn w + f.prox(2 * x - w, {size}) - x"
    classes = '[pep.SmoothStronglyConvex("1/4", 1), pep.Indicator()]'
    members = ("smooth", Fraction(1, 4), 1), ("set",)
    method = _method("f, C, w", body)
    return Case(family, method, _linear(classes, criterion), members, criterion, rest=rest)


def second_subgradient(draw):
    weight = draw.choice(["0", "F(1, 4)", "1"])
    body = f"y = f.prox(x, 1)\nreturn y + {weight} * (f.gradient(y) - f.gradient(y))"
    call = _linear("pep.StronglyConvex(1)", "dist")
    return Case("two subgradients at one point", _method("f, x", body), call, (("convex", 1),))


def parameter(draw):
    """One step contracts for every h in a range, and so N steps do."""
    awkward = draw.chance(0.6)
    test = (
        draw.choice(BRANCHES).format(t="h", at=1) if awkward else draw.choice(["h == 2", "h < 0"])
    )
    name = draw.choice(["SmoothStronglyConvex", "Quadratic"])
    varied = not awkward and draw.chance(0.5)  # then the class takes the parameter too
    mu = "h / 8" if varied else "F(1, 4)"
    # A type test on a parameter is out of reach: the code that uses it is no function to run again.
    test = "h == 1" if test.startswith(("str", "isinstance")) else test
    return Case(
        "a parameter, branch" if awkward else "a parameter",
        _method("f, x", f"return x - (9 if {test} else h) * f.gradient(x)"),
        "p = pep.Problem()\n"
        'h = p.parameter("h", 0, F(3, 2))\n'
        f"f = p.function(pep.{name}({mu}, 1))\n"
        "s, x = f.minimizer(), p.point()\n"
        f"rate = (1 - h * {mu}) ** 2\n"
        "theorem = p.prove(sqnorm(make(h)(f, x) - s) <= rate * sqnorm(x - s))",
        (("smooth", mu, 1, name == "Quadratic"),),
        bound=f"(1 - h * {mu}) ** (2 * N)",
        values=tuple(Fraction(n, 2) for n in range(4)),
        awkward=awkward,
    )


FAMILIES = {
    descent: 5,
    proximal_point: 3,
    recursion: 3,
    contraction: 3,
    constrained: 2,
    second_subgradient: 1,
    parameter: 3,
}
