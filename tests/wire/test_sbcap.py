from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bscd.cbs.cause import Cause
from bscd.cbs.diagnostics import Criticality, ElementFault, RawElement, Role
from bscd.cbs.identity import ALL_CELLS, CellRef, Enb, Naming, Plmn
from bscd.cbs.message import Category, Emergency
from bscd.cbs.primitives import (
    Answer,
    AreaReport,
    Count,
    Diagnostics,
    ErrorIndication,
    Failure,
    Indication,
    Kill,
    LoadQuery,
    Procedure,
    Refusal,
    Restart,
    type_name,
)
from bscd.cbs.text import decode_pages, used_octets
from bscd.network.capture import Capture
from bscd.wire.errors import RejectedError
from bscd.wire.per.types import Shortcut
from bscd.wire.sabp.codec import Sabp
from bscd.wire.sbcap import split
from bscd.wire.sbcap.codec import Sbcap
from bscd.wire.sbcap.dissect import dissect
from tests.support.paths import frames_in
from tests.support.tools import tshark, tshark_complaints
from tests.wire.per_frames import IGNORE, NOTIFY, ONE_PAGE, element, listed, pdu

VECTORS = dict(frames_in("sbcap-frames.txt"))
BROKEN = ("error-indication-broken", "write-response-without-cause")
PLMN = Plmn("001", "01")
ID, SERIAL, PERIOD, COUNT = element(5, "1113"), element(11, "4010"), element(10, "0005"), element(7, "0000")
DCS, CONTENT, CONCURRENT = element(3, "0f", IGNORE), element(16, "0053" + ONE_PAGE, IGNORE), element(20, "00")
REST = (PERIOD, COUNT, DCS, CONTENT, CONCURRENT)
WRITE = Sbcap().decode(pdu(0, ID, SERIAL, *REST))


def cell(identity, plmn=PLMN):
    return CellRef(Naming.ECGI, plmn, None, identity)


def tai(tac):
    return CellRef(Naming.LAI, PLMN, tac)


def emergency_area(number):
    return CellRef(Naming.EMERGENCY_AREA, ci=number)


def read(name):
    return Sbcap().decode(VECTORS[name])


def test_each_vector_is_written_as_it_was_read_unless_something_was_passed_over():
    assert len(VECTORS) == 30
    changed = [name for name in VECTORS if name not in BROKEN and Sbcap().encode(read(name)) != VECTORS[name]]
    # A primary notification alone has no use for its period and number.
    assert changed == ["write-etws-primary", *(name for name in VECTORS if "5gs" in name)]


def test_the_values_are_those_that_tshark_shows():
    write = read("write-cells-tai-coordinates")
    assert (write.cells, write.tracking_areas, write.concurrent) == ([cell(257), cell(258)], [tai(1)], True)
    assert decode_pages(write.message.dcs, used_octets(write.message.pages)).text == "Test"
    assert (len(write.message.coordinates), write.message.coordinates[:2].hex()) == (37, "100c")
    assert (read("write-cbs-gsm7").cells, read("write-cbs-gsm7").wants_indication) == ([ALL_CELLS], True)
    assert len(read("write-cbs-11-pages").message.pages) == 11
    assert (read("write-cbs-ucs2-broken").message.pages, read("write-cbs-ucs2-broken").message.raw) == ((), b"\0")
    assert read("write-extended-period").message.period == 7200
    assert read("write-etws-primary").message == Emergency(0x1100, 0x4010, 0x0180)
    assert read("stop-all") == Kill([ALL_CELLS], 0x1113, 0x4010, wants_indication=True, stop_all=True)
    assert read("write-response-unknown-tai").unknown_areas == [tai(99)]
    assert read("write-response-not-operational").cause is Cause.BROADCAST_NOT_OPERATIONAL
    assert read("write-indication-by-tai").reports == [AreaReport(tai(1), [Count(cell(257), 0)])]
    assert (read("stop-indication").counts, read("stop-indication").empty) == ([Count(cell(257), 7)], [Enb(PLMN, 1)])
    assert read("restart-indication") == Restart([cell(257)], True, enb=Enb(PLMN, 1), tracking_areas=[tai(1)])
    names = ("stop-response", "write-response-not-operational", "stop-indication", "failure-indication")
    assert [type_name(read(name)) for name in names] == [
        "kill_complete",
        "write_replace_failure",
        "kill_indication",
        "failure",
    ]


