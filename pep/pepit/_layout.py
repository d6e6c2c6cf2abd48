"""Loading PEPit, and making sure that it is laid out as the translation expects."""

import importlib
import inspect
import re
import sys
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

SERIES = ((0, 3), (0, 4), (0, 5))

# What is read or replaced, by class: its own attributes, and the names that `__init__` sets.
_EXPECTED = {
    "PEP": "solve _solve_with_wrapper list_of_points list_of_constraints list_of_psd "
    "list_of_performance_metrics check_feasibility _eval_points_and_function_values "
    "objective G_value F_value residual wrapper get_nb_eigenvalues_and_corrected_matrix",
    "Function": "list_of_functions list_of_points list_of_stationary_points list_of_constraints "
    "list_of_psd list_of_class_constraints list_of_class_psd tables_of_constraints "
    "set_class_constraints add_constraints_from_one_list_of_points "
    "add_constraints_from_two_lists_of_points",
    "Point": "list_of_leaf_points decomposition_dict _value name",
    "Expression": "list_of_leaf_expressions decomposition_dict _value name",
    "Constraint": "expression equality_or_inequality _dual_variable_value _value",
    "PSDMatrix": "matrix_of_expressions _dual_variable_value _value",
    "BlockPartition": "list_of_partitions blocks_dict list_of_constraints d get_block",
    "Wrapper": "optimal_G optimal_F",
}

# PEPit imports these at once. They take a second to load, and most scripts never reach them here.
_DEFERRED = ("cvxpy", "pandas")


class Layout(NamedTuple):
    """The package PEPit, and the numbers of its version."""

    package: Any
    version: tuple[int, ...]

    @property
    def series(self) -> tuple[int, ...]:
        return self.version[:2]

    @property
    def prepares_once(self) -> bool:
        """Whether a second solve has the constraints of the first, less the deactivated ones."""
        return self.series >= (0, 5)


@cache
def layout() -> Layout:
    """The installed PEPit. Raises ImportError if there is none, or none that is known."""
    package = _imported()
    version = _version(package)
    numbers = tuple(map(int, re.findall(r"\d+", version)[:3]))
    supported = "tightpep works with PEPit " + ", ".join(f"{a}.{b}" for a, b in SERIES)
    if numbers[:2] not in SERIES:
        raise ImportError(f"{supported}, and the installed version is {version}")
    for name, attributes in _EXPECTED.items():
        owner = getattr(package, name, None)
        code = getattr(inspect.unwrap(owner.__init__), "__code__", None) if owner else None
        for attribute in attributes.split():
            if not (hasattr(owner, attribute) or (code and attribute in code.co_names)):
                raise ImportError(
                    f"{supported} as released, and this copy of {version} has no {name}.{attribute}"
                )
    return Layout(package, numbers)


class _Deferred(ModuleType):
    """Stands for a module, which is imported when something in it is first used."""

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(importlib.import_module(self.__name__), name)


def _imported() -> ModuleType:
    deferred = {name: _Deferred(name) for name in _DEFERRED if name not in sys.modules}
    sys.modules.update(deferred)
    try:
        importlib.import_module("PEPit.functions")  # which imports cvxpy once more
        return importlib.import_module("PEPit")
    except ModuleNotFoundError as error:
        if error.name == "PEPit.tools":  # which the release 0.3.0 left out
            raise ImportError("this PEPit is incomplete: pip install --upgrade PEPit") from error
        if error.name != "PEPit":
            raise
        raise ImportError("PEPit is not installed: pip install PEPit") from None
    finally:
        for name, module in deferred.items():
            if sys.modules.get(name) is module:
                del sys.modules[name]


def _version(package: ModuleType) -> str:
    """PEPit does not state its version, so look beside the copy that was imported, or further."""
    beside = [str(Path(package.__file__ or "").parent.parent)]
    for path in (beside, sys.path):
        for distribution in metadata.distributions(name="PEPit", path=path):
            return distribution.version
    return "unknown"
