"""What an operator can do to a running network: the bodies of the API, and a scenario's faults."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from bscd.cbs.cause import Cause
from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.cbs.identity import parse_number
from bscd.radios import RADIOS
from bscd.radios.seam import CellAction
from bscd.radios.site import Site
from bscd.schema.values import Flag, Folded, Number, Real, Table, fold, nearest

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


class Down(CellAction):
    def apply(self, controller: Controller, cell: Cell, site: Site | None) -> None:
        controller.set_locked(cell, True)
        if site:
            site.power_off()


class Up(CellAction):
    data: Annotated[Literal["available", "lost"], Folded] = "available"

    def apply(self, controller: Controller, cell: Cell, site: Site | None) -> None:
        if self.data == "lost":
            controller.lose_data(cell)
        controller.set_locked(cell, False)
        if site:
            site.power_on()


class Faults(Table):
    """Each replaces the one before, so an empty one ends all misbehaviour."""

    drop: Flag = False
    delay: Annotated[Real, Field(ge=0, le=MAX_DELAY)] = 0
    withhold: Flag = False
    refuse: Annotated[Cause, PlainValidator(_cause)] | None = None
    count: Annotated[Number, Field(ge=1)] | None = None  # of requests; without it, until replaced


CELL_ACTIONS: dict[str, type[CellAction]] = {
    "down": Down,
    "up": Up,
    **{name: action for radio in RADIOS for name, action in radio.actions.items()},
}
