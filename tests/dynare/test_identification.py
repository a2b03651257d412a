"""`identify` against Dynare's `identification`, by Iskrev's criterion at the calibration.

`python -m tests.dynare.test_identification` runs Dynare, and rewrites identification/recorded.json.
It has Dynare 5.3's values.
"""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.dynare.run_dynare import EXAMPLES

FOLDER = Path(__file__).parent / "identification"
RECORDED = FOLDER / "recorded.json"
CASES = ("policy_rule", "adjustment_costs", "smets_wouters")

_KIMBALL = {
    "parameters varphi": "parameters kimball_p kimball_w varphi",
    "varphi = 5.48;": "varphi = 5.48; kimball_p = 10; kimball_w = 10;",
    "(10*phi_p - 9)": "(kimball_p*(phi_p - 1) + 1)",
    "(1 - xi_w)/6": "(1 - xi_w)/(kimball_w/2 + 1)",
    "estimated_params;": "estimated_params;\nkimball_p, normal_pdf, 10, 2;\n"
    "kimball_w, normal_pdf, 10, 2;",
    "estimation(datafile=observed_data, presample=4);": "",
}
_CHECK = """
identification(parameter_set=calibration, ar=5, nograph, no_identification_strength,
  no_identification_minimal, no_identification_spectrum);
load(['tested' filesep 'identification' filesep 'tested_identif.mat']);
flat = ide_moments_point.indno;
out = struct('size', columns(flat), 'rank', columns(flat) - rows(flat));
file = fopen('out.json', 'w'); fputs(file, jsonencode(out)); fclose(file);
"""


def text_of(name):
    if name != "smets_wouters":
        return (FOLDER / f"{name}.mod").read_text()
    text = (EXAMPLES / "smets-wouters.mod").read_text()
    for old, new in _KIMBALL.items():
        assert old in text, old
        text = text.replace(old, new)
    return text


def dynares_findings(name):
    """The rank, the collinear pairs, and the other parameters that it names."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "tested.mod").write_text(text_of(name) + _CHECK)
        command = ["octave", "--no-gui", "--quiet", "--eval", "dynare tested"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert (Path(folder) / "out.json").exists(), done.stdout[-2000:] + done.stderr[-2000:]
        found = json.loads((Path(folder) / "out.json").read_text())
    said = done.stdout.partition("MOMENTS (ISKREV")[2].replace("SE_", "stderr_")
    found["pairs"] = sorted(map(sorted, re.findall(r"\[(\w+),(\w+)\] are PAIRWISE", said)))
    return found | {"others": sorted(re.findall(r"(\w+) is collinear w.r.t. all", said))}


@pytest.mark.parametrize("name", [*CASES[:2], pytest.param(CASES[2], marks=pytest.mark.slow)])
def test_the_rank_and_the_groups_are_dynares(name, hybridrbc):
    Path("tested.mod").write_text(text_of(name))
    found = hybridrbc("identify", "tested.mod", "--draws", 0, "--json").json
    groups = sorted(map(sorted, found["unidentified"]))
    assert json.loads(RECORDED.read_text())[name] == {
        "size": found["size"],
        "rank": found["rank"],
        "pairs": [group for group in groups if len(group) == 2],
        "others": sorted(name for group in groups if len(group) != 2 for name in group),
    }


@pytest.mark.dynare
@pytest.mark.parametrize("name", CASES)
def test_the_recorded_findings_are_those_of_the_installed_dynare(name):
    assert dynares_findings(name) == json.loads(RECORDED.read_text())[name]


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(dynares_findings(name))}" for name in CASES)
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
