import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.cbs.primitives import Procedure, Reset, type_name
from bscd.cbs.text import decode_pages, used_octets
from bscd.wire.errors import FramingError, RejectedError
from bscd.wire.sabp import pdu
from bscd.wire.sabp.codec import Sabp
from tests.support.paths import frames_in

VECTORS = dict(frames_in("sabp-frames.txt"))


def test_there_are_23_vectors():
    assert len(VECTORS) == 23


@pytest.mark.parametrize("name", VECTORS)
def test_each_vector_decodes_and_encodes(name):
    primitive = Sabp().decode(VECTORS[name])
    assert name.replace("-", "_").startswith(type_name(primitive))
    assert Sabp().encode(primitive) == VECTORS[name]


def test_the_values_are_those_that_tshark_shows():
    request = Sabp().decode(VECTORS["write-replace-2-pages"])
    message = request.message
    assert (str(request.cells[0]), message.message_id, message.serial, message.period, message.count) == (
        "001-01/1/1",
        0x1112,
        0x3000,
        16,
        60,
    )
    assert decode_pages(message.dcs, used_octets(message.pages)).text == "Page onePage two"
    assert Sabp().decode(VECTORS["load-query-complete"]).loads[0].figures == (1150,)
    assert Sabp().decode(VECTORS["kill-failure"]).refusals[0].cause is Cause.MESSAGE_NOT_IDENTIFIED
    assert Sabp().decode(VECTORS["restart"]).data_lost


def test_a_stream_is_cut_into_pdus_octet_by_octet_and_across_fragments():
    many = Sabp().encode(Reset([CellRef(Naming.CGI, Plmn("001", "01"), 1, sac) for sac in range(3000)]))
    assert many[3] == 0xC1
    frames, framer = [*VECTORS.values(), many], Sabp().framer
    assert [frame for octet in b"".join(frames) for frame in framer.feed(bytes([octet]))] == frames


def test_fragments_without_end_pass_the_limit():
    with pytest.raises(FramingError):
        list(Sabp().framer.feed(b"\0\5\0" + (b"\xc4" + bytes(65536)) * 4))


def changed(name, change):
    value = pdu.from_octets(VECTORS[name])
    change(value[1]["value"][1]["protocolIEs"])
    return pdu.to_octets(value)


@pytest.mark.parametrize(
    ("octets", "cause"),
    [
        (changed("kill", lambda elements: elements.pop(1)), Cause.MISSING_ELEMENT),
        (changed("kill", lambda elements: elements.append(elements[0])), Cause.FALSELY_CONSTRUCTED),
        (
            changed(
                "write-replace-1-page",
                lambda elements: elements[-1].update(value=("Broadcast-Message-Content", (0x0200, 16))),
            ),
            Cause.VALUE_INVALID,
        ),
        (bytes.fromhex("00020010000001003f0009000000f11000010001"), Cause.ABSTRACT_SYNTAX_REJECT),
        (bytes.fromhex("0009000300000a"), Cause.UNRECOGNISED_MESSAGE),
        (bytes.fromhex("00010003ffffff"), Cause.TRANSFER_SYNTAX_ERROR),
    ],
    ids=lambda one: getattr(one, "name", ""),
)
def test_a_bad_message_carries_the_answer_it_is_owed(octets, cause):
    with pytest.raises(RejectedError) as caught:
        Sabp().decode(octets)
    assert caught.value.answer.cause is cause
    assert caught.value.answer.missing == ((Procedure.KILL, 10) if cause is Cause.MISSING_ELEMENT else None)


def test_an_unknown_element_that_may_be_ignored_is():
    assert Sabp().decode(bytes.fromhex("00020015000002000f0009000000f11000010001003f400100")) == Sabp().decode(
        VECTORS["load-query"]
    )
