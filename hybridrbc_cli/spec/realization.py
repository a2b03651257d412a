"""The `realization` section of a spec."""

from hybridrbc_cli.spec.fields import Section


class RealizationSpec(Section):
    pass
