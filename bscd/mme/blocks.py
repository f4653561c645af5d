"""What a cell sends, encoded once for all cells. The codec is imported late, because it needs the extra."""

from functools import lru_cache

from bscd.cbs.identity import Plmn
from bscd.cbs.message import PAGE_CONTENT, Emergency, Message
from bscd.cbs.store import StoredWrite
from bscd.mme.timing import WINDOW, Timing
from bscd.wire import cb_data
from bscd.wire.lte_rrc import CMAS, PRIMARY, SECONDARY, Paging, Primary, ScheduledSi, Segment, Sib1

# What is left of the 217 octets that an SI message may have under either DCI format (TS 36.331 5.2.1.1).
_ROOM = {SECONDARY: 207, CMAS: 203}
_ROOM_WITH_COORDINATES = 198
_IDENTITY_BITS = 28


def sib_of(message: Message) -> int:
    return SECONDARY if message.secondary else CMAS


def segment_count(message: Message) -> int:
    size = len(message.raw) or 1 + len(message.pages) * (PAGE_CONTENT + 1)
    coordinates = len(_coordinates(message))
    return -(-(size + coordinates) // (_ROOM_WITH_COORDINATES if coordinates else _ROOM[sib_of(message)]))


@lru_cache(maxsize=1024)
def segments(write: StoredWrite) -> tuple[bytes, ...]:
    """An SI message for each. Content and coordinates are both dealt evenly."""
    from bscd.wire.lte_rrc import codec

    message = write.message
    content, coordinates = message.raw or cb_data.encode(message.pages), _coordinates(message)
    count = segment_count(message)
    return tuple(
        codec.encode_si(
            Segment(
                sib=sib_of(message),
                message_id=message.message_id,
                serial=message.serial,
                number=number,
                last=number == count - 1,
                content=_share(content, number, count),
                dcs=None if number else message.dcs,
                coordinates=_share(coordinates, number, count) or None,
            )
        )
        for number in range(count)
    )


@lru_cache(maxsize=256)
def primary(emergency: Emergency) -> bytes:
    from bscd.wire.lte_rrc import codec

    return codec.encode_si(Primary(emergency.message_id, emergency.serial, emergency.warning_type))


@lru_cache(maxsize=8)
def paging(sibs: tuple[int, ...]) -> bytes:
    from bscd.wire.lte_rrc import codec

    return codec.encode_paging(Paging(etws=PRIMARY in sibs or SECONDARY in sibs, cmas=CMAS in sibs))


def sib1(plmn: Plmn, timing: Timing, sibs: tuple[int, ...], tac: int, identity: int) -> bytes:
    bits, shift, size = _blank_sib1(plmn, timing, sibs)
    return (bits | (tac << _IDENTITY_BITS | identity) << shift).to_bytes(size)


@lru_cache(maxsize=2048)
def _blank_sib1(plmn: Plmn, timing: Timing, sibs: tuple[int, ...]) -> tuple[int, int, int]:
    """Its bits with 0 for the TAC and the identity, which are neighbours; where those go; and its size."""
    from bscd.wire.lte_rrc import codec

    periods = [timing.primary_period if sib == PRIMARY else timing.si_period for sib in sibs]
    schedule = (ScheduledSi(timing.si_period, (3,)), *map(ScheduledSi, periods, [(sib,) for sib in sibs]))
    blank, first = (codec.encode_sib1(Sib1(*plmn, 0, identity, schedule, WINDOW)) for identity in (0, 1))
    bits = int.from_bytes(blank)
    return bits, (bits ^ int.from_bytes(first)).bit_length() - 1, len(blank)


def _coordinates(message: Message) -> bytes:
    """SIB11 has no field for them."""
    return b"" if message.secondary else message.coordinates


def _share(octets: bytes, number: int, count: int) -> bytes:
    return octets[-(-len(octets) * number // count) : -(-len(octets) * (number + 1) // count)]
