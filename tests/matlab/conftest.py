import pytest

from hybridrbc_cli.matlab.interpreter import Interpreter
from hybridrbc_cli.matlab.parser import parse


@pytest.fixture
def run(tmp_path):
    """Run code as the file m.m in the test's folder, and return the interpreter."""

    def run_code(code, matlab=None, **variables):
        matlab = matlab or Interpreter(tmp_path)
        for name, value in variables.items():
            matlab[name] = value
        matlab.run(parse(code, "m.m"))
        return matlab

    return run_code
