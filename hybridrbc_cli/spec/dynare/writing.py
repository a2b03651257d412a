"""A translation as YAML text."""

from __future__ import annotations

import os
import textwrap
from pathlib import Path
from typing import Any

import yaml

from hybridrbc_cli.spec.document import parse_yaml
from hybridrbc_cli.spec.dynare.translated import Translation
from hybridrbc_cli.spec.fields import named_file

_WIDTH = 100


class _Dumper(yaml.SafeDumper):
    """Lists of scalars go on one line, and mappings never do."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, str):
            # PyYAML quotes by the rules of YAML 1.1, in which 1e3 and 09 are text.
            number = data.isalnum() and not isinstance(parse_yaml(data, ""), str)
            return self.represent_scalar(
                "tag:yaml.org,2002:str", str(data), "'" if number else None
            )
        if isinstance(data, list):
            flat = not any(isinstance(item, list) for item in data)
            return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=flat)
        return super().represent_data(data)


def as_document(translation: Translation, folder: Path | None) -> dict[str, Any]:
    """A model file, or a spec if there is more to say. Its paths are relative to `folder`."""
    defaults = dict(translation.defaults)
    data = defaults.pop("data", {})
    if "file" in data:
        path = named_file(data["file"]).path.absolute()
        file = Path(os.path.relpath(path, folder.resolve())) if folder else path
        defaults = {"data": {**data, "file": file.as_posix()}, **defaults}
    return {"model": translation.model, **defaults} if defaults else translation.model


def as_yaml(document: dict[str, Any], comments: list[str]) -> str:
    """The comments, which must be printable, and then the sections with blank lines between."""
    header = [f"# {line}\n" for text in comments for line in textwrap.wrap(text, _WIDTH - 2)]
    sections = [
        yaml.dump({key: value}, Dumper=_Dumper, sort_keys=False, width=_WIDTH, allow_unicode=True)
        for key, value in document.items()
    ]
    return "\n".join(["".join(header), *sections])
