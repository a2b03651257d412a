"""The `data` section of a spec."""

from __future__ import annotations

from typing import Literal

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.fields import DateText, File, Formula, Name, Section


class DataSpec(Section):
    file: File | None = None
    files: list[File] = []
    sheet: str | int | None = None
    sample: tuple[DateText | None, DateText | None] | None = None
    origin: DateText | None = None
    frequency: Literal["annual", "quarterly", "monthly"] | None = None
    series: dict[Name, Formula] = {}
    columns: list[str] | None = None
    start: DateText | None = None

    def verify(self) -> None:
        if bool(self.file) == bool(self.files):
            raise InputError("`data` needs either `file` or `files`", self.where("files"))
