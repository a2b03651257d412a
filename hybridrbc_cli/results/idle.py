"""Warnings of input that is valid, and has no effect."""

from hybridrbc_cli.results.remarks import RemarkKind


class Idle(RemarkKind):
    # Any command
    REPEATED_FLAG = "{flag} was given {times} times, and only the last, '{last}', is used. {advice}"
    UNREAD_SECTION = "--set {setting} has no effect: `{command}` does not read `{section}`."
    OVERRIDDEN = "{flag} gives {name} several values. {used} is used, and not {lost}."
    LATER_REGIMES = (
        "This is the first regime, without the values under `breaks`. `irf` shows them all."
    )

    # Estimation
    PRIORS = (
        "The .mod file has no priors, so this is maximum likelihood, and your priors give only "
        "bounds. For a posterior, add --method bayes, or set `estimation.method` in the spec."
    )
    SAMPLER_KEYS = "This run, by {run}, has no use for {keys} under `estimation`."

    # Tests for a break
    KEYS_IN_STABILITY = "`stability` has no use for {keys} under `estimation`."
    KEYS_BESIDE_BAYES = f"{KEYS_IN_STABILITY} The runs of --bayes have the sampler's defaults."

    # Analyses and reports
    LEVEL = "--level has no effect: a spec's values give no bands. Give a run."
    DRAWS = "--draws has no effect: only a Bayesian run has draws."
    NO_SAMPLES = "--seed has no effect: samples are drawn only to be compared with data."
    NOTHING_TO_ANALYSE = "No run here is from `estimate`, so the page has no use for {flags}."

    # SVARs and realizations
    SEED = "--seed has no effect, since `bootstrap` is 0."
    WORKERS = "--workers has no effect beside --scheduler."
    BREAKS = (
        "`{command}` does not use `breaks`: it fits one regime to the whole sample. For one side "
        "of a break, set `data.sample`."
    )
    VOLATILITY = "`{command}` does not use `volatility`: it gives every period the same weight."
    PRESAMPLE = (
        "`{command}` does not use `data.presample`, which is for likelihoods. To leave out the "
        "first periods, set `data.sample`."
    )
    ORIGIN = "`{command}` does not use `data.origin`, which is for a model's trends."
    PARAMETERS = "`{command}` does not use the model, so --set of {names} has no effect."
    MODEL_ALONE = (
        "The samples come from the model alone: `errors`, `breaks` and `volatility` are not used."
    )
    FIXED_LAGS = "`{key}` has no effect, since `lags` is a number, and not a criterion."
    NO_RESPONSES = "`{key}` has no effect, since there are no `responses`."
    NOT_INHERITED = "`{key}` has no effect, since none of `methods` takes it from there."
    NO_BOOTSTRAP = "`{key}` has no effect, since `bootstrap` is 0."
    THETA = "`theta.{labour}` has no effect, since no model has {labour} labour."
    LAGGED_START = "z(-1) under `start` has no effect, since no model is of the second order."
