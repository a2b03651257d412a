"""The building blocks of the pydantic schemas: a strict section, and the types of its values."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    model_validator,
)

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.spec.document import located, place_of
from hybridrbc_cli.spec.expression import (
    Expression,
    constant_value,
    parse_expression,
    parse_sides,
)
from hybridrbc_cli.spec.syntax import BRACKET_COMPARISONS

_IDENTIFIER = re.compile(r"[^\W\d]\w*")


class Section(BaseModel):
    """A mapping in a spec. It refuses unknown keys, and remembers where each key was written."""

    model_config = ConfigDict(extra="forbid", frozen=True, ser_json_inf_nan="strings")
    _source: dict[str, Any] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, source: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(source, dict):
            return handler(source)
        for key in source:
            if key not in cls.model_fields:
                remedy = suggest(key, cls.model_fields)
                raise InputError(f"unknown key '{key}'", place_of(key), remedy)
        section = handler({key: value for key, value in source.items() if value is not None})
        section._source = source
        section.verify()
        return section

    def verify(self) -> None:
        """Check what involves several keys, raising `InputError`. `where` works by now."""

    def where(self, *path: str | int) -> Location | None:
        """The line of the key at `path`, or of the nearest key above it."""
        return locate(self._source, path)


def locate(source: Any, path: tuple[str | int, ...]) -> Location | None:
    """The line of the deepest part of `path` that a document has."""
    found = place_of(next(iter(source), None)) if isinstance(source, dict) else None
    for step in path:
        if isinstance(source, dict) and step in source:
            found = place_of(next(key for key in source if key == step)) or found
        elif not (isinstance(source, list) and isinstance(step, int) and step < len(source)):
            break
        source = source[step]  # type: ignore[index]
        if isinstance(step, int):
            first = next(iter(source), None) if isinstance(source, dict | list) else source
            found = place_of(first) or found
    return found


@dataclass(frozen=True)
class Equality:
    """`left = right`. With no `=`, the right side is zero."""

    left: Expression
    right: Expression

    def __str__(self) -> str:
        return self.left.text

    def called(self, label: str) -> Equality:
        return Equality(self.left.called(label), self.right.called(label))


@dataclass(frozen=True)
class NamedFile:
    """A path, made relative to the working folder, and the line that named it."""

    path: Path
    where: Location | None = None

    def __str__(self) -> str:
        return str(self.path)

    @property
    def from_spec(self) -> str:
        """The path as the file that named it would write it."""
        if not (self.where and self.where.line) or self.path.is_absolute():
            return str(self.path)
        return os.path.relpath(self.path, Path(self.where.file).parent)


def _text(value: Any, wanted: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"should be {wanted}")
    return value if isinstance(value, str) else repr(value)


def _name(value: Any) -> str:
    if value is None or isinstance(value, bool):
        raise ValueError("should be a name. Put quotes around true, false or null to use it as one")
    if not isinstance(value, str) or not _IDENTIFIER.fullmatch(value):
        raise ValueError("should be a name: letters, digits and _, not starting with a digit")
    return str(value)


def to_limit(value: Any) -> float:
    """A number, which may be infinite or written as arithmetic such as `1/3`."""
    text = _text(value, "a number")
    if not isinstance(value, str) or text.removeprefix("-") == "Infinity":
        return float(value)
    if re.fullmatch(r"-?\d+,\d+", text):
        raise ValueError("should be a number with a decimal point, not a comma")
    return constant_value(parse_expression(text, "this value"))


def _number(value: Any) -> float:
    number = to_limit(value)
    if not math.isfinite(number):
        raise ValueError("should be a finite number")
    return number


def parse_equation(value: Any) -> Equality:
    sides, signs = parse_sides(_text(value, "an equation, `left = right`"), "the equation")
    if signs not in ([], ["="]):
        raise sides[0].error("must have one '=' and no inequality", remedy=BRACKET_COMPARISONS)
    return Equality(sides[0], sides[1] if signs else parse_expression("0"))


def named_file(value: Any) -> NamedFile:
    """A path as written in a spec, where it is relative to that spec."""
    if not isinstance(value, str) or not value:
        raise ValueError("should be the path of a file")
    where = place_of(value)
    folder = Path(where.file).parent if where and where.line else Path()
    path = folder / os.path.expanduser(value)  # noqa: PTH111 (Path.expanduser can raise)
    tidy = Path(os.path.normpath(path))
    same = "\0" not in value and os.path.realpath(tidy) == os.path.realpath(path)
    return NamedFile(tidy if same else path, where)


def _as_text(validator: Any, accepts: Any = str) -> tuple[PlainValidator, PlainSerializer]:
    return PlainValidator(validator, json_schema_input_type=accepts), PlainSerializer(str, str)


def listed(value: Any) -> Any:
    """One name stands for a list of one. The word `all` stays as it is."""
    return [value] if isinstance(value, str) and value != "all" else value


def labelled(pattern: str) -> AfterValidator:
    """For a mapping of expressions. Messages call each by the pattern, filled with its key."""
    return AfterValidator(
        lambda entries: {str(name): x.called(pattern.format(name)) for name, x in entries.items()}
    )


def short_for(key: str, accepts: Any) -> BeforeValidator:
    """For a section that may be written as just the text of one of its keys."""

    def entry(value: Any) -> Any:
        return {located(key, place_of(value)): value} if isinstance(value, str) else value

    return BeforeValidator(entry, json_schema_input_type=accepts)


Name = Annotated[str, PlainValidator(_name, json_schema_input_type=str)]
Number = Annotated[float, PlainValidator(_number, json_schema_input_type=float | str)]
Limit = Annotated[float, PlainValidator(to_limit, json_schema_input_type=float | str)]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int, Field(strict=True, ge=1)]
CountOrZero = Annotated[int, Field(strict=True, ge=0)]
# A date stays text here: its meaning depends on the data's frequency.
DateText = Annotated[str, *_as_text(lambda value: str(_text(value, "a date")), str | float)]
Formula = Annotated[
    Expression,
    *_as_text(lambda value: parse_expression(_text(value, "an expression")), str | float),
]
Equation = Annotated[Equality, *_as_text(parse_equation)]
File = Annotated[NamedFile, *_as_text(named_file)]
