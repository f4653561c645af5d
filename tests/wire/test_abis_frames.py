"""IPA and OML, against the octets of real peers."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscd.wire import ipa, oml


@pytest.mark.parametrize(
    ("octets", "message"),
    [
        ("80800008 41 0100ffff 080367", oml.set_arfcn(871)),
        ("80800007 47 03000001 0d08", oml.set_channel(1, oml.Combination.SDCCH8_CBCH)),
        ("10800008 0d636f6d2e697061636365737300 e0 040000ff 810bbb", oml.rsl_connect(3003)),
        ("8080000d 61 020000ff 2402 070001ff 0402", oml.in_service(oml.CARRIER)),
        ("8080000d 61 03000001 2401 07000103 0402", oml.off_line(oml.TIMESLOTS[1])),
        ("80800007 69 020000ff 0402", oml.unlock(oml.CARRIER)),
        ("80800007 6a 020000ff 0402", oml.acknowledge(oml.unlock(oml.CARRIER))),
        ("80800005 74 040000ff", oml.opstart(oml.BASEBAND)),
    ],
)
def test_oml_in_both_directions(octets, message):
    assert oml.encode(message) == bytes.fromhex(octets)
    assert oml.decode(bytes.fromhex(octets)) == message


def test_the_handshake():
    assert (ipa.ID_GET.hex(), ipa.ID_ACK.hex(), ipa.PING.hex(), ipa.PONG.hex()) == (
        "0003fe040108",
        "0001fe06",
        "0001fe00",
        "0001fe01",
    )
    assert ipa.id_response("1800/0/0").hex() == "000dfe05000a08313830302f302f3000"
    assert ipa.unit_id_of(bytes.fromhex("05 00020200 000a08313830302f302f3000")) == "1800/0/0"


@given(st.lists(st.binary(max_size=300), max_size=5), st.integers(1, 50))
def test_the_framer_agrees_with_construct_however_the_stream_is_cut(payloads, size):
    stream, framer = b"".join(ipa.wrap(ipa.Stream.RSL, payload) for payload in payloads), ipa.framer()
    frames = [frame for start in range(0, len(stream), size) for frame in framer.feed(stream[start : start + size])]
    assert [frame[3 : 3 + ipa.HEADER.parse(frame).length] for frame in frames] == payloads
