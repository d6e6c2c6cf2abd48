"""The built-in classes of functions and operators, one file for each family.

A class states its conditions on two samples, and names their source. It knows no solver.
"""

from pep.classes._blocks import BlockSmoothConvex
from pep.classes._bounded import (
    Indicator,
    LipschitzConvex,
    SmoothLipschitzConvex,
    StronglyConvexBoundedDomain,
    Support,
    radius_about_origin,
)
from pep.classes._consensus import Consensus
from pep.classes._convex import Convex, SmoothConvex, SmoothStronglyConvex, StronglyConvex
from pep.classes._linear import Linear, Quadratic, SkewLinear, SymmetricLinear
from pep.classes._monotone import (
    Cocoercive,
    Intersection,
    Lipschitz,
    Monotone,
    NegativelyComonotone,
    Nonexpansive,
    OperatorClass,
    StronglyMonotone,
)
from pep.classes._nonconvex import (
    Lojasiewicz,
    QuadraticUpperBound,
    RestrictedSecant,
    Smooth,
    WeaklyConvex,
)
from pep.classes._refined import (
    RefinedBlockSmoothConvex,
    RefinedCocoerciveMonotone,
    RefinedLipschitzMonotone,
    RefinedLojasiewicz,
    unrefined,
)

__all__ = [
    "BlockSmoothConvex",
    "Cocoercive",
    "Consensus",
    "Convex",
    "Indicator",
    "Intersection",
    "Linear",
    "Lipschitz",
    "LipschitzConvex",
    "Lojasiewicz",
    "Monotone",
    "NegativelyComonotone",
    "Nonexpansive",
    "OperatorClass",
    "Quadratic",
    "QuadraticUpperBound",
    "RefinedBlockSmoothConvex",
    "RefinedCocoerciveMonotone",
    "RefinedLipschitzMonotone",
    "RefinedLojasiewicz",
    "RestrictedSecant",
    "SkewLinear",
    "Smooth",
    "SmoothConvex",
    "SmoothLipschitzConvex",
    "SmoothStronglyConvex",
    "StronglyConvex",
    "StronglyConvexBoundedDomain",
    "StronglyMonotone",
    "Support",
    "SymmetricLinear",
    "WeaklyConvex",
    "radius_about_origin",
    "unrefined",
]
