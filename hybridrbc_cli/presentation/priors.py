"""Priors beside estimates, as papers print them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from hybridrbc_cli.presentation.tables import Table


def beside_priors(table: Table, priors: Mapping[str, object]) -> Table:
    """Each parameter's prior, as the spec writes it, goes between its name and its estimates."""
    rows = [[name, str(priors.get(str(name), "")), *figures] for name, *figures in table.rows]
    return replace(table, columns=[table.columns[0], "prior", *table.columns[1:]], rows=rows)
