"""Where Dynare's estimation of a file starts, and where its priors would differ from ours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from hybridrbc_cli.problems import listing
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.estimated import Estimated, Key
from hybridrbc_cli.spec.dynare.noise import calibration, error_entry, only_simulates
from hybridrbc_cli.spec.dynare.options import value_of
from hybridrbc_cli.spec.dynare.setup import DEFAULT_TAIL, DynareSetup
from hybridrbc_cli.spec.fields import NamedFile, named_file

_NEGLIGIBLE_MASS = 1e-6


def dynare_setup(
    contents: ModFile, invented: Mapping[Key, Text], values: Mapping[str, float]
) -> DynareSetup:
    """`invented` names the shocks' sizes and correlations. `values` are all the parameters'."""
    lines = sorted(contents.estimated.values(), key=lambda line: _rank(contents, line.key))
    named = {_name(contents, line.key, invented): line for line in lines}
    starts = {name: _start(contents, line) for name, line in named.items()}
    initial = {name: value for name, value in starts.items() if math.isfinite(value)}
    if moved := [name for name in initial if initial[name] != values.get(name, initial[name])]:
        contents.note(
            named[moved[0]].where,
            f"Dynare's estimation starts {listing(moved, 6)} away from the calibration. `check` "
            "and `solve` use its initial values only with --initial-values.",
        )
    if unset := [name for name in values if name in named and _is_unset(contents, named[name].key)]:
        sentence = f"with no calibration, these have their initial values: {listing(unset, 6)}."
        contents.note(named[unset[0]].where, sentence)
    tail = contents.options.get("prior_trunc")
    return DynareSetup(
        initial,
        {name: line.label for name, line in named.items()},
        {
            name: [f"{line.where}: {sentence}" for sentence in _caveats(contents, name, line)]
            for name, line in named.items()
        },
        _mode_file(contents),
        contents.workspace.value(tail[2:], tail[0].where) if tail else DEFAULT_TAIL,
    )


def _name(contents: ModFile, key: Key, invented: Mapping[Key, Text]) -> str:
    return key[1] if key[0] == "parameter" else str(invented.get(key) or error_entry(contents, key))


def _is_unset(contents: ModFile, key: Key) -> bool:
    if key[0] == "parameter":
        return math.isnan(calibration(contents, key))
    given = {*contents.moments.pairs, *((name,) for name in contents.moments.sizes)}
    return key[1:] not in given and not only_simulates(contents)


def _rank(contents: ModFile, key: Key) -> tuple[int, bool]:
    """Sizes come before correlations, shocks before measurement errors, and parameters last."""
    return ("stderr", "corr", "parameter").index(key[0]), contents.kinds[key[1]] == "variable"


def _start(contents: ModFile, line: Estimated) -> float:
    """Its initial value, or with `use_calibration` its calibration, or else its prior mean."""
    if math.isnan(line.initial) and "use_calibration" in contents.options:
        value = calibration(contents, line.key)
        has_no_density = line.key[0] == "stderr" and line.family == "inv_gamma1" and not value
        if not (math.isnan(value) or has_no_density):
            return value
    return abs(line.start) if line.key[0] == "stderr" else line.start


def _mode_file(contents: ModFile) -> NamedFile | None:
    if not (option := contents.options.get("mode_file")):
        return None
    name = value_of(option).replace("\\", "/").removesuffix(".mat") + ".mat"
    return named_file(located(str(contents.path.parent.absolute() / name), option[0].where))


def _caveats(contents: ModFile, name: str, line: Estimated) -> Iterator[str]:
    lines = list(contents.estimated.values())
    if line is lines[0] and (earlier := [x.label for x in lines if x.block != lines[-1].block]):
        yield (
            "All the `estimated_params` blocks are estimated together, as in Dynare 6. Dynare 5.3 "
            f"keeps only the last, and would fix {listing(earlier)}. For that, remove the others."
        )
    if line.family == "normal" and (line.third > line.least or line.fourth < line.most):
        yield (
            f"The third and fourth parameters of the normal prior of {name} are ignored, as in "
            "Dynare 5.3. From Dynare 6.0 on they are its bounds. To bound it in every version, "
            "write `name, initial, lower, upper, normal_pdf, mean, sd;`."
        )
    calibrated = contents.moments.pairs.get(line.key[1:])
    if calibrated and calibrated.form == "covariance" and calibrated.value and line.start == 0:
        yield (
            f"{name} is estimated. As it starts at exactly 0, Dynare 5.3 would keep the calibrated "
            "covariance in its place. To estimate it there too, give it another initial value."
        )
    if line.key[0] == "stderr" and line.mass_below_zero > _NEGLIGIBLE_MASS:
        yield (
            f"Dynare would let the standard deviation {name} be negative, and use its square. Here "
            "its prior is cut at 0, so the posteriors can differ. A lower bound of 0 makes them "
            "agree."
        )
