"""The program as a process of its own, with its output sent elsewhere."""

import os
import subprocess
import sys

import pytest

GREEK = "{variables: [\u03c1], shocks: {e: 1}, equations: [\u03c1 = 0.5 * \u03c1(-1) + e]}"

needs_a_full_disk = pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="no /dev/full")


def program(*words, before="", environment=(), **streams):
    code = f"from hybridrbc_cli.cli import main\n{before}\nmain.main()"
    own = {k: v for k, v in os.environ.items() if k not in ("PYTHONIOENCODING", "PYTHONWARNINGS")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, "-c", code, *map(str, words)]
    return subprocess.run(command, env=own | dict(environment), check=False, **pipes)


def test_redirected_output_is_utf8_under_any_code_page(write):
    windows = "import sys; sys.stdout.reconfigure(encoding='cp1252')"
    done = program("solve", write("m.yaml", GREEK), before=windows)
    assert "\u03c1(-1)" in done.stdout.decode("utf-8")


@needs_a_full_disk
@pytest.mark.parametrize("words", [["--help"], ["init"]])
def test_a_full_disk_behind_standard_output_is_a_message(words):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = program(*words, stdout=full)
    assert done.returncode == 2
    assert done.stderr.decode().splitlines() == [
        "error: cannot write to standard output: No space left on device",
        "Send it somewhere else.",
    ]


@needs_a_full_disk
def test_a_full_disk_behind_standard_error_does_not_stop_the_result(write):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = program("solve", write("m.yaml", GREEK), "--horizon=1", "--horizon=2", stderr=full)
    assert done.returncode == 0
    assert b"(-1)" in done.stdout


@pytest.mark.parametrize("asked", [{}, {"PYTHONWARNINGS": "default"}])
def test_a_librarys_raw_warning_shows_only_if_asked_for(asked):
    noisy = (
        "import logging, warnings\n"
        "main.run = lambda: warnings.warn('raw') or logging.getLogger('other').warning('logged')"
    )
    said = program(before=noisy, environment=asked).stderr
    assert (b"raw" in said, b"logged" in said) == (bool(asked), bool(asked))
