"""What a model's names are called in plots and typeset tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from hybridrbc_cli.spec.fields import Section, short_for

_Words = Annotated[str, Field(coerce_numbers_to_str=True)]


class LabelSpec(Section):
    """`long` is a name in words, and `latex` a symbol as it is written between dollar signs."""

    long: _Words | None = None
    latex: _Words | None = None


Label = Annotated[LabelSpec, short_for("long", str | LabelSpec)]
Labels = Mapping[str, LabelSpec]
