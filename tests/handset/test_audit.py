"""A deliberately broken capture for each rule."""

import pytest

from bscd.wire import bmc, rlc
from bscd.wire.bmc import Kind, describe
from tests.support.air import frame_of
from tests.support.hand_made import Schedule, as_datagrams, page
from tests.support.hearing import Hearing
from tests.support.lab import Lab, gsm, umts
from tests.support.requests import text_of

A, B, C = page(50, text_of(1)), page(60, "B"), page(70, "C")
NEW, OLD = "0104 d00000000000 8032 803c 01 40", "0104 000000000000 8032 803c 40 01"


def periods(first=NEW, second=OLD, heard=(A, B, None, A)):
    return [Schedule(first), A, B, None, A, Schedule(second), *heard]


def audit(datagrams, times=None):
    heard = Hearing(datagrams, times)
    return heard.breaches, [one.detail for one in heard.findings if not one.breach]


def edited(index, offset, octets):
    air = as_datagrams(periods())
    air[index] = air[index][:offset] + octets + air[index][offset + len(octets) :]
    return air


def shifted(frames):
    return [one[:8] + (frame_of(one) + frames).to_bytes(4) + one[12:] for one in as_datagrams([A, B])]


GOOD = as_datagrams(periods())
BROKEN = {
    "blocks swapped": (
        "block-order",
        [*GOOD[:9], GOOD[9][:16] + GOOD[10][16:], GOOD[10][:16] + GOOD[9][16:], *GOOD[11:]],
    ),
    "block missing": ("block-order", GOOD[:9] + GOOD[10:]),
    "first block missing": ("block-order", GOOD[:8] + GOOD[9:]),
    "reserved block type": ("block-type", edited(24, 16, b"\x29")),
    "no last-block bit": ("last-block", edited(11, 16, b"\x23")),
    "null block with content": ("null-fill", edited(5, 20, b"\0")),
    "wrong frame": ("frame-position", shifted(1)),
    "wrong multiframe": ("frame-position", shifted(51)),
    "page 3 of 2": ("page-parameter", as_datagrams([page(1, "x", number=3, total=2)])),
    "end before begin": ("schedule-header", as_datagrams([Schedule("0504")])),
    "copy with a wrong begin": ("schedule-header", as_datagrams([Schedule(NEW), A, B, Schedule("02" + NEW[2:]), A])),
    "wrong fill": ("schedule-fill", as_datagrams(periods(second=OLD + "00"))),
    "mark past the end": ("bitmap", as_datagrams(periods(second=OLD.replace("000000000000", "000000000001")))),
    "advised but not new": ("bitmap", as_datagrams(periods(second=OLD.replace(" 40 ", " 41 ")))),
    "repeat marked unlike its first": ("bitmap", as_datagrams(periods(first="0104 c00000000000 8032 803c 40 01"))),
    "repeat of a free slot": ("description", as_datagrams(periods(second=OLD[:-2] + "03"))),
    "wrong identifier": ("description", as_datagrams(periods(first=NEW.replace("803c", "803d"))[:5])),
    "pages swapped": ("description", as_datagrams(periods(heard=(B, A, None, A)))),
    "page left out": ("description", as_datagrams(periods(heard=(None, B, None, A)))),
    "repeat announced as first": ("description", as_datagrams(periods(second=OLD[:-2] + "8032"))),
    "old marked new": ("new-mark", as_datagrams(periods(second=NEW))),
    "new marked old": ("new-mark", as_datagrams(periods(second=OLD.replace("803c", "8046"), heard=(A, C, None, A)))),
}


def test_the_unbroken_capture_is_clean_from_whichever_block_it_starts():
    assert all(audit(GOOD[start:]) == (set(), []) for start in range(len(GOOD)))


@pytest.mark.parametrize("name", BROKEN)
def test_gsm(name):
    rule, air = BROKEN[name]
    rules, _ = audit(air)
    assert rule in rules
    # A page that is broken is also missing from its slot.
    assert rules - {rule} <= ({"description", "new-mark"} if rule.startswith("block") else set())


