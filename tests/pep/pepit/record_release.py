"""Add the digests of the PEPit on the path to pep/pepit/_released.txt.

Do so for a new release only once its changes have been read against the translation.
"""

import importlib
import pkgutil
import textwrap

import PEPit

from pep.pepit._released import DIGESTS, definitions


def digests():
    for module in pkgutil.iter_modules(PEPit.__path__, "PEPit."):
        if module.name != "PEPit.examples":
            inner = getattr(importlib.import_module(module.name), "__path__", [])
            for name in (
                module.name,
                *(f"{module.name}.{m.name}" for m in pkgutil.iter_modules(inner)),
            ):
                importlib.import_module(name)
                yield from (definition.digest for definition in definitions(name).values())


if __name__ == "__main__":
    known = {*DIGESTS.read_text().split(), *digests()}
    DIGESTS.write_text(textwrap.fill(" ".join(sorted(known)), 100) + "\n")
