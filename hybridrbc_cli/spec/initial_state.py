"""The key `initial_state`: the distribution from which the Kalman filter starts."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from hybridrbc_cli.problems import InputError, near_miss
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.fields import Number, Section

NAMED_STARTS = ("stationary", "diffuse")


class WideStart(Section):
    """In the first period the model's variables are independent, each with this variance."""

    variance: Number
    """The variance. Dynare's `lik_init=2` uses 10."""

    def verify(self) -> None:
        if self.variance <= 0:
            cause = f"the initial variance must be positive, and is {self.variance:g}"
            raise InputError(cause, self.where("variance"), "Dynare's `lik_init=2` uses 10.")

    def __str__(self) -> str:
        return f"{{variance: {self.variance:g}}}"


def _known(start: Any) -> Any:
    if isinstance(start, str) and start not in NAMED_STARTS:
        remedy = f"{near_miss(start, NAMED_STARTS)} Write stationary, diffuse or {{variance: 10}}."
        raise InputError(f"'{start}' is not an `initial_state`", place_of(start), remedy.strip())
    return start


InitialState = Annotated[Literal["stationary", "diffuse"] | WideStart, BeforeValidator(_known)]
