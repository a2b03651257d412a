"""Small finished runs to copy, and what tests do to them."""

import shutil
from pathlib import Path

import h5py

from hybridrbc_cli.store.opening import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "fixtures"
CURRENT, FIRST = FIXTURES / f"format-{FORMAT_VERSION}", FIXTURES / "format-1"
LENGTHEN = ("estimate", CURRENT / "plain.yaml", "--resume", "--draws", 560, "--json", "--quiet")


def copied(name="rwmh", to="run.h5", source=CURRENT):
    return Path(shutil.copyfile(source / f"{name}.h5", to))


def stored_rho(path):
    with h5py.File(path) as file:
        return file["posterior/rho"][()]


def overwrite(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)


def overwrite_a_draw(path):
    """Flip the last bit of the first draw."""
    with h5py.File(path) as file:
        offset = file["posterior/rho"].id.get_chunk_info(0).byte_offset
    overwrite(path, offset, bytes([path.read_bytes()[offset] ^ 1]))


def left_behind():
    return sorted(path.name for path in Path().iterdir())
