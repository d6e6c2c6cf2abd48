import json
from dataclasses import dataclass

import pytest

from worstcase.cli import main


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_refuse)


@pytest.fixture
def run(capsys):
    """Run the command in this process: run("solve", "ogm", "-N", 3)."""

    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return command