def test_5g_extensions_are_passed_over_without_blame_unless_they_say_reject():
    request = read("write-5gs")
    assert (request.cells, [remark.mistake for remark in request.remarks]) == ([ALL_CELLS], [False] * 3)
    assert "RAT Selector 5GS is a 5G extension" in dissect(VECTORS["write-5gs"]).notes[2]
    assert owed(pdu(0, ID, SERIAL, *REST, extensions=[element(38, "00")])).cause is Cause.PARAMETER_NOT_RECOGNISED


def owed(frame):
    with pytest.raises(RejectedError) as caught:
        Sbcap().decode(frame)
    assert dissect(frame).flaw.reason == str(caught.value)
    return caught.value.answer and Sbcap().decode(Sbcap().encode(caught.value.answer))


def response(cause, *faults):
    diagnostics = Diagnostics(faults) if faults else None
    return Answer(Procedure.WRITE_REPLACE, 0x1113, 0x4010, cause=cause, diagnostics=diagnostics)


def error(cause, *faults):
    return ErrorIndication(cause, diagnostics=Diagnostics(faults, Procedure.KILL, Role.INITIATING, Criticality.REJECT))


BAD_FRAMES = {
    "an unknown element": (
        pdu(0, ID, SERIAL, *REST, element(99, "00")),
        response(Cause.PARAMETER_NOT_RECOGNISED, ElementFault(99, Criticality.REJECT)),
    ),
    "an unknown extension inside a tracking area": (
        pdu(0, ID, SERIAL, element(14, "0000 80 00f110 0001 0000" + element(77, "00").hex()), *REST),
        response(Cause.PARAMETER_NOT_RECOGNISED, ElementFault(77, Criticality.REJECT)),
    ),
    "a missing period": (
        pdu(0, ID, SERIAL, *REST[1:]),
        response(Cause.MISSING_ELEMENT, ElementFault(10, Criticality.REJECT, missing=True)),
    ),
    "wrong order": (pdu(0, SERIAL, ID, *REST), response(Cause.FALSELY_CONSTRUCTED)),
    "a missing serial number": (pdu(1, ID), error(Cause.MISSING_ELEMENT, ElementFault(11, Criticality.REJECT, True))),
    "a list that ends early": (
        pdu(1, ID, SERIAL, element(14, "0001 00 00f110 0001")),
        error(Cause.TRANSFER_SYNTAX_ERROR),
    ),
    "two PDUs in one message": (VECTORS["stop-cbs"] * 2, error(Cause.TRANSFER_SYNTAX_ERROR)),
    **{name: (VECTORS[name], None) for name in BROKEN},
}


@pytest.mark.parametrize(("frame", "answer"), BAD_FRAMES.values(), ids=BAD_FRAMES)
def test_a_bad_message_carries_the_answer_it_is_owed(frame, answer):
    assert owed(frame) == answer


def test_what_is_wrong_and_tolerated_is_remarked():
    def decoded(*elements):
        request = Sbcap().decode(pdu(0, ID, SERIAL, *elements))
        (remark,) = request.remarks
        return request, remark.detail

    request, detail = decoded(element(10, "1000"), *REST[1:])
    assert (request.message.period, "4096" in detail) == (4095, True)
    request, detail = decoded(PERIOD, COUNT, CONTENT)
    assert (request.message.is_empty, "no Data Coding Scheme" in detail) == (True, True)
    request, detail = decoded(element(15, "80 0100", IGNORE), *REST)
    assert (request, "alternative 3 is not defined" in detail) == (WRITE, True)
    request, detail = decoded(*REST, element(99, "00", NOTIFY))
    assert request == replace(WRITE, diagnostics=Diagnostics((ElementFault(99, Criticality.NOTIFY, False, 1),)))


def test_additions_of_a_later_version_inside_a_cell_are_skipped():
    first, second = "80 00f110 00001010 10 01ff", "00 00f110 00001020"
    request = Sbcap().decode(pdu(1, ID, SERIAL, element(15, f"00 0001 {first} {second}", IGNORE)))
    assert request.cells == [cell(257), cell(258)]


