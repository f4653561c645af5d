"""Reading the UMTS air for tests, straight from TS 25.324 and with none of bscd's own decoders."""

from typing import NamedTuple


class Sent(NamedTuple):
    first: int  # block set
    length: int
    seconds: float
    octets: bytes

    @property
    def message_id(self):
        return int.from_bytes(self.octets[1:3]) if self.octets[0] == 1 else None


def messages_of(lab, number=0):
    """The BMC messages of one cell. Its block sets are counted from N and K, as a handset does."""
    table = next(cell for index, cell in enumerate(lab.controller.cells.values()) if index == number).settings
    occasions = range(table.geometry.k, 4096, table.geometry.n)
    messages, octets, start = [], b"", None
    for seconds, datagram in zip(lab.times[number], lab.air[number], strict=True):
        if not datagram.startswith(b"umts-rlc"):
            continue
        cycle, frame = divmod(round(seconds * 100) + table.frame_offset, 4096)
        index, pdu, indicators = cycle * len(occasions) + occasions.index(frame), datagram[20:], []
        assert len(pdu) == table.geometry.pdu_size
        while pdu[len(indicators)] & 1:
            indicators.append(pdu[len(indicators) + 1] >> 1)
        data = pdu[1 + len(indicators) :]
        if indicators[:1] == [0x7C]:
            octets, start, parts, indicators = b"", (index, seconds), 0, indicators[1:]
        assert index == start[0] + parts
        octets, parts = octets + data[: indicators[0] if indicators else None], parts + 1
        if indicators:
            messages.append(Sent(start[0], parts, start[1], bytes(int(f"{one:08b}"[::-1], 2) for one in octets)))
    return messages


def described(schedule):
    """By block set: type, value and new mark."""
    offset, length = schedule.octets[1:3]
    size = (length + 7) // 8
    marks, stream = int.from_bytes(schedule.octets[3 : 3 + size], "little"), iter(schedule.octets[3 + size :])
    sets = {}
    for index in range(length):
        kind = next(stream)
        value = next(stream) << 8 | next(stream) if kind in (1, 5) else next(stream) if kind in (0, 4) else None
        sets[schedule.first + offset + index] = (kind, value, bool(marks >> index & 1))
    return sets


def times_of(messages, message_id):
    return [one.seconds for one in messages if one.message_id == message_id]


def assert_never_lies(messages, may_be_absent=(), may_intrude=()):
    """Returns how many periods were checked."""
    on_air = {one.first + part: one for one in messages for part in range(one.length)}
    before, checked = set(), 0
    for sets in (described(one) for one in messages if one.octets[0] == 2):
        if max(sets) > max(on_air):
            break
        sent = set()
        for index, (kind, value, new) in sets.items():
            found = on_air.get(index)
            assert new == (kind in (0, 1, 2, 6, 7))
            if kind in (0, 1, 4, 5):
                message_id = value if kind in (1, 5) else sets[min(sets) + value][1]
                if found or message_id not in may_be_absent:
                    assert found.message_id == message_id
                    assert new == (found.octets not in before)
                    sent.add(found.octets)
            elif kind in (6, 7):
                assert found.octets[0] == kind - 4
            elif found:
                assert kind != 8
                assert found.message_id in may_intrude or (kind, found.octets[0]) == (2, 2)
        before, checked = sent, checked + 1
    return checked
