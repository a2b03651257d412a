"""Small models with a term whose coefficient is `planted`, and samples simulated from them."""

import copy
from dataclasses import dataclass

import numpy as np

from hybridrbc_cli.analysis.ensemble import Ensemble
from hybridrbc_cli.analysis.specification.baseline import find_baseline
from hybridrbc_cli.analysis.specification.search import search_terms
from hybridrbc_cli.analysis.specification.terms import list_candidates
from hybridrbc_cli.model.conditions import Conditions
from hybridrbc_cli.model.hybrid import HybridModel
from hybridrbc_cli.progress import silent
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.series.sample import Sample
from hybridrbc_cli.spec.loading import validate

PERIODS = 200


@dataclass(frozen=True)
class Economy:
    """`spec` lacks the `term` of one `equation`. `addition` is that term, written out."""

    spec: dict
    equation: str
    term: str
    addition: str

    def true_spec(self, planted):
        spec = copy.deepcopy(self.spec)
        spec["model"]["equations"][self.equation] += f" + {self.addition}"
        spec["model"]["parameters"]["planted"] = planted
        if self.term == "disturbance":
            spec["model"]["shocks"][self.addition] = "planted"
        return spec

    def sample(self, planted, seed, periods=PERIODS):
        return simulated(self.true_spec(planted), np.random.default_rng(seed), periods)

    def model(self, planted, seed):
        """The model without the term, on a sample with it."""
        return HybridModel(validate(self.spec), self.sample(planted, seed))


def simulated(document, generator, periods=PERIODS):
    """From the stationary distribution."""
    spec = validate(document)
    first, names = Period(4 * 1960, 4), tuple(spec.observables)
    model = HybridModel(spec, Sample(first, names, generator.normal(size=(periods, len(names)))))
    space = model.state_space({}, Conditions())
    system, rows = space.schedule.at(0), []
    state = generator.multivariate_normal(space.mean, space.covariance)
    for noise in generator.multivariate_normal(
        0 * system.covariance[0], system.covariance, periods
    ):
        causes = np.r_[1.0, state, noise]
        rows.append(system.observed @ causes)
        state = system.state @ causes
    return Sample(first, names, np.array(rows))


def baseline_of(model, starts=0, seed=0, workers=1):
    """As for a run whose estimates are the spec's values."""
    names = [quantity.name for quantity in model.quantities.estimated]
    values = np.array([[quantity.value for quantity in model.quantities.estimated]])
    ensemble = Ensemble(model, "point", names, values, workers=workers)
    return find_baseline(ensemble, True, starts, seed, silent)


def searched(model, top, starts=0, workers=1, **narrowing):
    candidates = list_candidates(model.spec.theory, **narrowing)
    return search_terms(baseline_of(model, starts, workers=workers), candidates, top, 0.9, silent)


NEW_KEYNESIAN = Economy(
    {
        "model": {
            "variables": ["y", "pi", "r", "g"],
            "shocks": {"demand": "sigma_g", "cost": "sigma_u", "monetary": "sigma_r"},
            "parameters": {
                **{"kappa": 0.15, "phi": 1.6, "rho_r": 0.7, "rho_g": 0.8},
                **{"sigma_g": 0.3, "sigma_u": 0.3, "sigma_r": 0.2},
            },
            "equations": {
                "euler": "y = y(+1) - 0.5 * (r - pi(+1)) + g",
                "phillips": "pi = 0.7 * pi(+1) + kappa * y + cost",
                "policy": "r = rho_r * r(-1) + (1 - rho_r) * (phi * pi + 0.25 * y) + monetary",
                "demand": "g = rho_g * g(-1) + demand",
            },
            "steady_state": {"y": 0, "pi": 0, "r": 0, "g": 0},
        },
        "observables": {"output": "Y = y", "inflation": "P = pi", "rate": "R = r"},
        "priors": {
            "kappa": "gamma(mean=0.2, sd=0.1)",
            "phi": "normal(1.5, 0.25)",
            **dict.fromkeys(("rho_r", "rho_g"), "beta(mean=0.6, sd=0.2)"),
            **dict.fromkeys(("sigma_g", "sigma_u", "sigma_r"), "halfnormal(1)"),
        },
    },
    "phillips",
    "pi(-1)",
    "planted * pi(-1)",
)

GROWTH = Economy(
    {
        "model": {
            "variables": ["y", "c", "k", "a"],
            "logs": "all",
            "shocks": {"technology": "sigma"},
            "parameters": {"alpha": 0.33, "rho": 0.9, "sigma": 0.01},
            "equations": {
                "production": "y = a * k(-1)^alpha",
                "capital": "k = 0.9 * k(-1) + y - c",
                "euler": "1 / c = 0.97 / c(+1) * (alpha * y(+1) / k + 0.9)",
                "productivity": "log(a) = rho * log(a(-1)) + technology",
            },
            "steady_state": {
                "a": 1,
                "k": "(alpha / (1 / 0.97 - 0.9))^(1 / (1 - alpha))",
                "y": "k^alpha",
                "c": "y - 0.1 * k",
            },
        },
        "observables": {"output": "Y = log(y)", "consumption": "C = log(c)"},
        "errors": {
            "kind": "ar",
            "values": {"ar1": [[0.5, 0], [0, 0.5]], "covariance": [[9e-6, 0], [0, 4e-6]]},
            "priors": {"ar": "normal(0.5, 0.25)", "sd": "halfnormal(0.005)"},
        },
        "priors": {
            "alpha": "beta(mean=0.3, sd=0.05)",
            "rho": "beta(mean=0.8, sd=0.1)",
            "sigma": "halfnormal(0.02)",
        },
    },
    "euler",
    "y(-1)",
    "planted * (y(-1) - steady_state(y))",
)

ASSET_PRICES = Economy(
    {
        "model": {
            "variables": ["p", "d", "r"],
            "shocks": {"earnings": "sigma_d", "discount": "sigma_r"},
            "parameters": {
                **{"rho_d": 0.6, "rho_r": 0.95, "mean_p": 3.0},
                **{"sigma_d": 1.0, "sigma_r": 0.1},
            },
            "equations": {
                "pricing": "p = 0.9 * p(+1) + 0.3 * d - r",
                "dividends": "d = rho_d * d(-1) + earnings",
                "rate": "r = rho_r * r(-1) + discount",
            },
            "steady_state": {"p": 0, "d": 0, "r": 0},
        },
        "observables": {"price": "P = mean_p + p", "dividend": "D = d"},
        "priors": {
            "rho_d": "uniform(0, 1)",
            "mean_p": "normal(0, 5)",
            **dict.fromkeys(("sigma_d", "sigma_r"), "halfnormal(1)"),
        },
    },
    "pricing",
    "disturbance",
    "fad",
)
