"""Octave as the oracle. `python -m tests.matlab.octave` records what it gives for snippets.txt.

A snippet is an expression, or if it ends in `;` statements that set `r`. A `¶` is a line end.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from hybridrbc_cli.matlab.values import CellArray, Struct, array_of, as_text, class_of, elements

HERE = Path(__file__).parent
RECORD = HERE / "octave.jsonl"
ERROR = "error"

_DRIVER = r"""
1;
function s = listed(f, items)
  s = ['[' strjoin(cellfun(f, items(:)', 'UniformOutput', false), ',') ']'];
end
function s = numbers(x)
  spelt = @(n) regexprep(sprintf('%.17g', n), {'Inf', '^NA$'}, {'Infinity', 'NaN'});
  s = listed(spelt, num2cell(x));
end
function s = described(x)
  if ischar(x), content = jsonencode(x(:)');
  elseif iscell(x), content = listed(@described, x);
  elseif isstruct(x), content = described([fieldnames(x); struct2cell(x)(:)]);
  elseif iscomplex(x), content = numbers([real(x(:)); imag(x(:))]);
  else content = numbers(double(full(x))); end
  s = sprintf('["%s",%s,%s]', class(x), numbers(size(x)), content);
end
function r = result(code__)
  eval(code__);
end
warning off; try, pkg load statistics; end
out = fopen('results', 'w');
for code = jsondecode(fileread('codes'))'
  try, s = described(result(code{1})); catch, s = '"error"'; end
  fprintf(out, '%s\n', s);
end
fclose(out);
"""


def snippets():
    lines = (HERE / "snippets.txt").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("%")]


def code_of(snippet):
    return (snippet if snippet.endswith(";") else f"r = {snippet};").replace("¶", "\n")


def described(value):
    """[class, shape, content], as the driver writes it."""
    array = array_of(value)
    if isinstance(value, Struct):
        items = [described(x[name]) for x in elements(value) for name in value.fields]
        names = [["char", [1, len(name)], name] for name in value.fields]
        content = ["cell", [len(names + items), 1], names + items]
    elif isinstance(value, CellArray):
        content = list(map(described, elements(value)))
    elif class_of(value) == "char":
        content = as_text(value)
    else:
        parts = [array.real, array.imag] if np.iscomplexobj(array) else [array]
        content = [float(x) for part in parts for x in elements(part)]
    return [class_of(value), list(array.shape), content]


def recorded():
    return dict(map(json.loads, RECORD.read_text(encoding="utf-8").splitlines()))


def record():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for function in (HERE / "functions").iterdir():
            (folder / function.name).write_bytes(function.read_bytes())
        (folder / "codes").write_text(json.dumps(list(map(code_of, snippets()))))
        (folder / "driver.m").write_text(_DRIVER)
        subprocess.run(["octave", "-qf", "driver.m"], cwd=folder, check=True, capture_output=True)
        results = map(json.loads, (folder / "results").read_text().splitlines())
    lines = [
        json.dumps(pair, separators=(",", ":")) for pair in zip(snippets(), results, strict=True)
    ]
    RECORD.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record()
