"""What a model's names are called in plots and typeset tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from hybridrbc_cli.spec.fields import Section, short_for

CUMULATED = ", cumulated"  # follows the name of a series that stands for its running sum

_Words = Annotated[str, Field(coerce_numbers_to_str=True)]


class LabelSpec(Section):
    """What to call one name in plots and typeset tables."""

    long: _Words | None = None
    """A name in words, such as `Output gap`."""

    latex: _Words | None = None
    """A symbol, as LaTeX writes it between dollar signs."""


Label = Annotated[LabelSpec, short_for("long", str | LabelSpec)]
Labels = Mapping[str, LabelSpec]
