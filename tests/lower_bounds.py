"""Print pip constraints that hold every dependency at the lower bound in pyproject.toml.

`make test-oldest` runs this before anything is installed, so it uses the standard library alone.
"""

import re
import tomllib
from pathlib import Path

PYPROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
RUNTIME = [
    *PYPROJECT["project"]["dependencies"],
    *PYPROJECT["project"]["optional-dependencies"]["cluster"],
]


def lower_bounds(requirements):
    """Name: version. A requirement with no lower bound would go untested, so it is an error."""
    bounds = {}
    for requirement in requirements:
        if not (match := re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement)):
            raise ValueError(f"'{requirement}' does not begin as NAME>=VERSION")
        bounds[match[1]] = match[2]
    return bounds


if __name__ == "__main__":
    for name, version in lower_bounds([*RUNTIME, *PYPROJECT["build-system"]["requires"]]).items():
        print(f"{name}=={version}")