@pytest.mark.parametrize("count", [2339, 2340, 2341, 9361, 9362, 65535])
def test_long_lists_of_cells_are_read_and_written(count):
    cells = listed([f"00f110{identity << 4:08x}" for identity in range(count)])
    frame = pdu(0, ID, SERIAL, element(15, f"00{cells[:4]}00{cells[4:]}", IGNORE), *REST)
    request = Sbcap().decode(*Sbcap().framer.feed(frame))
    assert (len(request.cells), request.cells[-1], request.message) == (count, cell(count - 1), WRITE.message)
    assert Sbcap().encode(request) == frame


plmns = st.builds(Plmn, st.sampled_from(["001", "310"]), st.sampled_from(["01", "260"]))
words = st.integers(0, 65535)
cells = st.builds(cell, st.integers(0, 2**28 - 1), plmns)
tais, emergency_areas = st.builds(tai, words), st.builds(emergency_area, st.integers(0, 2**24 - 1))
service_areas = st.builds(CellRef, st.just(Naming.CGI), plmns, words, words)


def some(items):
    return st.lists(items, min_size=1, max_size=3)


@settings(max_examples=25)
@given(some(cells), some(tais), some(emergency_areas), some(service_areas), words)
def test_the_shortcuts_for_lists_agree_with_construct(cells, tais, emergency_areas, service_areas, number):
    def reports(completed):
        counts = [Count(one, completed) for one in cells]
        return [AreaReport(area, counts) for area in (None, *tais, *emergency_areas)]

    counts, refusals = [Count(one, number) for one in service_areas], [Refusal(service_areas[0], Cause.UNSPECIFIED)]
    cases = [
        *((Sbcap(), Kill(area, 1, 2, tracking_areas=tais)) for area in (cells, tais, emergency_areas)),
        (Sbcap(), Restart(cells, True, enb=Enb(PLMN, 1), tracking_areas=tais, emergency_areas=emergency_areas)),
        (Sbcap(), Indication(Procedure.WRITE_INDICATION, 1, 2, reports(0))),
        (Sbcap(), Indication(Procedure.KILL_INDICATION, 1, 2, reports(number))),
        (Sabp(), LoadQuery(service_areas)),
        (Sabp(), Answer(Procedure.KILL, 1, None, 2, counts=counts, refusals=refusals)),
    ]
    frames = [protocol.encode(primitive) for protocol, primitive in cases]
    assert [protocol.decode(frame) for (protocol, _), frame in zip(cases, frames, strict=True)] == [p for _, p in cases]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shortcut, "read", lambda *_: None)
        patch.setattr(Shortcut, "write", lambda *_: False)
        for (protocol, primitive), frame in zip(cases, frames, strict=True):
            assert (protocol.encode(primitive), protocol.decode(frame)) == (frame, primitive)


def test_empty_enbs_are_an_extension_after_a_write_and_an_element_after_a_stop():
    """By the ASN.1 of TS 29.168 4.4.4."""
    empty = element(29, "00 00 00f110 00 000020", IGNORE)  # one entry: macro eNB 2
    expected = {
        Procedure.WRITE_INDICATION: pdu(3, ID, SERIAL, extensions=[empty], criticality=IGNORE),
        Procedure.KILL_INDICATION: pdu(4, ID, SERIAL, empty, criticality=IGNORE),
    }
    for procedure, frame in expected.items():
        indication = Indication(procedure, 4371, 0x4010, [], [Enb(PLMN, 2)])
        assert (Sbcap().encode(indication), Sbcap().decode(frame).empty) == (frame, [Enb(PLMN, 2)])


MANY = [Count(cell(identity), 3) for identity in range(700)]
LONG_ENBS = [Enb(PLMN, number, 21) for number in range(300)]


@pytest.mark.parametrize(
    "whole",
    [
        Indication(Procedure.WRITE_INDICATION, 1, 2),
        Indication(Procedure.KILL_INDICATION, 1, 2, [AreaReport(None, MANY)], LONG_ENBS),
        Indication(Procedure.KILL_INDICATION, 1, 2, [AreaReport(tai(n), [one]) for n, one in enumerate(MANY)]),
        Indication(Procedure.KILL_INDICATION, 1, 2, [AreaReport(emergency_area(n), MANY[:139]) for n in range(3)]),
    ],
)
def test_the_parts_of_an_indication_fit_osmo_cbc_and_lose_nothing(whole):
    frames = [Sbcap().encode(part) for part in split(whole)]
    parts = [Sbcap().decode(frame) for frame in frames]

    def entries(*indications):
        counts = [(area, count) for one in indications for area, counts in one.reports for count in counts]
        return counts, [enb for one in indications for enb in one.empty]

    assert 0 < max(map(len, frames)) <= 1500
    assert entries(*parts) == entries(whole)


