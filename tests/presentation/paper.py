"""What the tests of a paper's tables and figures share: pdflatex, and every command's views."""

import contextlib
import functools
import io
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

import pytest

from hybridrbc_cli.cli.main import run
from hybridrbc_cli.presentation import files
from tests.json_fields import json_surface

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex and pdftotext are not installed",
)

_DOCUMENT = r"""
\documentclass[11pt]{article}
\setlength{\textwidth}{6.5in}\setlength{\oddsidemargin}{0in}
%s
\begin{document}{\sloppy\listoftables}
%s
\end{document}
"""


def typeset(folder, texts):
    """The text of the PDF, from a document with only the packages that the tables ask for."""
    packages = {
        x for text in texts for x in re.findall(r"^% Needs (\\usepackage.*)\.$", text, re.M)
    }
    source = _DOCUMENT % ("".join(packages), "\\clearpage\n".join(texts))
    (folder / "paper.tex").write_text(source, encoding="utf-8")
    for _ in range(2):  # longtable settles its columns in the second run
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    faults = re.findall(r"^(?:!|Overfull|.*too large|.*multiply).*", done.stdout, re.M)
    assert (done.returncode, faults) == (0, [])
    command = ["pdftotext", "-layout", "paper.pdf", "-"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8").stdout


@contextlib.contextmanager
def _watching():
    views = []
    with mock.patch.object(files, "export", lambda view, _: views.append(view) or []):
        yield views


def view_of(line):
    with _watching() as views, contextlib.redirect_stdout(io.StringIO()):
        assert run(shlex.split(line)) in (0, 4)
    return views[-1]


@functools.cache
def views_of(command):
    """Those of the examples by which the command's JSON fields are found."""
    with _watching() as views, tempfile.TemporaryDirectory() as folder:
        json_surface(command, Path(folder))
    return views