def test_a_sender_may_leave_out_the_extended_channel_or_all_idle_blocks():
    for keep in (lambda one: frame_of(one) // 51 % 8 < 4, lambda one: one[16] != 0x2F):
        assert audit(filter(keep, GOOD)) == (set(), [])
        for name in ("wrong identifier", "pages swapped", "new marked old"):
            assert audit(filter(keep, BROKEN[name][1]))[0] == {BROKEN[name][0]}


def test_a_kill_and_a_pre_emption_are_noted_and_are_no_findings():
    assert audit(as_datagrams(periods(heard=(A, None, None, A)))) == (
        set(),
        ["slot 2 lacks message 60: taken as killed"],
    )
    rules, (note,) = audit(as_datagrams(periods(heard=(A, C, None, A))))
    assert (rules, note.endswith("taken as pre-emption")) == (set(), True)


@pytest.mark.parametrize(
    "network",
    [gsm("drx = { period = 15, reserved = 1, unscheduled = true }\nextended = true"), umts()],
    ids=["gsm", "umts"],
)
def test_bscds_own_eventful_air_has_no_finding(network):
    lab = Lab(network)
    lab.write(1, 8, pages=2)
    lab.write(2, 5)
    for step in (
        lambda: lab.write(4370, 16, category="high", count=3),
        lambda: lab.write(2, 7, serial=0x4001, replace=0x4000),
        lambda: lab.act("down"),
        lambda: lab.act("up"),
        lambda: lab.kill(1),
    ):
        lab.run(37)
        step()
    lab.run(50)
    assert audit(lab.air[0], lab.times[0])[0] == set()


HELLO = bmc.decode(
    bytes(int(f"{octet:08b}"[::-1], 2) for octet in bytes.fromhex("01 0032 4000 0f 01") + bytes(82) + b"\1")
)


def ctch(kinds=(Kind.NEW, Kind.OLD, Kind.OLD, Kind.OLD), starts=(2, 2, 2, 2), sets=3, marks=None):
    """Periods of 10 block sets, 40 ms apart. The message is announced at 2, and the next Schedule Message at 9."""
    sent = []
    for period, (kind, start) in enumerate(zip(kinds, starts, strict=True)):
        first = describe(kind, 50)._replace(**({} if marks is None else {"new": marks}))
        nothing = [describe(Kind.NOTHING)]
        announced = (*nothing * 2, *[first] * sets, *nothing * (7 - sets), describe(Kind.SCHEDULE))
        sent.append((10 * period, bmc.ScheduleMessage(1, announced)))
        sent += [] if start is None else [(10 * period + 1 + start, HELLO)]
    sent.append((10 * len(kinds), bmc.ScheduleMessage(1, (describe(Kind.SCHEDULE),))))
    parts = [
        (at + index, part) for at, message in sent for index, part in enumerate(rlc.segment(bmc.encode(message), 44))
    ]
    return [rlc.datagram_head(1, 1) + rlc.encode_pdu(number, part) for number, (_, part) in enumerate(parts)], [
        at * 0.04 for at, _ in parts
    ]


def without(capture, index):
    return tuple(items[:index] + items[index + 1 :] for items in capture)


@pytest.mark.parametrize(
    ("rule", "capture"),
    [
        (None, ctch()),
        ("rlc-sequence", without(ctch(), 6)),
        ("format", ([rlc.datagram_head(1, 1) + bytes.fromhex("01 f9 02 ff")], [0])),
        ("bitmap", ctch(marks=False)),
        ("description", ctch(sets=2)),
        ("description", ctch(starts=(2, None, 2, 2), kinds=(Kind.NEW, Kind.OLD, Kind.NEW, Kind.OLD))),
        ("description", ctch(kinds=(Kind.NOTHING,) * 4)),
        ("new-mark", ctch(kinds=(Kind.NEW, Kind.OLD, Kind.NEW, Kind.OLD))),
        ("position", ctch(starts=(2, 2, 4, 2))),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_umts(rule, capture):
    assert audit(*capture)[0] == ({rule} if rule else set())
