"""Why MATLAB code stops. The interpreter adds the place of the statement that was running."""

from __future__ import annotations

from hybridrbc_cli.problems import InputError

WRONG_FORM = "MATLAB:invalidType"


class MatlabError(InputError):
    """An error that MATLAB would raise too. `try` catches this class, and none of those below."""

    identifier = ""


def of_wrong_form(cause: str) -> MatlabError:
    """A value is not the text or the one number that is needed."""
    error = MatlabError(cause)
    error.identifier = WRONG_FORM
    return error


class UnsupportedError(MatlabError):
    """The code may be valid MATLAB, but its result cannot be had here."""


class LimitError(MatlabError):
    """The code passed a limit of steps, depth or memory."""


class UntraceableError(MatlabError):
    """The code runs on numbers, but cannot be recorded as a graph of its symbolic inputs."""
