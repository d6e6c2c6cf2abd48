"""Exact worst cases of first-order methods, by performance estimation."""

import importlib
from typing import TYPE_CHECKING, Any

from pep import methods
from pep.classes import (
    BlockSmoothConvex,
    Cocoercive,
    Consensus,
    Convex,
    Indicator,
    Linear,
    Lipschitz,
    LipschitzConvex,
    Lojasiewicz,
    Monotone,
    NegativelyComonotone,
    Nonexpansive,
    OperatorClass,
    Quadratic,
    QuadraticUpperBound,
    RefinedBlockSmoothConvex,
    RefinedCocoerciveMonotone,
    RefinedLipschitzMonotone,
    RefinedLojasiewicz,
    RestrictedSecant,
    SkewLinear,
    Smooth,
    SmoothConvex,
    SmoothLipschitzConvex,
    SmoothStronglyConvex,
    StronglyConvex,
    StronglyConvexBoundedDomain,
    StronglyMonotone,
    Support,
    SymmetricLinear,
    WeaklyConvex,
)
from pep.model import Function, FunctionClass, Operator, Point, Scalar, one_of, psd, sqnorm
from pep.sdp import Status
from pep.solving import Problem, Result, solve

if TYPE_CHECKING:
    from pep import formulas, iterative, pepit, rates
    from pep.proof import Certificate, verify
    from pep.studies import Tuning, sweep, tune
    from pep.theorems import Theorem

__all__ = [
    "BlockSmoothConvex",
    "Certificate",
    "Cocoercive",
    "Consensus",
    "Convex",
    "Function",
    "FunctionClass",
    "Indicator",
    "Linear",
    "Lipschitz",
    "LipschitzConvex",
    "Lojasiewicz",
    "Monotone",
    "NegativelyComonotone",
    "Nonexpansive",
    "Operator",
    "OperatorClass",
    "Point",
    "Problem",
    "Quadratic",
    "QuadraticUpperBound",
    "RefinedBlockSmoothConvex",
    "RefinedCocoerciveMonotone",
    "RefinedLipschitzMonotone",
    "RefinedLojasiewicz",
    "RestrictedSecant",
    "Result",
    "Scalar",
    "SkewLinear",
    "Smooth",
    "SmoothConvex",
    "SmoothLipschitzConvex",
    "SmoothStronglyConvex",
    "Status",
    "StronglyConvex",
    "StronglyConvexBoundedDomain",
    "StronglyMonotone",
    "Support",
    "SymmetricLinear",
    "Theorem",
    "Tuning",
    "WeaklyConvex",
    "formulas",
    "iterative",
    "methods",
    "one_of",
    "pepit",
    "psd",
    "rates",
    "solve",
    "sqnorm",
    "sweep",
    "tune",
    "verify",
]

# Names that load on first use, to keep start-up quick, and the modules that hold or are them.
_LAZY = {
    "Certificate": "pep.proof",
    "verify": "pep.proof",
    "Theorem": "pep.theorems",
    "Tuning": "pep.studies",
    "sweep": "pep.studies",
    "tune": "pep.studies",
    "formulas": "pep.formulas",
    "iterative": "pep.iterative",
    "pepit": "pep.pepit",
    "rates": "pep.rates",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'pep' has no attribute {name!r}")
    module = importlib.import_module(_LAZY[name])
    return module if module.__name__ == f"pep.{name}" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
