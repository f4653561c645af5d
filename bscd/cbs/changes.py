"""What a job is about to do, in terms that hold for every radio. A state file saves these before they happen."""

from collections.abc import Sequence
from typing import NamedTuple

from bscd.cbs.cell import Area
from bscd.cbs.message import Channel, Drx, Emergency
from bscd.cbs.store import StoredWrite


class Killed(NamedTuple):
    areas: Sequence[Area]
    channel: Channel
    reference: int | None  # None: every message


class Written(NamedTuple):
    """It takes the place of a message with the same reference."""

    areas: Sequence[Area]
    channel: Channel
    write: StoredWrite


class EmergencyChanged(NamedTuple):
    areas: Sequence[Area]
    emergency: Emergency | None  # for its `seconds`, from now


class DrxChanged(NamedTuple):
    areas: Sequence[Area]
    channel: Channel
    drx: Drx


class Emptied(NamedTuple):
    areas: Sequence[Area]


Change = Killed | Written | EmergencyChanged | DrxChanged | Emptied
