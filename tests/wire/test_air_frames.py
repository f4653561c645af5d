"""Pages, Schedule Messages, paging blocks and GSMTAP."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.cbs.message import Emergency, Message, Page
from bscd.cbs.text import encode_text
from bscd.wire import cbch, etws, gsmtap, schedule
from bscd.wire.schedule import ADVISED, FREE, Description, Kind
from tests.support.air import NULL

DESCRIPTIONS = st.one_of(
    st.sampled_from([FREE, ADVISED]),
    st.builds(Description, st.just(Kind.FIRST), st.booleans(), st.integers(0, 0x7FFF)),
    st.builds(Description, st.just(Kind.REPEAT), st.booleans(), st.integers(1, 47)),
)


def blocks_of(*pages):
    return cbch.split(*cbch.encode_page(Message(50, 0x4010, 0x0F, pages, 1, 0), 0))


def test_a_short_page_is_aired_with_the_cbcs_own_fill():
    (page,) = encode_text("Hi")[1]
    assert page.used == 2
    assert blocks_of(page) == (bytes.fromhex("30 401000320f11") + page.content[:16], NULL, NULL, NULL)


@pytest.mark.parametrize(
    ("used", "types"),
    [(16, "302f2f2f"), (17, "20312f2f"), (60, "2021322f"), (61, "20212233"), (82, "20212233"), (0, "20212233")],
)
def test_the_last_block_that_is_needed_has_the_last_block_bit(used, types):
    assert bytes(block[0] for block in blocks_of(Page(bytes(82), used))).hex() == types


def test_a_schedule_message_in_both_directions():
    slots = [FREE] * 31
    slots[2], slots[9] = Description(Kind.FIRST, False, 50), Description(Kind.FIRST, True, 4370)
    slots[15], slots[25] = ADVISED, Description(Kind.REPEAT, True, 10)
    octets = bytes.fromhex("011f 004100400000 9112 41 0a 40 40 8032" + "40" * 25).ljust(88, b"\x2b")
    assert schedule.encode(slots) == octets
    assert schedule.decode(octets).slots == tuple(slots)


@given(st.lists(DESCRIPTIONS, min_size=1, max_size=40))
def test_the_schedule_shortcut_agrees_with_construct(slots):
    octets, ordered = schedule.encode(slots), sorted(slots, key=lambda slot: not slot.new)
    assert octets[8:] == b"".join(map(schedule.build_description, ordered)).ljust(80, b"\x2b")
    assert schedule.decode(octets).slots == tuple(slots)


def test_paging_blocks_are_those_of_osmo_bts():
    blocks = etws.paging_blocks(etws.encode_notification(Emergency(0x1100, 0x4010, 0x0180, bytes(range(50)))))
    assert [block.hex() for block in blocks] == [
        "1506210001f02ba4704010110001800001020304050607",
        "1506210001f02bb27008090a0b0c0d0e0f101112131415",
        "1506210001f02bb370161718191a1b1c1d1e1f20212223",
        "1506210001f02bb4702425262728292a2b2c2d2e2f3031",
    ]
    assert etws.segment_of(bytes.fromhex("1506210001f0") + b"\x2b" * 17) is None


@given(st.integers(0, 7), st.integers(0, 1023), st.integers(0, 255), st.integers(0, 2715647))
def test_the_gsmtap_shortcuts_agree_with_construct(timeslot, arfcn, channel, frame):
    datagram = gsmtap.encode(gsmtap.Type.UM, timeslot, arfcn, channel, frame, NULL)
    fields = {"type": 1, "timeslot": timeslot, "arfcn": arfcn, "frame_number": frame, "channel": channel}
    assert datagram == gsmtap.HEADER.build(fields) + NULL
    assert gsmtap.decode(datagram) == (gsmtap.Header(1, timeslot, arfcn, channel, False, 16), frame, NULL)
