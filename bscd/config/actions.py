"""What an operator can do to a running network: the bodies of the API, and a scenario's faults."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from bscd.cbs.cause import Cause
from bscd.cbs.identity import parse_number
from bscd.config.cells import QueueTarget
from bscd.schema.values import Flag, Folded, Number, Octets, Real, Table, fold, nearest
from bscd.wire import bmc

MAX_DELAY = 3600


def _cause(value: Any) -> Cause:
    by_label = {cause.label: cause for cause in Cause}
    name = fold(str(value)).replace("-", "_")
    if name in by_label:
        return by_label[name]
    try:
        return Cause(parse_number(name))
    except ValueError:
        raise ValueError(f"{value!r} is no cause; {nearest(name, by_label)}") from None


class Down(Table):
    pass


class Up(Table):
    data: Annotated[Literal["available", "lost"], Folded] = "available"


class Queue(Table):
    target: QueueTarget


class LoseQueue(Table):
    pass


class Cbs41(Table):
    address: Annotated[Octets, Field(min_length=bmc.ADDRESS_SIZE, max_length=bmc.ADDRESS_SIZE)]
    data: Annotated[Octets, Field(min_length=1, max_length=bmc.MAX_DATA)]


class Faults(Table):
    """Each replaces the one before, so an empty one ends all misbehaviour."""

    drop: Flag = False
    delay: Annotated[Real, Field(ge=0, le=MAX_DELAY)] = 0
    withhold: Flag = False
    refuse: Annotated[Cause, PlainValidator(_cause)] | None = None
    count: Annotated[Number, Field(ge=1)] | None = None  # of requests; without it, until replaced


CellAction = Down | Up | Queue | LoseQueue | Cbs41
CELL_ACTIONS: dict[str, type[CellAction]] = {
    "down": Down,
    "up": Up,
    "queue": Queue,
    "lose-queue": LoseQueue,
    "cbs41": Cbs41,
}
