"""BMC, RLC and SIB5, against octets that tshark has read."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.cbs.text import encode_text
from bscd.wire import bmc, rlc, sib5
from bscd.wire.bmc import Kind, describe

HELLO = bmc.CbsMessage(0x1112, 0x3000, 0x01, encode_text("Hello UMTS")[1])
SETS = (
    describe(Kind.NOTHING),
    describe(Kind.SCHEDULE),
    *[describe(Kind.NOTHING)] * 2,
    *[describe(Kind.NEW, 0x1112)] * 4,
)


def unreversed(octets):
    return bytes(int(f"{octet:08b}"[::-1], 2) for octet in octets).hex()


def pdus(sdu, size, first=0):
    return [rlc.encode_pdu(first + index, part) for index, part in enumerate(rlc.segment(sdu, size))]


def test_a_message_and_a_schedule_as_rlc_sends_them():
    assert [
        pdu.hex() for pdu in pdus(bmc.encode(HELLO), 24) + pdus(bmc.encode(bmc.ScheduleMessage(6, SETS)), 24, 4)
    ] == [
        "01f88088480c008080134cd9bf60aad92b96c58b162c58b1",
        "0262c58b162c58b162c58b162c58b162c58b162c58b162c5",
        "048b162c58b162c58b162c58b162c58b162c58b162c58b16",
        "072c2c58b162c58b162c58b162c58b162c58b162c58b0090",
        "09f929fe4060104f10601010808848808848808848808848",
    ]


@pytest.mark.parametrize(
    ("message", "octets"),
    [
        (bmc.ScheduleMessage(6, SETS, ((0x3000, 4),)), "020608f208060808" + "011112" * 4 + "0101300004"),
        (bmc.Cbs41Message(b"\1\2\3\4\5", b"\xaa"), "030102030405aa"),
        (
            bmc.ScheduleMessage(1, tuple(describe(kind, 7 * (kind in (0, 1, 4, 5))) for kind in Kind)),
            "020109c700000701000702030407050007060708",
        ),
    ],
)
def test_bmc_in_both_directions(message, octets):
    assert unreversed(bmc.encode(message)) == octets
    assert bmc.decode(bmc.encode(message)) == message


def test_a_reserved_description_type_is_reading_optional():
    assert bmc.decode(bytes.fromhex(unreversed(bytes.fromhex("0201010063")))).sets == (describe(Kind.OPTIONAL),)


@pytest.mark.parametrize(
    ("size", "sets"),
    [(24, [4, 8, 12, 15, 19, 23, 26, 30, 33, 37, 41, 44, 48, 51, 55]), (44, [3, 5, 6, *range(8, 31, 2)])],
)
def test_block_sets_for_each_number_of_pages(size, sets):
    assert [rlc.sets_needed(bmc.cbs_size(pages), size) for pages in range(1, 16)] == sets


def test_an_sdu_that_ends_flush_costs_one_more_pdu():
    assert pdus(bytes(45), 24)[-1].hex().startswith("0501fe")


@given(st.binary(min_size=1, max_size=400), st.integers(24, 125), st.integers(0, 127))
def test_segments_reassemble(sdu, size, first):
    reassembler, parts = rlc.Reassembler(), pdus(sdu, size, first)
    assert {len(pdu) for pdu in parts} == {size}
    assert [reassembler.feed(pdu) for pdu in parts] == [None] * (len(parts) - 1) + [sdu]


def test_the_datagram_and_sib5():
    assert rlc.datagram_head(0, 1) == b"umts-rlc" + bytes.fromhex("0205 0401 0500000001 0701 01")
    assert sib5.encode(16, 0).hex() == "45580000ff43fffc00020202c40048222db6087800"
