"""Which system holds in each period: before the sample, in it, and after its end.

The likelihood, the one-step errors, the smoother, forecasts and simulations all read the schedule
that `build_schedule` gives, so it alone knows how the system changes over time. A system may
differ from the one before in anything but its layout, with or without a change of regime. Only the
first period of a wide start reads a longer state, as `Layout.given` says.
"""

from __future__ import annotations

import functools
import itertools
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from hybridrbc_cli.model.state_space import Layout, Regime, System, build_system
from hybridrbc_cli.model.volatility import scaled, scaled_windows
from hybridrbc_cli.series.periods import Period
from hybridrbc_cli.spec.initial_state import WideStart
from hybridrbc_cli.spec.schema import Spec

BEFORE = -sys.maxsize  # earlier than any change. The sample's first period is 0

T = TypeVar("T")


@dataclass(frozen=True)
class Schedule(Generic[T]):
    """Entries by their first period. That of `BEFORE` has always held, and the last one lasts."""

    entries: dict[int, T]

    def at(self, period: int) -> T:
        return self.entries[max(first for first in self.entries if first <= period)]

    def is_constant_until(self, period: int) -> bool:
        return all(x is self.at(BEFORE) for first, x in self.entries.items() if first <= period)

    @property
    def first_change(self) -> int:
        """Its period, or 0 if that comes sooner."""
        return min({0, *self.entries} - {BEFORE})

    def spans(
        self, start: int, stop: int, alone: Collection[int] = ()
    ) -> Iterator[tuple[slice, T]]:
        """The periods from `start` up to `stop`, in runs over which one entry holds. Each period
        of `alone` is a run by itself."""
        cuts = [*self.entries, *alone, *(period + 1 for period in alone)]
        changes = (first for first in cuts if start < first < stop)
        for first, end in itertools.pairwise(sorted({start, *changes, stop})):
            yield slice(first, end), self.at(first)


def regime_schedule(starts: Sequence[Period]) -> Schedule[int]:
    """The number of the regime in force, given each regime's first date, from the sample's on."""
    return Schedule({start - starts[0] if i else BEFORE: i for i, start in enumerate(starts)})


def build_schedule(
    spec: Spec, layout: Layout, regimes: Sequence[Regime], starts: Sequence[Period]
) -> Schedule[System]:
    """A break changes the system `layout.ahead` periods early: see `build_system` for why."""
    in_force, leads = regime_schedule(starts), range(layout.ahead + 1)
    is_wide = isinstance(spec.initial_state, WideStart)
    windows = scaled_windows(spec, starts[0])

    @functools.cache
    def system(numbers: tuple[int, ...], active: tuple[int, ...], is_given: bool) -> System:
        own = layout.for_wide_start(spec, regimes[0].solution) if is_given else layout
        now, *later = (regimes[i] for i in numbers)
        return build_system(spec, own, [scaled(now, (windows[i] for i in active)), *later])

    def at(period: int) -> System:
        numbers, date = tuple(in_force.at(period + lead) for lead in leads), starts[0] + period
        active = tuple(window.number for window in windows if window.meets(date, date))
        return system(numbers, active, is_wide and period == 0)

    changes = {start - starts[0] - lead for start in starts[1:] for lead in leads}
    changes |= {window.first - starts[0] for window in windows}
    changes |= {window.last + 1 - starts[0] for window in windows if window.last is not None}
    changes |= {0, 1} if is_wide else set()
    systems = {BEFORE: system((0,) * len(leads), (), False)}
    return Schedule(systems | {period: at(period) for period in sorted(changes)})
