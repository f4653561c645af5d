"""What LTE's radio resource control (TS 36.331) says about warnings. Only `codec` needs pycrate."""

from importlib.util import find_spec
from typing import NamedTuple

INSTALL_HINT = 'LTE needs the extra "lte" (bscd[lte]). Install it with: pip install pycrate'

GSMTAP_TYPE = 13
BCCH_DL_SCH, PCCH = 5, 6  # GSMTAP's subtypes, in the place of its channel

PRIMARY, SECONDARY, CMAS = 10, 11, 12  # the SIBs that carry warnings
FRAMES = 1024  # the system frame number wraps here
MAX_SEGMENTS = 64
SI_PERIODS = (8, 16, 32, 64, 128, 256, 512)  # frames
SI_WINDOWS = (1, 2, 5, 10, 15, 20, 40)  # ms


class Paging(NamedTuple):
    etws: bool = False
    cmas: bool = False


class ScheduledSi(NamedTuple):
    """One SI message as SIB1 lists it. The first always carries SIB2 too, which is not listed."""

    period: int  # frames
    sibs: tuple[int, ...]


class Sib1(NamedTuple):
    mcc: str
    mnc: str
    tac: int
    identity: int
    schedule: tuple[ScheduledSi, ...]
    window: int  # ms
    band: int = 3


class Primary(NamedTuple):
    """SIB10."""

    message_id: int
    serial: int
    warning_type: int


class Segment(NamedTuple):
    """SIB11 or SIB12."""

    sib: int
    message_id: int
    serial: int
    number: int
    last: bool
    content: bytes
    dcs: int | None = None  # in the first segment only
    coordinates: bytes | None = None  # in SIB12 only


class SystemInformation(NamedTuple):
    """One SI message."""

    warnings: tuple[Primary | Segment, ...]
    others: tuple[int, ...] = ()  # the numbers of the other SIBs in it


def is_installed() -> bool:
    return find_spec("pycrate_asn1dir") is not None
