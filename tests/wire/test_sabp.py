from dataclasses import replace

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.diagnostics import Criticality, ElementFault, Role
from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.cbs.message import Category, Emergency
from bscd.cbs.primitives import (
    Answer,
    AreaQuery,
    Count,
    Diagnostics,
    ErrorIndication,
    Ignored,
    Load,
    Procedure,
    Refusal,
    Reset,
    WriteReplace,
    blank_answer,
    type_name,
)
from bscd.cbs.text import decode_pages, used_octets
from bscd.wire.errors import FramingError, RejectedError
from bscd.wire.sabp.codec import Sabp
from bscd.wire.sabp.dissect import dissect
from tests.support.capture import save_conversation
from tests.support.paths import frames_in
from tests.support.tools import tshark, tshark_complaints
from tests.wire.per_frames import IGNORE, NOTIFY, ONE_PAGE, element, listed, pdu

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
        list(Sabp().framer.feed(b"\0\5\0" + (b"\xc4" + bytes(65536)) * 16))


def area(sac):
    return CellRef(Naming.CGI, Plmn("001", "01"), 1, sac)


def areas(count):
    return element(15, listed([f"00f1100001{sac:04x}" for sac in range(1, count + 1)]))


ID, NEW, OLD, AREAS = element(6, "1112"), element(7, "3000"), element(10, "3000"), areas(2)
PERIOD, COUNT, DCS, CONTENT = element(13, "000f"), element(9, "003c"), element(4, "01"), element(0, "029f" + ONE_PAGE)
REST = (PERIOD, COUNT, DCS, CONTENT)
SECURITY, PAGING = element(20, "5a" * 50, IGNORE), element(18, "00", IGNORE)
TSUNAMI, NOT_VALID = element(19, "0380", IGNORE), element(21, "00", IGNORE)
WRITE = Sabp().decode(pdu(0, ID, NEW, AREAS, *REST))


def owed(frame):
    """The answer as the CBC reads it."""
    with pytest.raises(RejectedError) as caught:
        Sabp().decode(frame)
    assert dissect(frame).flaw.reason == str(caught.value)
    return caught.value.answer and Sabp().decode(Sabp().encode(caught.value.answer))


