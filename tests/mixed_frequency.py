"""A small economy seen at two frequencies, written once as a spec and once as a dense Gaussian.

The dense form shares no code with the product, and has no state, filter or weights. Each quantity
is an affine function of every innovation since long before the sample, and a year's value is made
from the path of levels as a statistical office would make it.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import yaml

from hybridrbc_cli.series.periods import FREQUENCY, Period

BEFORE = 132  # periods of history, after which a root of 0.75 is forgotten
VALUES = {"rho": 0.7, "phi": 0.5, "sigma": 0.02, "g": 0.01, "alpha": 0.8, "mu": 1.5, "load": 0.3}
ERRORS = {
    "ar1": [[0.6, 0.1], [-0.2, 0.5]],
    "ma1": [[0.3, 0.0], [0.1, -0.4]],
    "covariance": [[1e-4, 4e-5], [4e-5, 2e-4]],
}
LATER = {"rho": 0.3, "sigma": 0.03, "g": 0.004, "alpha": 0.9, "mu": 1.45}
LATER_ERRORS = {"ar1": [[0.2, 0.0], [0.3, 0.7]], "covariance": [[3e-4, 0.0], [0.0, 1e-4]]}
SIDES = {
    "level": "G = mu + w + alpha * log(X)",
    "log": "100 * log(G) - 2 = mu + w + alpha * log(X)",
    "growth": "diff(log(G)) + 0.1 = mu + diff(w + alpha * log(X))",
}


@dataclass
class Economy:
    """`rule` and `form` describe G. `first` and the break, `at`, count from a year's start."""

    rule: str = "sum"
    form: str = "log"
    per_year: int = 4
    own: int = 1
    first: int = 0
    periods: int = 24
    errors: bool = True
    at: int | None = None
    presample: int = 0
    gaps: tuple = ()  # of (period of the sample, series)
    values: dict = field(default_factory=lambda: dict(VALUES))

    def __post_init__(self):
        self.span = self.per_year // self.own
        self.start = Period(2000 * self.per_year + self.first, self.per_year)

    def paths(self, ahead=0):
        """Rows on (1, innovations) for Y, for G's left side in single periods, and its error."""
        total = BEFORE + self.periods + ahead
        unit = np.eye(1 + 4 * total)
        one, x, w, trend = unit[0], 0 * unit[0], 0 * unit[0], 0 * unit[0]
        u = v = np.zeros((2, len(one)))
        rows = []
        for t in range(total):
            later = self.at is not None and t - BEFORE + self.first >= self.at
            p, e = self.values | (LATER if later else {}), ERRORS | (LATER_ERRORS if later else {})
            draws, last_w = unit[1 + 4 * t : 5 + 4 * t], w
            x = p["rho"] * x + p["sigma"] * draws[0]
            w = p["phi"] * w + 0.5 * x + 0.01 * draws[1]
            growth = p["g"] * one + p["load"] * x
            trend = trend + growth
            fresh = np.linalg.cholesky(e["covariance"]) @ draws[2:] * self.errors
            u, v = e["ar1"] @ u + fresh + e["ma1"] @ v, fresh
            rows.append((p, x, w, w - last_w, growth, trend, u))
        origin = rows[BEFORE - 1][5] - math.log(2) * one  # X is 2 just before the sample
        found = []
        for p, x, w, change, growth, trend, u in rows:
            theory = w + p["alpha"] * (trend - origin)
            theory = change + p["alpha"] * growth if self.form == "growth" else theory
            found.append((x + trend - origin + u[0], p["mu"] * one + theory + u[1], u[1]))
        return np.array(found).swapaxes(0, 1)

    def published(self, single, constants=True):
        """G's left side for the year or quarter that ends in each period."""
        one, span = np.eye(single.shape[1])[0] * constants, self.span
        if self.form == "growth":
            single = np.cumsum(single - 0.1 * one, axis=0)  # log G
        whole = single
        if self.rule != "end":
            whole = sum(np.roll(single, lag, axis=0) for lag in range(span)) / span
        if self.form == "growth":
            return whole - np.roll(whole, span, axis=0) + 0.1 * one
        if self.rule == "sum":
            return span * whole if self.form == "level" else whole + 100 * math.log(span) * one
        return whole

    def series(self, ahead=0):
        """Series x period of the sample x (1, innovations): Y, G as published, and its path."""
        y, single, _ = self.paths(ahead)
        return np.array([y, self.published(single), single])[:, BEFORE:]

    def seen(self):
        """Series x period. A sum or a mean counts if all of its periods are in the sample."""
        t = np.arange(self.periods)
        ends = (t + self.first + 1) % self.span == 0
        seen = np.array([t >= 0, ends & ((t >= self.span - 1) | (self.rule == "end"))])
        for period, series in self.gaps:
            seen[series, period] = False
        return seen

    def data(self):
        """Series x period, with shocks a little larger than the model's. G has every period."""
        rows = self.series()[:2]
        generator = np.random.default_rng(self.periods + self.first)
        return rows @ np.append(1.0, 1.3 * generator.standard_normal(rows.shape[2] - 1))

    def log_likelihood(self, data):
        def density(seen):
            rows = self.series()[:2][seen]
            covariance, gap = rows[:, 1:] @ rows[:, 1:].T, data[seen] - rows[:, 0]
            volume = np.linalg.slogdet(2 * np.pi * covariance)[1]
            return -0.5 * (volume + gap @ np.linalg.solve(covariance, gap))

        early = self.seen() & (np.arange(self.periods) < self.presample)
        return density(self.seen()) - (density(early) if early.any() else 0.0)

    def given(self, data, rows):
        """The means and s.d.s of `rows`, given the data. Longer rows reach beyond the sample."""
        known = self.series()[:2][self.seen()]
        known = np.pad(known, [(0, 0), (0, rows.shape[-1] - known.shape[1])])
        gain = np.linalg.solve(known[:, 1:] @ known[:, 1:].T, known[:, 1:]).T
        mean = rows[..., 0] + rows[..., 1:] @ gain @ (data[self.seen()] - known[:, 0])
        return mean, np.linalg.norm(rows[..., 1:] - rows[..., 1:] @ gain @ known[:, 1:], axis=-1)

    def write(self, folder, data, row=None, **more):
        """The spec, with G in a file of its own, or else in that `row` of each year or quarter."""
        span, ordinal = self.span, self.start.ordinal
        y = {ordinal + t: x for t, x in enumerate(data[0]) if (t, 0) not in self.gaps}
        ends = [t for t in range(self.periods) if (ordinal + t + 1) % span == 0]
        g = {(ordinal + t) // span: data[1, t] for t in ends}
        if self.form == "growth":  # so a gap in the left side is not one in G
            assert not any(series for _, series in self.gaps)
            levels = np.exp(np.cumsum([0, *(x - 0.1 for x in g.values())]))
            g = dict(enumerate(levels, min(g) - 1))
        elif self.form == "log":
            g = {key: math.exp((x + 2) / 100) for key, x in g.items()}
        for period in (period for period, series in self.gaps if series):
            g.pop((ordinal + period) // span)
        g[(ordinal + self.periods) // span] = 1.0  # a year that ends after the sample

        def table(name, per_year, **columns):
            dates = [date for column in columns.values() for date in column]
            lines = [",".join(["date", *columns])] + [
                ",".join([str(Period(d, per_year)), *(str(c.get(d, "")) for c in columns.values())])
                for d in range(min(dates), max(dates) + 1)
            ]
            (folder / name).write_text("\n".join(lines) + "\n")
            return name

        if row is None:
            files = [table("y.csv", self.per_year, Y=y), table("g.csv", self.own, G=g)]
        else:
            files = [
                table("y.csv", self.per_year, Y=y, G={span * k + row: x for k, x in g.items()})
            ]
        growth = "exp(g + load * x)" if self.values["load"] else "exp(g)"
        spec = {
            "model": {
                "variables": ["x", "w"],
                "shocks": {"e": "sigma", "f": 0.01},
                "parameters": self.values,
                "equations": ["x = rho * x(-1) + e", "w = phi * w(-1) + 0.5 * x + f"],
                "trends": {"X": {"growth": growth, "initial": 2}},
            },
            "data": {
                "files": files,
                "frequency": FREQUENCY[self.per_year],
                "lower_frequency": {"G": f"{FREQUENCY[self.own]} {self.rule}"},
                "sample": [str(self.start), str(self.start + (self.periods - 1))],
                "presample": self.presample,
            },
            "observables": {"y": "Y = x + log(X)", "gov": SIDES[self.form]},
            "errors": {"kind": "varma", "values": ERRORS, "fixed": True} if self.errors else "none",
        }
        if self.at is not None:
            date = str(self.start + (self.at - self.first))
            spec["breaks"] = [{"at": date, "parameters": LATER}]
            spec["breaks"][0] |= {"errors": LATER_ERRORS} if self.errors else {}
        (folder / "spec.yaml").write_text(yaml.safe_dump(spec | more, sort_keys=False))
        return folder / "spec.yaml"
