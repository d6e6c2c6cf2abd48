"""Run the verifier, as `python verifier proof.json` or as `python -m verifier proof.json`."""

import sys
from importlib import import_module, util
from pathlib import Path

if not __package__:
    # Python runs a folder as a script, so load it as a package, whatever it is called.
    spec = util.spec_from_file_location("verifier", Path(__file__).with_name("__init__.py"))
    assert spec and spec.loader
    sys.modules["verifier"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["verifier"])

sys.exit(import_module(__package__ or "verifier").main(sys.argv[1:]))
