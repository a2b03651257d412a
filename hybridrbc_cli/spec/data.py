"""The `data` section of a spec."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.document import located, place_of
from hybridrbc_cli.spec.fields import Count, CountOrZero, DateText, File, Formula, Name, Section

Rule = Literal["mean", "sum", "first", "last"]
LowerFrequency = Literal[
    "annual sum", "annual mean", "annual end", "quarterly sum", "quarterly mean", "quarterly end"
]


class _Reading(Section):
    """How to read a file. Under `data` these keys are the defaults for each of `files`."""

    sheet: str | int | None = None
    columns: list[str] | None = None
    start: DateText | None = None
    decimal: Literal["point", "comma"] | None = None
    missing: list[str | float] = []
    gaps: Literal["error", "missing"] = "error"


class DataFile(_Reading):
    """One entry of `files`."""

    file: File


def _entry(value: Any) -> Any:
    return {located("file", place_of(value)): value} if isinstance(value, str) else value


class DataSpec(_Reading):
    file: File | None = None
    files: list[
        Annotated[DataFile, BeforeValidator(_entry, json_schema_input_type=str | DataFile)]
    ] = []
    sample: tuple[DateText | None, DateText | None] | None = None
    first_obs: Count | None = None
    nobs: Count | None = None
    presample: CountOrZero = 0
    origin: DateText | None = None
    frequency: Literal["annual", "quarterly", "monthly"] | None = None
    aggregate: Rule | dict[str, Rule] = "mean"
    lower_frequency: dict[str, LowerFrequency] = {}
    series: dict[Name, Formula] = {}

    def verify(self) -> None:
        if bool(self.file) == bool(self.files):
            raise InputError("`data` needs either `file` or `files`", self.where("files"))
        if self.sample and (self.first_obs or self.nobs):
            cause = "`sample` and `first_obs` or `nobs` both choose the periods"
            raise InputError(cause, self.where("sample"), "Keep one of them.")

    def sources(self) -> list[DataFile]:
        """Each file with all the settings that apply to it."""
        shared = {key: getattr(self, key) for key in _Reading.model_fields}
        sources = []
        for entry in self.files or [DataFile.model_construct(file=self.file)]:
            unset = {key: shared[key] for key in shared if key not in entry.model_fields_set}
            source = entry.model_copy(update=unset)
            source._source = self._source | entry._source
            sources.append(source)
        return sources
