"""Exact worst cases of first-order methods, by performance estimation."""

import importlib
from typing import TYPE_CHECKING, Any

from pep import methods
from pep._problem import Problem
from pep._result import Result
from pep._solve import solve
from pep.model._blocks import BlockSmoothConvex
from pep.model._bounded import (
    Indicator,
    LipschitzConvex,
    SmoothLipschitzConvex,
    StronglyConvexBoundedDomain,
    Support,
)
from pep.model._class import FunctionClass
from pep.model._convex import Convex, SmoothConvex, SmoothStronglyConvex, StronglyConvex
from pep.model._function import Function
from pep.model._linear import Linear, Quadratic, SkewLinear, SymmetricLinear
from pep.model._matrix import psd
from pep.model._monotone import (
    Cocoercive,
    Lipschitz,
    Monotone,
    NegativelyComonotone,
    Nonexpansive,
    OperatorClass,
    StronglyMonotone,
)
from pep.model._nonconvex import (
    Lojasiewicz,
    QuadraticUpperBound,
    RestrictedSecant,
    Smooth,
    WeaklyConvex,
)
from pep.model._operator import Operator
from pep.model._point import Point, sqnorm
from pep.model._scalar import Scalar
from pep.sdp._program import Status

if TYPE_CHECKING:
    from pep import formulas, iterative, rates
    from pep.proof._certificate import Certificate
    from pep.proof._files import verify
    from pep.studies._sweep import sweep
    from pep.studies._tune import Tuning, tune

__all__ = [
    "BlockSmoothConvex",
    "Certificate",
    "Cocoercive",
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
    "Tuning",
    "WeaklyConvex",
    "formulas",
    "iterative",
    "methods",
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
    "Certificate": "pep.proof._certificate",
    "verify": "pep.proof._files",
    "Tuning": "pep.studies._tune",
    "sweep": "pep.studies._sweep",
    "tune": "pep.studies._tune",
    "formulas": "pep.formulas",
    "iterative": "pep.iterative",
    "rates": "pep.rates",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'pep' has no attribute {name!r}")
    module = importlib.import_module(_LAZY[name])
    return module if module.__name__ == f"pep.{name}" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