@pytest.mark.parametrize("step", [1, 2, 3, 4, 5, 8, 9])
def test_lists_on_both_sides_of_each_fragment_are_read_and_written(step):
    # The body passes a step some 19 areas before its list does, and at 9,362 the list is exactly four fragments.
    for count in (step * 16384 // 7 + offset for offset in (-21, -20, -19, -18, -1, 0, 1)):
        frame = pdu(0, ID, NEW, areas(count), element(1, "40", IGNORE), *REST)
        request = Sabp().decode(frame)
        assert (len(request.cells), request.cells[-1], request.message) == (count, area(count), WRITE.message)
        assert Sabp().encode(request) == frame


def test_the_longest_list_is_admitted_and_answered():
    (frame,) = Sabp().framer.feed(pdu(1, ID, areas(65535)))
    assert len(owed(pdu(5, areas(65535), element(99, "00"))).refusals) == len(Sabp().read(frame)[0].found[15]) == 65535
    with pytest.raises(ValueError, match="65536 is not in 1 to 65535"):
        Sabp().encode(Reset([area(1)] * 65536))


def test_pycrate_writes_the_same_octets_for_long_lists_with_and_without_optional_parts():
    from pycrate_asn1dir.SABP import SABP_IEs

    for unknown in ((), (1, 1700)):
        counts = [Count(area(sac), sac, sac not in unknown) for sac in range(1, 1701)]
        values = [
            {
                "service-area-identifier": {"pLMNidentity": b"\0\xf1\x10", "lac": b"\0\1", "sac": sac.to_bytes(2)},
                "number-of-broadcasts-completed": sac,
                **({"number-of-broadcasts-completed-info": "unknown"} if sac in unknown else {}),
            }
            for sac in range(1, 1701)
        ]
        octets = SABP_IEs.Number_of_Broadcasts_Completed_List.to_aper(values)
        frame = pdu(1, ID, OLD, element(8, octets.hex()), role=1)
        answer = Answer(Procedure.KILL, 0x1112, None, 0x3000, counts=counts)
        assert (Sabp().encode(answer), Sabp().decode(frame)) == (frame, answer)


def failure(request, cause, *faults):
    diagnostics = Diagnostics(faults) if faults else None
    echo = {
        0: (Procedure.WRITE_REPLACE, 0x1112, 0x3000),
        1: (Procedure.KILL, 0x1112, None, 0x3000),
        5: (Procedure.RESET,),
    }
    return Answer(*echo[request], refusals=[Refusal(area(1), cause), Refusal(area(2), cause)], diagnostics=diagnostics)


def missing(number):
    return ElementFault(number, Criticality.REJECT, True, 0)


def unknown(number, criticality=Criticality.REJECT, repetition=1):
    return ElementFault(number, criticality, False, repetition)


def about(procedure, *faults, criticality=Criticality.REJECT):
    return Diagnostics(faults, procedure, Role.INITIATING, criticality)


BAD_FRAMES = {
    "missing elements": (
        pdu(0, ID, NEW, AREAS, COUNT, CONTENT),
        failure(0, Cause.MISSING_ELEMENT, missing(13), missing(4)),
    ),
    "a missing serial number": (
        pdu(1, ID, AREAS),
        ErrorIndication(Cause.MISSING_ELEMENT, 0x1112, diagnostics=about(Procedure.KILL, missing(10))),
    ),
    "missing areas": (
        pdu(1, ID, OLD),
        ErrorIndication(Cause.MISSING_ELEMENT, 0x1112, 0x3000, diagnostics=about(Procedure.KILL, missing(15))),
    ),
    "an unknown element, after one to notify": (
        pdu(5, element(98, "00", NOTIFY), AREAS, element(99, "00"), element(99, "00")),
        failure(
            5, Cause.ABSTRACT_SYNTAX_REJECT, unknown(98, Criticality.NOTIFY), unknown(99), unknown(99, repetition=2)
        ),
    ),
    "an unknown extension": (
        pdu(1, ID, OLD, AREAS, extensions=[element(99, "00")]),
        failure(1, Cause.ABSTRACT_SYNTAX_REJECT, unknown(99)),
    ),
    "an element of another message": (pdu(5, ID, AREAS), failure(5, Cause.ABSTRACT_SYNTAX_REJECT, unknown(6))),
    "a value of a later version": (
        pdu(0, ID, NEW, AREAS, element(1, "80"), *REST),
        failure(0, Cause.ABSTRACT_SYNTAX_REJECT, unknown(1)),
    ),
    "wrong order": (pdu(1, OLD, ID, AREAS), failure(1, Cause.FALSELY_CONSTRUCTED)),
    "extensions in wrong order": (
        pdu(0, ID, NEW, AREAS, *REST, extensions=[TSUNAMI, PAGING]),
        failure(0, Cause.FALSELY_CONSTRUCTED),
    ),
    "a repeated element": (pdu(1, ID, OLD, AREAS, AREAS), failure(1, Cause.FALSELY_CONSTRUCTED)),
    "fewer pages than announced": (
        pdu(0, ID, NEW, AREAS, *REST[:3], element(0, "029f02" + ONE_PAGE[2:])),
        failure(0, Cause.VALUE_INVALID),
    ),
    "content of no whole octets": (
        pdu(0, ID, NEW, AREAS, *REST[:3], element(0, "029e" + ONE_PAGE)),
        failure(0, Cause.VALUE_INVALID),
    ),
    "paging without a type": (pdu(0, ID, NEW, AREAS, *REST, extensions=[PAGING]), failure(0, Cause.SEMANTIC_ERROR)),
    "a period out of range": (
        pdu(0, ID, NEW, AREAS, element(13, "1000"), *REST[1:]),
        ErrorIndication(Cause.TRANSFER_SYNTAX_ERROR, 0x1112, 0x3000, diagnostics=about(Procedure.WRITE_REPLACE)),
    ),
    "a value that is too long": (
        pdu(1, element(6, "001112"), OLD, AREAS),
        ErrorIndication(Cause.TRANSFER_SYNTAX_ERROR, None, 0x3000, diagnostics=about(Procedure.KILL)),
    ),
    "no container": (
        bytes.fromhex("00010003ffffff"),
        ErrorIndication(Cause.TRANSFER_SYNTAX_ERROR, diagnostics=about(Procedure.KILL)),
    ),
    "no type of message": (pdu(1, ID, role=3), ErrorIndication(Cause.TRANSFER_SYNTAX_ERROR)),
    "an unknown procedure": (pdu(9), ErrorIndication(Cause.UNRECOGNISED_MESSAGE, diagnostics=about(9))),
    "an unknown procedure to notify": (
        pdu(9, criticality=NOTIFY),
        ErrorIndication(Cause.ABSTRACT_SYNTAX_NOTIFY, diagnostics=about(9, criticality=Criticality.NOTIFY)),
    ),
    "a bad indication": (
        pdu(6, element(99, "00"), criticality=IGNORE),
        ErrorIndication(
            Cause.ABSTRACT_SYNTAX_REJECT,
            diagnostics=about(Procedure.FAILURE, unknown(99), criticality=Criticality.IGNORE),
        ),
    ),
    "a bad response": (pdu(1, ID, role=1), None),
    "a bad error indication": (bytes.fromhex("00074003ffffff"), None),
}


@pytest.mark.parametrize(("frame", "answer"), BAD_FRAMES.values(), ids=BAD_FRAMES)
def test_a_bad_message_carries_the_answer_it_is_owed(frame, answer):
    assert owed(frame) == answer


def test_elements_diagnostics_and_remarks_stop_at_their_limits():
    assert owed(pdu(5, AREAS, *[element(99, "00", NOTIFY)] * 1024)).cause is Cause.TRANSFER_SYNTAX_ERROR
    request = Sabp().decode(pdu(5, AREAS, *[element(99, "00", NOTIFY)] * 1023))
    assert (len(request.diagnostics.elements), len(request.remarks)) == (256, 17)
    assert Sabp().encode(replace(blank_answer(request), cells=request.cells))


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pdu(0, ID, element(99, "00", IGNORE), NEW, AREAS, *REST), "element 99 is not part of WRITE-REPLACE"),
        (pdu(0, ID, NEW, AREAS, element(1, "60", IGNORE), *REST), '"default" may not be used'),
        (pdu(0, ID, NEW, AREAS, *REST, PAGING), "Paging ETWS Indicator belongs among the extensions"),
        (pdu(0, ID, NEW, AREAS, *REST, extensions=[TSUNAMI]), "no Paging ETWS Indicator"),
        (pdu(0, element(6, "1112", IGNORE), NEW, AREAS, *REST), "has criticality ignore, not reject"),
        (pdu(0, ID, NEW, AREAS, *REST, criticality=IGNORE), "WRITE-REPLACE has criticality ignore"),
    ],
)
def test_what_may_be_ignored_is_carried_out_with_a_remark(frame, words):
    request = Sabp().decode(frame)
    (remark,) = request.remarks
    assert (request, request.message.category, remark.mistake) == (WRITE, Category.NORMAL, True)
    assert words in remark.detail