def test_the_parts_of_a_restart_or_failure_fit_too():
    cells, enb = [count.cell for count in MANY[:256]], Enb(PLMN, 1)
    tais, areas = list(map(tai, range(256))), list(map(emergency_area, range(300)))
    restarts = split(Restart(cells, True, enb=enb, tracking_areas=tais, emergency_areas=areas))
    failures = split(Failure([Refusal(one, Cause.BROADCAST_NOT_OPERATIONAL) for one in cells], enb=enb))
    assert max(len(Sbcap().encode(part)) for part in (*restarts, *failures)) <= 1500
    named = {ref for part in restarts for ref in (*part.cells, *part.tracking_areas, *part.emergency_areas)}
    assert named == {*cells, *tais, *areas}
    assert [refusal.cell for part in failures for refusal in part.refusals] == cells


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (replace(WRITE, old_serial=1), "no old serial number"),
        (replace(WRITE, message=replace(WRITE.message, category=Category.HIGH)), "no category"),
        (replace(WRITE, cells=[cell(1), tai(1)]), "only one of the three"),
        (replace(WRITE, cells=[CellRef(Naming.CI, ci=1)]), "a cell is named as"),
        (replace(WRITE, enb=Enb(PLMN, 2**20)), "does not fit in 20 bits"),
        (LoadQuery([ALL_CELLS]), "SBc-AP has no load_query"),
    ],
)
def test_what_it_cannot_say_is_refused(request_, words):
    with pytest.raises(ValueError, match=words):
        Sbcap().encode(request_)


def test_stock_tshark_reads_a_capture_of_what_the_vectors_lack(tmp_path):
    enbs = [Enb(PLMN, 5, bits) for bits in (20, 28, 18, 21)]
    reports = [AreaReport(area, [Count(cell(257), 70000), Count(cell(258), 2)]) for area in (tai(7), emergency_area(9))]
    primitives = [
        replace(WRITE, cells=[cell(257, Plmn("310", "260"))], enb=enbs[1], primary=Emergency(0x1113, 0x4010, 0x0380)),
        replace(WRITE, cells=[emergency_area(9)], message=replace(WRITE.message, period=131071)),
        Kill([cell(identity) for identity in range(10_000)], 1, 2, tracking_areas=[tai(3)]),
        Indication(Procedure.KILL_INDICATION, 1, 2, reports, enbs),
        BAD_FRAMES["a missing serial number"][1],
        Answer(Procedure.KILL, 1, None, 2, extra=(RawElement(1, Criticality.REJECT, b"\x09"),)),
    ]
    pcap = tmp_path / "sbcap.pcap"
    with pcap.open("wb") as file:
        association = Capture(file.write, lambda: 0).cbc(bytes([127, 0, 0, 2]), "sbcap", we_listen=True)
        for primitive in primitives:
            (association.received if isinstance(primitive, Kill) else association.sent)(Sbcap().encode(primitive))
        association.closed()
    assert tshark_complaints(pcap) == []
    fields = "WarningType.value Extended_Repetition_Period numberOfBroadcasts eNB_ID iE_ID typeOfError Cause cell_ID"
    rows = tshark(pcap, "sbcap", "e212.ecgi.mnc", *(f"sbc-ap.{name}" for name in fields.split()))
    assert [(row[0][:3], *row[1:-1], len(row[-1].split(","))) for row in rows] == [
        ("260", "1", "", "", "1", "", "", "", 1),
        ("", "", "131071", "", "", "", "", "", 1),
        ("1,1", "", "", "", "", "", "", "", 10_000),
        ("1,1", "", "", "65535,2,65535,2", "0,1,2,3", "", "", "", 4),
        ("", "", "", "", "", "11", "1", "6", 1),
        ("", "", "", "", "", "", "", "9", 1),
    ]
