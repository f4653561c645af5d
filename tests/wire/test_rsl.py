import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.cbs.message import Channel
from bscd.wire import rsl
from bscd.wire.errors import MalformedError

PAGE, BLOCK = bytes(range(88)), b"\x20" + bytes(range(22))
CHANNELS = st.sampled_from(list(Channel))


@pytest.mark.parametrize(
    ("octets", "message"),
    [
        ("0c1d 0120 2900 2a58" + PAGE.hex(), rsl.BroadcastCommand(0x20, rsl.CommandKind.NORMAL, 4, PAGE)),
        (
            "0c1d 0151 29ea 2a58" + PAGE.hex() + "2e01",
            rsl.BroadcastCommand(0x51, rsl.CommandKind.DEFAULT, 2, PAGE, Channel.EXTENDED, True),
        ),
        ("0c17 0130 24" + BLOCK.hex(), rsl.BroadcastRequest(0x30, BLOCK)),
        ("0c17 0130 2417" + BLOCK.hex() + "2e01", rsl.BroadcastRequest(0x30, BLOCK, Channel.EXTENDED, sized=True)),
        ("0c1e 0130 2d02", rsl.LoadIndication(0x30, False, 2)),
        ("0c1e 0130 2d8f 2e01", rsl.LoadIndication(0x30, True, 15, Channel.EXTENDED)),
        ("0c7f 0190 2a00", rsl.EtwsCommand(b"")),
    ],
    ids=lambda one: type(one).__name__,
)
def test_literal_octets_in_both_directions(octets, message):
    assert rsl.decode(bytes.fromhex(octets)) == message
    assert rsl.encode(message) == bytes.fromhex(octets)


def test_the_error_report_of_osmo_bts():
    request = bytes.fromhex("0c17013024") + BLOCK
    assert rsl.decode(bytes.fromhex("101c 1a0161 1c17 0130 261c") + request) == rsl.ErrorReport(0x61, request)


@pytest.mark.parametrize("octets", ["10191500", "0c1201900fffff"])
def test_other_services_are_passed_over(octets):
    assert rsl.decode(bytes.fromhex(octets)) is None


@given(
    st.integers(0, 255),
    st.sampled_from(list(rsl.CommandKind)),
    st.integers(1, 4),
    st.binary(min_size=88, max_size=88),
    CHANNELS,
    st.booleans(),
)
def test_the_encoding_shortcuts_agree_with_construct(number, kind, blocks, page, channel, sized):
    assert rsl.encode_command(number, kind, blocks, page, channel) == rsl.build(
        rsl.BroadcastCommand(number, kind, blocks, page, channel)
    )
    assert rsl.encode_request(number, page[:23], channel, sized) == rsl.build(
        rsl.BroadcastRequest(number, page[:23], channel, sized)
    )


def outcome(read, payload):
    try:
        return read(payload)
    except MalformedError:
        return MalformedError


@given(
    st.sampled_from(["0c1d013029002a58", "0c1d013029002a16", "0c1d2a58", "0c17013024", "0c1701302417", "0c1724"]),
    st.data(),
)
def test_the_decoding_shortcuts_agree_with_construct(head, data):
    size = data.draw(st.sampled_from([22, 23, 24, 87, 88]))
    tail = data.draw(st.sampled_from(["", "2e01", "2e", "2a0100", "29000130"]))
    payload = bytes.fromhex(head) + data.draw(st.binary(min_size=size, max_size=size)) + bytes.fromhex(tail)
    assert outcome(rsl.decode, payload) == outcome(rsl.parse, payload)