def test_an_element_to_notify_is_reported_in_the_answer():
    request = Sabp().decode(pdu(5, AREAS, element(99, "00", NOTIFY)))
    answer = Sabp().decode(Sabp().encode(replace(blank_answer(request), cells=request.cells)))
    assert (type_name(answer), answer.diagnostics) == (
        "reset_complete",
        Diagnostics((unknown(99, Criticality.NOTIFY),)),
    )


def test_an_unknown_procedure_may_ask_to_be_dropped_as_the_area_query_does():
    assert Sabp().decode(bytes.fromhex("00094001ff")) == Ignored(9)
    assert Sabp().encode(AreaQuery()) == pdu(255, criticality=IGNORE)
    assert Sabp().decode(pdu(255, criticality=IGNORE)) == AreaQuery()


def test_a_primary_notification_comes_beside_the_content_or_in_its_place():
    primary = Emergency(0x1112, 0x3000, 0x0380, b"Z" * 50)
    assert Sabp().decode(pdu(0, ID, NEW, AREAS, *REST, extensions=[SECURITY, PAGING, TSUNAMI])) == replace(
        WRITE, primary=primary
    )
    no_pages = (ID, NEW, AREAS, *REST[:3], element(0, "000080"))
    alone = Sabp().decode(pdu(0, *no_pages, extensions=[PAGING, TSUNAMI, NOT_VALID]))
    assert alone == WriteReplace(WRITE.cells, replace(primary, security=b""), None, None)
    assert Sabp().decode(pdu(0, *no_pages, extensions=[NOT_VALID])).message.is_empty


