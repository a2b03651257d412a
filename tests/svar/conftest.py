import numpy as np
import pandas as pd
import pytest
import yaml

from hybridrbc_cli.spec.loading import load_spec
from hybridrbc_cli.svar.data import read_svar_data


@pytest.fixture(scope="session")
def hours():
    """The bundled US series: productivity growth, the consumption ratio and hours."""
    return read_svar_data(load_spec("feve-guay-hours"))


@pytest.fixture
def artificial():
    """Series whose responses are known. The permanent shock moves h by 0.5 * 0.7^k."""

    def simulate(periods=160, seed=0):
        permanent, other, own = np.random.default_rng(seed).standard_normal((3, periods + 1))
        ratio, h = np.zeros((2, periods + 1))
        for t in range(1, periods + 1):
            ratio[t] = 0.5 * ratio[t - 1] - 0.3 * permanent[t] + other[t]
            h[t] = 0.7 * h[t - 1] + 0.5 * permanent[t] + 0.3 * other[t] + 0.4 * own[t]
        growth = 0.4 + 1.18 * permanent[1:] + 0.6 * np.diff(ratio)
        columns = {"growth": growth, "ratio": ratio[1:], "h": 10 + h[1:], "true": permanent[1:]}
        return pd.DataFrame(columns)

    return simulate


@pytest.fixture
def spec_for(tmp_path):
    """Write a table as quarters from 1960Q1, and a spec for it with the given `svar` keys."""

    def write(frame, sample=None, **keys):
        dates = [f"{1960 + t // 4}Q{t % 4 + 1}" for t in range(len(frame))]
        frame.set_axis(dates).to_csv(tmp_path / "data.csv", index_label="date")
        svar = {"identify": {"growth": "growth", "ratio": "ratio"}, "responses": {"h": "h"}}
        data = {"file": "data.csv", "sample": sample}
        path = tmp_path / "spec.yaml"
        document = {"data": data, "svar": svar | {"bootstrap": 0} | keys}
        path.write_text(yaml.safe_dump(document, sort_keys=False))
        return path

    return write
