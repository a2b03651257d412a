"""The `svar` and `montecarlo` sections of a spec."""

from hybridrbc_cli.spec.fields import Section


class SvarSpec(Section):
    pass


class MonteCarloSpec(Section):
    pass
