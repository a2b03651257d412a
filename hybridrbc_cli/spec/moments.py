"""The key `moments`: how that command filters the series, unless its flags say otherwise."""

from __future__ import annotations

from hybridrbc_cli.choices import FilterName
from hybridrbc_cli.problems import InputError, Location
from hybridrbc_cli.spec.fields import Number, Section

_MOST_SMOOTHING = 1e11  # beyond this the filter's equations lose their digits
_LONGEST = 1e6


class MomentsSpec(Section):
    """Defaults for the flags of `moments`."""

    filter: FilterName | None = None
    """How to take each series' cycle. Default: `hp` if there is a `smoothing`, `bandpass` if there
    is a `band`, and otherwise `none`."""

    smoothing: Number | None = None
    """The Hodrick-Prescott filter's lambda. Default: 1600 for quarters, 6.25 for years, and 129,600
    for months."""

    band: tuple[Number, Number] | None = None
    """The shortest and longest cycle that `bandpass` keeps, in periods. Default: 1.5 to 8 years,
    which is `[6, 32]` for quarters and `[2, 8]` for years."""

    @property
    def chosen(self) -> FilterName:
        """A smoothing or a band is enough to choose its filter."""
        return self.filter or ("hp" if self.smoothing else "bandpass" if self.band else "none")

    def verify(self) -> None:
        if self.smoothing is not None:
            check_smoothing(self.smoothing, self.where("smoothing"))
        if self.band is not None:
            check_band(self.band, self.where("band"))


def check_smoothing(smoothing: float, where: Location | None) -> None:
    if not 0 < smoothing <= _MOST_SMOOTHING:
        cause = f"the smoothing must be above 0 and at most {_MOST_SMOOTHING:g}, not {smoothing:g}"
        raise InputError(cause, where, "For quarterly data it is usually 1600.")


def check_band(band: tuple[float, float], where: Location | None) -> None:
    if not 2 <= band[0] < band[1] <= _LONGEST:
        raise InputError(
            f"the band must be a shortest and a longest cycle, from 2 to {_LONGEST:,.0f} periods",
            where,
            "For business cycles in quarters write --band 6-32, or `band: [6, 32]` in a spec.",
        )
