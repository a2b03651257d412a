"""Keeping other libraries' warnings from users, who can do nothing about a line of NumPy's.

What bears on a result is checked by our own code, and said in its own words. Python's -W flag or
PYTHONWARNINGS brings the raw warnings back, for debugging.
"""

from __future__ import annotations

import logging
import os
import sys
import warnings


def silence_libraries() -> None:
    """For the rest of this process, and in those that it starts."""
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
        os.environ["PYTHONWARNINGS"] = "ignore"
        logging.getLogger().addHandler(logging.NullHandler())
