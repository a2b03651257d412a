import pickle

from hybridrbc_cli.analysis.contest.maxima import by_maximum_likelihood
from hybridrbc_cli.analysis.contest.windows import splits
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.model.observations import read_observations
from hybridrbc_cli.spec.loading import load_spec


def test_jobs_survive_pickling_and_later_data_do_not_reach_a_window(signal_spec):
    spec = load_spec(signal_spec)
    sample = read_observations(spec).sample

    def elsewhere(function, jobs):
        return [pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(j))) for j in jobs]

    def record(mapper):
        model = HybridModel(spec, sample)
        cuts = splits(model, sample.last - 2, 1, lambda last: sample.values, sample.names)
        return by_maximum_likelihood(model, cuts, 3, mapper=mapper)

    before = record(map)
    sample.values[-1] += 100
    after = record(elsewhere)
    assert before.shortfall < 1e-4
    for one, other in zip(before.windows, after.windows, strict=True):
        assert (one.values, one.marks.forecasts) == (other.values, other.marks.forecasts)