def test_tshark_reads_what_the_vectors_lack(tmp_path):
    american = CellRef(Naming.CGI, Plmn("310", "260"), 1, 1)
    primitives = [
        WriteReplace([american], Emergency(0x1101, 0x3000, 0x0380), None, None),
        Answer(Procedure.LOAD_QUERY, loads=[Load(area(1), (30000,))]),
        BAD_FRAMES["an unknown element, after one to notify"][1],
        BAD_FRAMES["missing areas"][1],
    ]
    pcap = save_conversation(tmp_path, 3452, map(Sabp().encode, primitives))
    assert tshark_complaints(pcap) == []
    assert tshark(pcap, "sabp.Paging_ETWS_Indicator", "e212.sai.mcc", "e212.sai.mnc", "sabp.Warning_Type") == [
        ("310", "260", "0380")
    ]
    assert tshark(pcap, "sabp.available_bandwidth", "sabp.available_bandwidth") == ["20480"]
    assert tshark(pcap, "sabp.iE_ID", "sabp.iE_ID", "sabp.repetitionNumber", "sabp.TypeOfError") == [
        ("98,99,99", "1,1,2", "0,0,0"),
        ("15", "0", "1"),
    ]


def test_a_dissection_places_each_element_and_item_even_behind_fragments():
    frame = pdu(0, ID, NEW, areas(2400), *REST)
    title, elements, flaw, _ = dissect(frame)
    by_name = {one.name: one for one in elements}

    def octets(one):
        return frame[one.offset : one.offset + one.size]

    assert (title, flaw, b"".join(map(octets, elements))) == ("WRITE-REPLACE", None, frame)
    assert (octets(by_name["Repetition Period"]), by_name["Repetition Period"].meaning) == (PERIOD, "16 s")
    *shown, rest = by_name["Service Areas List"].parts
    assert (shown[63].name, octets(shown[63]).hex(), rest.meaning) == ("001-01/1/64", "00f11000010040", "2336 more")


def test_a_bad_frame_is_dissected_as_far_as_it_can_be_read():
    frame = bytearray(pdu(1, ID, OLD, AREAS))
    assert [one.name for one in dissect(bytes(frame[:-3])).elements[5:]] == ["Message Identifier", "Old Serial Number"]
    frame[3] += 4
    flaw = dissect(bytes(frame)).flaw
    assert (flaw.offset, flaw.reason) == (len(frame), "4 more were announced than came")
    assert "count the header" in flaw.hint
    assert all(dissect(whole[:size]).flaw for whole in VECTORS.values() for size in range(len(whole)))
