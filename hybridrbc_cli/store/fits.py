"""A maximum-likelihood fit or a posterior mode in the results file: the group `estimate`."""

from __future__ import annotations

from pathlib import Path

import h5py

from hybridrbc_cli.inference.optimize.maximum_likelihood import Maximum, MLFit
from hybridrbc_cli.results.labelled import Labelled
from hybridrbc_cli.store.arrays import new_group, read_json, read_plain, write_json, write_labelled
from hybridrbc_cli.store.opening import reading


def _height(file: h5py.File) -> str:
    """The name of what was maximised."""
    return "log_posterior" if file.attrs["kind"] == "mode" else "log_likelihood"


def write_fit(file: h5py.File, fit: MLFit) -> None:
    group, one = new_group(file, "estimate"), ["parameter"]
    arrays = {
        "estimate": (one, fit.best.values),
        "se": (one, fit.se),
        "covariance": (["parameter", "other"], fit.covariance),
        "boundary": (one, fit.boundary),
        "flat": (one, fit.flat),
        "point": (one, fit.point),
        "spread": (["parameter", "direction"], fit.spread),
        "maxima": (["maximum", "parameter"], [maximum.values for maximum in fit.maxima]),
        _height(file): (["maximum"], [maximum.log_likelihood for maximum in fit.maxima]),
        "starts": (["maximum"], [maximum.starts for maximum in fit.maxima]),
        "converged": (["maximum"], [maximum.converged for maximum in fit.maxima]),
    }
    write_labelled(group, Labelled(arrays, {"parameter": fit.names, "other": fit.names}))
    write_json(group, "edges", fit.edges)
    group.attrs["evaluations"] = fit.evaluations


def load_fit(path: Path) -> MLFit:
    with reading(path) as file:
        group = file["estimate"]
        x = read_plain(group)
        rows = zip(x[_height(file)], x["maxima"], x["starts"], x["converged"], strict=True)
        return MLFit(
            list(group["parameter"].asstr()),
            [Maximum(float(ll), values, int(n), bool(done)) for ll, values, n, done in rows],
            x["point"],
            x["spread"],
            x["covariance"],
            x["se"],
            x["boundary"].astype(bool),
            x["flat"].astype(bool),
            read_json(group, "edges"),
            int(group.attrs["evaluations"]),
        )
