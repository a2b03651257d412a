"""A recipe's step: a command line, and the files that it writes."""

from __future__ import annotations

import itertools
import re
import shlex
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated, Any

from pydantic import PlainValidator

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.fields import Section
from hybridrbc_cli.spec.styling import NUMBER, STYLING_FLAGS

WRITING = ("-o", "--output", "--plot", "--table", "--shocks", "--write")
_WORDING = tuple(f"--{name}" for name in STYLING_FLAGS)


def _words(value: Any) -> list[str]:
    """As a shell splits them, but that a backslash is itself. `--flag=value` is two words."""
    if not isinstance(value, str):
        raise ValueError("should be a command line, such as `solve model.yaml`")
    lexer = shlex.shlex(value, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        words = [word for word in lexer if word != "\\"]  # as ends a line that was pasted
    except ValueError:
        raise ValueError("has a quote that is not closed") from None
    parts = (word.split("=", 1) if re.match(r"--[\w-]+=", word) else [word] for word in words)
    return list(itertools.chain.from_iterable(parts))[words[:1] == ["hybridrbc"] :]


Words = Annotated[list[str], PlainValidator(_words, json_schema_input_type=str)]


class Step(Section):
    """One command. It may be written as just its command line."""

    run: Words
    """The command line. It reads files beside the recipe, and writes in the output folder."""

    quick: Words = []
    """Flags that `--quick` adds to it, to cut it short."""

    data: str | None = None
    """The name of the data set that it reads, if `--data` may replace that."""

    def verify(self) -> None:
        if not self.run:
            raise InputError("this step has no command", self.where("run"))
        for flag in (word for word in self.quick if word in WRITING):
            cause = f"`quick` cannot have {flag}: a trial writes the same files as a full run"
            raise InputError(cause, self.where("quick"), "Put it in `run`.")
        for file in self.outputs:
            path = PureWindowsPath(file)
            if path.anchor or ".." in path.parts or path.parts[:1] in ((), ("steps",)):
                remedy = "Write a path within it, such as runs/fit.h5 or tables/shares.tex."
                cause = f"a step cannot write '{file}': its files go in the output folder"
                raise InputError(cause, self.where("run"), remedy)

    @property
    def command(self) -> str:
        return self.run[0]

    @property
    def outputs(self) -> list[str]:
        return [_tidy(word) for flag, word in itertools.pairwise(self.run) if flag in WRITING]

    def values(self, flag: str) -> list[str]:
        return [_tidy(word) for before, word in itertools.pairwise(self.run) if before == flag]

    def writes(self, file: str) -> bool:
        """Whether it is one of its files, of their numbered series, or in one of its folders."""
        patterns = ("[0-9]+".join(map(re.escape, own.split(NUMBER))) for own in self.outputs)
        path = _tidy(file)
        return path in self.outputs or any(re.fullmatch(f"{x}(/.*)?", path) for x in patterns)

    def reads_from(self, other: Step) -> bool:
        words = [*self.run, *self.quick]
        return any(other.writes(x) for k in input_places(words) for x in file_names(words[k]))


def input_places(words: list[str]) -> list[int]:
    """The positions in a command line of the words that may name files to read."""
    return [k for k in range(1, len(words)) if words[k - 1] not in (*WRITING, *_WORDING)]


def file_names(word: str) -> list[str]:
    """What in a word may be a file: all of it, or a value in NAME=VALUE or NAME=A,B."""
    value = word.partition("=")[2]
    return list(dict.fromkeys(filter(None, [word, value, *re.split(r"[,\[\]{}]\s*|: ", value)])))


def _tidy(file: str) -> str:
    return str(PurePosixPath(file.replace("\\", "/")))
