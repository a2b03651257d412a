"""One recorded model has the likelihood of every model with a term added."""

import copy

import numpy as np
import pytest

from hybridrbc_cli.analysis.specification.extension import rebuilt, with_term
from hybridrbc_cli.analysis.specification.probe import Probe
from hybridrbc_cli.analysis.specification.sizes import TermSizes
from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.inference.target import Target
from tests.analysis.specification.kinds import KINDS, document_of, spec_of
from tests.helpers import model_of, plain_likelihood

# Each with its coefficient, and as a modeller would write it.
TERMS = {
    Candidate("euler", "y", -1): (-0.02, "-0.02 * (y(-1) - steady_state(y))"),
    Candidate("capital", "c", 2): (0.05, "0.05 * (c(+2) - steady_state(c))"),
    Candidate("production", "c", -2): (0.03, "0.03 * (c(-2) - steady_state(c))"),
    Candidate("production"): (0.004, "noise"),
}


def by_hand(folder, kind, candidate):
    (coefficient, text), document = TERMS[candidate], copy.deepcopy(document_of(kind))
    document["model"]["equations"][candidate.equation] += f" + {text}"
    if candidate.is_disturbance:
        document["model"]["shocks"]["noise"] = coefficient
    return plain_likelihood(model_of(spec_of(folder, kind, document)))


@pytest.mark.slow_but_first
@pytest.mark.parametrize("kind", KINDS)
def test_the_probe_and_the_written_spec_have_the_likelihood_of_the_term_added_by_hand(
    tmp_path, kind
):
    model = model_of(spec_of(tmp_path, kind))
    target, coefficients = Target(model), np.array([value for value, _ in TERMS.values()])
    probe = Probe(target, list(TERMS), TermSizes.at(model, {}))
    points = target.prior.inverse(np.tile(target.prior.spec_values, (len(TERMS), 1)))
    probed = probe.densities(points, np.arange(len(TERMS)), coefficients / probe.units)[:, 0]
    extensions = [with_term(model, x, 1.0, value, {}) for x, (value, _) in TERMS.items()]
    written = [rebuilt(model, extension.document) for extension in extensions]

    expected = [by_hand(tmp_path, kind, candidate) for candidate in TERMS]
    assert np.abs(np.subtract(expected, plain_likelihood(model))).min() > 0.01
    assert probed == pytest.approx(expected, abs=1e-5)
    assert list(map(plain_likelihood, written)) == pytest.approx(expected, abs=1e-8)
    for own, extension in zip(written, extensions, strict=True):  # even if all else breaks
        added = {q.name for q in own.quantities.estimated}.symmetric_difference(target.names)
        assert added == {extension.coefficient}
