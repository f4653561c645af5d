"""TS 25.419 8.2 to 8.6, through real SABP octets."""

from dataclasses import replace

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.message import Emergency
from bscd.config.requests import REQUESTS
from bscd.wire import umts_paging
from tests.support.ctch import messages_of, times_of
from tests.support.lab import Lab, umts
from tests.support.requests import causes, counts
from tests.support.stored import stored
from tests.support.tools import tshark, tshark_complaints

UNKNOWN = {1: Cause.MESSAGE_NOT_IDENTIFIED}
TSUNAMI = Emergency(0x1101, 0x4000, 0x0380, b"")


def with_paging(lab, primary=TSUNAMI, **fields):
    write = REQUESTS["write"](id=primary.message_id, serial=primary.serial, text="Tsunami", period=4, **fields)
    return lab.ask(replace(write.primitive(), primary=primary))


def pagings(lab, number=0):
    """The second and the serial number of each. GSMTAP's type is in octet 2, and its sub-type in octet 12."""
    return [
        (when, int.from_bytes(datagram[-3:]) >> 5 & 0xFFFF)
        for when, datagram in zip(lab.times[number], lab.air[number], strict=True)
        if (datagram[2], datagram[12]) == (0x0C, 4)
    ]


@pytest.fixture
def lab():
    """Message 1 has been on air, with update number 2."""
    lab = Lab(umts())
    lab.write(1, 2, serial=0x4012)
    lab.run(seconds=9)
    return lab


@pytest.mark.parametrize("kind", ["kill", "status", "write"])
@pytest.mark.parametrize(("serial", "expected"), [(0x4012, (5, True)), (0x401F, (0, False)), (0x4022, None)])
def test_a_message_is_found_by_12_bits_and_counted_by_16(lab, kind, serial, expected):
    fields = {"replace": serial, "serial": 0x4013, "text": "New"} if kind == "write" else {"serial": serial}
    answer = lab.request(kind, id=1, **fields)
    assert [count[1:] for count in answer.counts] == ([expected] if expected else [])
    assert causes(answer) == ({} if expected else UNKNOWN)
    live = [copy.write.message.serial for copy in lab.controller.cells[1, 1].entity.store.live.values()]
    assert live == ({"kill": [], "status": [0x4012], "write": [0x4013]}[kind] if expected else [0x4012])


def test_another_version_cannot_be_written_without_replacing(lab):
    assert causes(lab.try_write(1, 2, serial=0x4013)) == {1: Cause.REFERENCE_ALREADY_USED}


def test_a_finished_message_is_released(lab):
    lab.write(2, 2, count=3)
    lab.run(seconds=20)
    assert len(times_of(messages_of(lab), 2)) == 3
    for answer in (lab.request("status", id=2), lab.request("kill", id=2), lab.try_write(2, 2, replace=0x4000)):
        assert causes(answer) == UNKNOWN
    lab.write(2, 2)


def test_a_replace_that_fails_in_an_area_has_no_count_for_it():
    lab = Lab(umts("", "n = 16"))
    lab.write(1, 10)
    answer = lab.try_write(1, 1, pages=4, serial=0x4001, replace=0x4000)
    assert (counts(answer), causes(answer)) == ({1: 0}, {2: Cause.CAPACITY_EXCEEDED})


def test_an_area_that_is_down_can_be_reset_and_killed_in_but_not_written_to(lab):
    lab.write(2, 8)
    lab.act("down")
    for answer in (lab.try_write(3, 8), lab.request("etws"), lab.request("load")):
        assert causes(answer) == {1: Cause.BROADCAST_NOT_OPERATIONAL}
    lab.kill(2)
    answer = lab.request("reset")
    assert ([cell.ci for cell in answer.cells], causes(answer)) == ([1], {})
    assert causes(lab.request("status", id=1, serial=0x4012)) == UNKNOWN


def test_content_that_is_not_valid_stays_off_the_air_and_the_warning_is_paged_until_its_kill():
    lab = Lab(umts("sac = 1", "sac = 1"))
    assert counts(lab.request("etws", id=0x1101)) == {1: 0}
    assert causes(lab.request("etws", id=0x1101, serial=0x4001)) == {1: Cause.REFERENCE_ALREADY_USED}
    lab.run(seconds=100)
    assert lab.status(0x1101) == counts(lab.kill(0x1101)) == {1: 0}
    lab.run(seconds=10)
    for number in (0, 1):
        assert [when for when, _ in pagings(lab, number)] == pytest.approx([0.01 + 1.28 * step for step in range(79)])
        assert {one.message_id for one in messages_of(lab, number)} == {None}
    assert causes(lab.request("kill", id=0x1101)) == UNKNOWN


@pytest.mark.parametrize("ending", ["kill", "reset", "count", "replace"])
def test_paging_ends_with_its_content(ending):
    lab = Lab(umts())
    assert not with_paging(lab, count=5 * (ending == "count")).refusals
    lab.run(seconds=20)
    if ending == "replace":
        lab.write(0x1101, 4, serial=0x4001, replace=0x4000)
    elif ending != "count":
        assert not lab.request(ending, **({"id": 0x1101} if ending == "kill" else {})).refusals
    lab.run(seconds=20)
    assert 18 < pagings(lab)[-1][0] < 20
    assert len([when for when in times_of(messages_of(lab), 0x1101) if when < 20]) == 5


def test_a_later_warning_takes_over_the_paging_which_pauses_in_an_outage():
    lab = Lab(umts())
    with_paging(lab)
    lab.run(seconds=2)
    with_paging(lab, replace(TSUNAMI, serial=0x4010))
    lab.act("down")
    lab.run(seconds=8)
    lab.act("up")
    lab.kill(0x1101)
    lab.run(seconds=1)
    assert [(int(when), serial) for when, serial in pagings(lab)] == [(0, 0x4000), (1, 0x4000), (10, 0x4010)]


def test_a_refused_write_is_not_paged():
    lab = Lab(umts())
    lab.write(1, 1, pages=10)
    assert causes(with_paging(lab)) == {1: Cause.CAPACITY_EXCEEDED}
    lab.run(seconds=3)
    assert not pagings(lab)


def test_content_and_paging_outlive_the_process_and_die_together(tmp_path):
    with stored(umts(), tmp_path / "db") as lab:
        with_paging(lab)
    with stored(umts(), tmp_path / "db") as lab:
        lab.run(seconds=3)
        assert (len(pagings(lab)), len(times_of(messages_of(lab), 0x1101))) == (3, 1)
        lab.kill(0x1101, serial=0x400F)
    with stored(umts(), tmp_path / "db") as lab:
        assert lab.held() == set()


def test_wireshark_reads_the_paging_and_its_security_information(tmp_path):
    signed = replace(TSUNAMI, security=bytes(range(50)))
    with (tmp_path / "a.pcap").open("wb") as file:
        lab = Lab(umts(), file.write)
        with_paging(lab, signed)
        lab.run(seconds=1)
    fields = ("gsmtap.rrc_sub_type", "rrc.warningType", "rrc.messageIdentifier", "rrc.serialNumber", "rrc.dummy")
    assert tshark(tmp_path / "a.pcap", "rrc.etws_Information_element", *fields) == [
        ("4", "0380", "1101", "4000", ""),
        ("2", "0380", "1101", "4000", signed.security.hex()),
    ]
    assert tshark_complaints(tmp_path / "a.pcap") == []
    heard = [umts_paging.decode(datagram[12], datagram[16:]) for datagram in lab.air[0] if datagram[2] == 0x0C]
    assert [one for one in heard if one] == [TSUNAMI, signed]
