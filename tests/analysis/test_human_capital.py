"""The human-capital model against Malley and Woitek's Table 4 and Figure 5."""

import numpy as np

# Their horizons 0, 1, 4, 8, 10, 20 and 40. Our horizon 1 is their 0.
HORIZONS = "1,2,5,9,11,21,41"
TABLE_4 = {
    ("output", "tfp"): [0.0250, 0.0297, 0.0736, 0.1302, 0.1573, 0.2739, 0.4191],
    ("output", "learning"): [0.0008, 0.0010, 0.0035, 0.0086, 0.0118, 0.0329, 0.0841],
    ("consumption", "tfp"): [0.0032, 0.0065, 0.0179, 0.0360, 0.0462, 0.1032, 0.2159],
    ("consumption", "learning"): [0.0001, 0.0001, 0.0001, 0.0005, 0.0011, 0.0083, 0.0428],
    ("investment", "tfp"): [0.0023, 0.0031, 0.0072, 0.0120, 0.0142, 0.0229, 0.0338],
    ("investment", "learning"): [0.0007, 0.0010, 0.0023, 0.0038, 0.0044, 0.0068, 0.0094],
    ("hours", "tfp"): [0.0000, 0.0000, 0.0000, 0.0001, 0.0001, 0.0001, 0.0001],
    ("hours", "learning"): [0.0001, 0.0002, 0.0004, 0.0007, 0.0009, 0.0015, 0.0024],
}


def test_table_2s_values_give_table_4s_shock_columns(hybridrbc):
    shares = hybridrbc("fevd", "human-capital-table-2", "--horizons", HORIZONS, "--json").json[
        "shares"
    ]
    gaps = [
        np.abs(np.array(shares[series][shock]) - printed).max()
        for (series, shock), printed in TABLE_4.items()
    ]
    print(f"largest gap {max(gaps):.4f}")
    assert max(gaps) < 0.01


def test_without_the_externality_work_responds_more_to_productivity(hybridrbc):
    def impact(*flags):
        return hybridrbc("solve", "human-capital", "--json", *flags).json["irf"]["tfp"]["u"][0]

    assert impact("--set", "theta=1") > 5 * impact() > 0
