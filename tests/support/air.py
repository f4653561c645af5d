"""Reading the GSM air for tests, straight from the standard and with none of bscd's own decoders."""

from itertools import pairwise
from typing import NamedTuple

HYPERFRAME = 2_715_648
NULL = b"\x2f" + b"\x2b" * 22


class Slot(NamedTuple):
    number: int
    kind: str  # page, schedule, empty or cut
    octets: bytes = b""

    @property
    def message_id(self):
        return int.from_bytes(self.octets[2:4]) if self.kind == "page" else None

    @property
    def serial(self):
        return int.from_bytes(self.octets[:2])

    @property
    def page(self):
        return self.octets[5] >> 4


class Announcement(NamedTuple):
    kind: str  # first, repeat, free or advised
    new: bool
    value: int | None


def frame_of(datagram):
    return int.from_bytes(datagram[8:12])


def on_channel(datagrams, channel_type):
    return [one for one in datagrams if one[:3] == b"\x02\x04\x01" and one[12] == channel_type]


def slots_of(datagrams, extended=False):
    """One cell's slots. Blocks that are not as GSM 04.12 says fail here."""
    blocks, wraps, last = {}, 0, 0
    for datagram in on_channel(datagrams, 0x0F):
        assert len(datagram) == 16 + 23
        assert frame_of(datagram) % 51 == (8 if datagram[3] else 32)
        wraps, last = wraps + (frame_of(datagram) < last - HYPERFRAME // 2), frame_of(datagram)
        number, place = divmod((wraps * HYPERFRAME + last) // 51, 8)
        if (place >= 4) == extended:
            assert place % 4 not in blocks.setdefault(number, {})
            blocks[number][place % 4] = datagram[16:]
    return [_slot(number, parts) for number, parts in blocks.items() if 0 in parts]


def _slot(number, parts):
    if parts[0] == NULL:
        assert set(parts.values()) == {NULL}
        return Slot(number, "empty")
    assert parts[0][0] in (0x20, 0x30, 0x28)
    octets = b""
    for place in range(4):
        if parts.get(place, NULL) == NULL:
            return Slot(number, "cut", octets)
        assert place == 0 or parts[place][0] & 0xEF == 0x20 | place
        octets += parts[place][1:]
        if parts[place][0] & 0x10:
            assert all(parts[later] == NULL for later in parts if later > place)
            return Slot(number, "schedule" if parts[0][0] == 0x28 else "page", octets)
    raise AssertionError("no block has the last-block bit")


def announcements(slot):
    """What a Schedule Message says of each slot in its period."""
    end, bitmap = slot.octets[1], int.from_bytes(slot.octets[2:8])
    marks = [bool(bitmap >> 47 - index & 1) for index in range(48)]
    assert not any(marks[end:])
    stream, found = iter(slot.octets[8:]), {}
    for index in [i for i in range(end) if marks[i]] + [i for i in range(end) if not marks[i]]:
        octet = next(stream)
        if octet & 0x80:
            found[index] = Announcement("first", marks[index], (octet & 0x7F) << 8 | next(stream))
        elif octet & 0x40:
            found[index] = Announcement({0x40: "free", 0x41: "advised"}[octet], marks[index], None)
        else:
            found[index] = Announcement("repeat", marks[index], octet)
    assert set(stream) <= {0x2B}
    return [found[index] for index in range(end)]


def periods_of(slots):
    """Each scheduled Schedule Message whose whole period was heard: its announcements, and those slots."""
    by_number = {slot.number: slot for slot in slots}
    for slot in slots:
        if slot.kind == "schedule" and slot.octets[0] == 1:
            heard = [by_number.get(slot.number + index) for index in range(1, slot.octets[1] + 1)]
            if all(one and one.kind != "cut" for one in heard):
                yield announcements(slot), heard


def airings(slots, message_id, page=1, serial=None):
    return [
        one.number
        for one in slots
        if one.message_id == message_id and one.page == page and serial in (None, one.serial)
    ]


def gaps(numbers):
    return [later - earlier for earlier, later in pairwise(numbers)]


def keeps_windows(numbers, period):
    """Whether some grid of windows, one period long, has exactly one of these in each."""
    offsets = [number - index * period for index, number in enumerate(numbers)]
    return not offsets or max(offsets) - min(offsets) < period


def assert_schedules_true(slots, may_be_absent=lambda message_id, number: False, may_intrude=()):
    """Every slot holds what was announced, and a page is new just when the period before did not have it."""
    before, next_start, checked = set(), None, 0
    for announced, heard in periods_of(slots):
        follows, firsts = heard[0].number == next_start, {}
        for position, ((kind, new, value), slot) in enumerate(zip(announced, heard, strict=True), 1):
            if kind in ("free", "advised"):
                assert new == (kind == "advised")
                assert slot.kind != "page" or slot.message_id in may_intrude
                continue
            first = announced[value - 1] if kind == "repeat" else announced[position - 1]
            assert (first.kind, first.new) == ("first", new)
            if slot.kind != "page" or slot.message_id & 0x7FFF != first.value:
                assert may_be_absent(first.value, slot.number) or slot.message_id in may_intrude, slot
            elif kind == "repeat":
                assert firsts.get(value, slot.octets) == slot.octets
            else:
                assert slot.octets not in firsts.values()
                firsts[position] = slot.octets
                assert not follows or new == (slot.octets not in before), slot
        before, next_start, checked = set(firsts.values()), heard[-1].number + 2, checked + 1
    return checked
