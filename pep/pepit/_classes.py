"""Which class of ours each class of PEPit is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pep import classes
from pep.model import Condition, FunctionClass, OracleClass, Sample, parameter, sqnorm
from pep.pepit._layout import layout
from pep.pepit._released import changed, pepits_base


@dataclass(frozen=True)
class SecantAndErrorBound(classes.OperatorClass):
    """`RestrictedSecant` as PEPit means it: of the gradients alone, with the values left free."""

    mu: Any
    L: Any

    def __post_init__(self) -> None:
        parameter(self, "mu", zero=True)
        parameter(self, "L")

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        yield i.g @ (i.x - star.x) >= self.mu * sqnorm(i.x - star.x)
        yield sqnorm(i.g) <= self.L**2 * sqnorm(i.x - star.x)


@dataclass(frozen=True)
class AnyFunction(FunctionClass):
    """A function whose conditions are among the assumptions. Its samples give the units."""


@dataclass(frozen=True)
class AnyOperator(classes.OperatorClass):
    """The same, where no condition speaks of values."""


def zeros_are_minimizers(kind: OracleClass) -> bool:
    """Whether PEPit's conditions make a minimiser of each point with a zero gradient."""
    if isinstance(kind, classes.WeaklyConvex | AnyFunction):
        return False
    return isinstance(kind, FunctionClass | SecantAndErrorBound)


def _between(mu: Any, L: Any) -> OracleClass:
    return classes.WeaklyConvex(-mu, L) if mu < 0 else classes.SmoothStronglyConvex(mu, L)


def _quadratic(f: Any) -> OracleClass | None:
    """Before PEPit 0.4 the least value of a quadratic is 0, which is another class."""
    return classes.Quadratic(f.mu, f.L) if layout().series >= (0, 4) else None


# An argument that is missing here, such as an indicator's `R`, gives a table of its own in PEPit,
# and that goes row by row.
_COUNTERPARTS: dict[str, Callable[[Any], OracleClass | None]] = {
    "BlockSmoothConvexFunction": lambda f: classes.BlockSmoothConvex(f.L[: f.partition.d]),
    "CocoerciveOperator": lambda A: classes.Cocoercive(A.beta),
    "CocoerciveStronglyMonotoneOperator": lambda A: (
        classes.Cocoercive(A.beta) & classes.StronglyMonotone(A.mu)
    ),
    "ConvexFunction": lambda f: classes.Convex(),
    "ConvexIndicatorFunction": lambda f: classes.Indicator(diameter=f.D),
    "ConvexLipschitzFunction": lambda f: classes.LipschitzConvex(f.M),
    "ConvexQGFunction": lambda f: classes.QuadraticUpperBound(f.L),
    "ConvexSupportFunction": lambda f: classes.Support(f.M),
    "LinearOperator": lambda A: classes.Linear(A.L),
    "LipschitzOperator": lambda A: classes.Lipschitz(A.L),
    "LipschitzStronglyMonotoneOperator": lambda A: (
        classes.Lipschitz(A.L) & classes.StronglyMonotone(A.mu)
    ),
    "MonotoneOperator": lambda A: classes.Monotone(),
    "NegativelyComonotoneOperator": lambda A: classes.NegativelyComonotone(A.rho),
    "NonexpansiveOperator": lambda A: classes.Nonexpansive(),
    "RsiEbFunction": lambda f: SecantAndErrorBound(f.mu, f.L),
    "SkewSymmetricLinearOperator": lambda A: classes.SkewLinear(A.L),
    "SmoothConvexFunction": lambda f: classes.SmoothConvex(f.L),
    "SmoothConvexLipschitzFunction": lambda f: classes.SmoothLipschitzConvex(f.L, f.M),
    "SmoothFunction": lambda f: classes.Smooth(f.L),
    "SmoothQuadraticLojasiewiczFunction": lambda f: classes.Lojasiewicz(f.mu, f.L),
    "SmoothStronglyConvexFunction": lambda f: _between(f.mu, f.L),
    "SmoothStronglyConvexQuadraticFunction": _quadratic,
    "StronglyConvexFunction": lambda f: _between(f.mu, float("inf")),
    "StronglyMonotoneOperator": lambda A: classes.StronglyMonotone(A.mu),
    "SymmetricLinearOperator": lambda A: classes.SymmetricLinear(A.mu, A.L),
}


def kind_of(function: Any) -> OracleClass | None:
    """Our class for a function of PEPit, unless there is none or the script has changed it."""
    base = pepits_base(type(function))
    make = _COUNTERPARTS.get(base.__name__.removesuffix("Cheap")) if base else None
    if make is None or changed(function, "set_class_constraints") or not _is_intact(function):
        return None
    try:
        kind = make(function)
    except (ValueError, TypeError):  # constants that only PEPit takes, such as an infinite L
        return None
    if isinstance(kind, classes.Quadratic) and not function.list_of_stationary_points:
        return None
    if isinstance(kind, classes.BlockSmoothConvex) and not is_plain(function.partition):
        return None
    return None if type(kind) is classes.Linear and not _has_own_transpose(function) else kind


def is_plain(partition: Any) -> bool:
    """Whether a partition is PEPit's, with blocks that sum to their vectors."""
    if changed(partition, "add_partition_constraints", "get_block", "get_nb_blocks"):
        return False
    return all(
        len(parts) == partition.d and _is_zero(sum(parts, -whole))
        for whole, parts in partition.blocks_dict.items()
    )


def _is_intact(function: Any) -> bool:
    """Whether the stationary samples are those with a zero gradient, as `add_point` keeps them."""
    zeros = {id(sample) for sample in function.list_of_points if _is_zero(sample[1])}
    return zeros == set(map(id, function.list_of_stationary_points))


def _has_own_transpose(operator: Any) -> bool:
    """Whether `T` is still a bare list of samples, which no other operator shares."""
    Function, T = layout().package.Function, operator.T
    users = [f for f in Function.list_of_functions if getattr(f, "T", None) is T]
    return type(T) is Function and T.get_is_leaf() and users == [operator]


def _is_zero(point: Any) -> bool:
    return not any(point.decomposition_dict.values())
