"""Nobody, not even root, can make a folder inside a file. Here the home folder is one."""

import os
import subprocess
import sys

import pytest

from hybridrbc_cli.kernels import cache
from tests.store.runs import copied

NO_TEMPORARY_FOLDER = "import tempfile; tempfile.tempdir = 'file/tmp'; "


def homeless(tmp_path, *words, prelude=""):
    (tmp_path / "file").touch()
    environment = {k: x for k, x in os.environ.items() if not k.startswith(("XDG_", "MPL"))}
    environment |= {"HOME": str(tmp_path / "file"), "HYBRIDRBC_CACHE": str(cache.root())}
    script = f"{prelude}import hybridrbc_cli.__main__"
    return subprocess.run(
        [sys.executable, "-c", script, *words], env=environment, capture_output=True, text=True
    )


@pytest.mark.slow
def test_a_plot_is_drawn_without_a_word_from_matplotlib(hybridrbc, tmp_path):
    done = homeless(tmp_path, "irf", copied("ml-break"), "--plot", "irf.png")
    assert (done.returncode, done.stderr) == (0, "") and (tmp_path / "irf.png").stat().st_size


@pytest.mark.slow
def test_with_no_temporary_folder_either_the_message_says_what_to_set(hybridrbc, tmp_path):
    words = "irf", copied("ml-break"), "--plot", "irf.png"
    done = homeless(tmp_path, *words, prelude=NO_TEMPORARY_FOLDER)
    assert done.returncode == 2 and "Set MPLCONFIGDIR" in done.stderr
    advised = f"{NO_TEMPORARY_FOLDER}import os; os.environ['MPLCONFIGDIR'] = 'fonts'; "
    assert homeless(tmp_path, *words, prelude=advised).returncode == 0
