"""OML and pings at both ends, on the virtual clock, in the octets that Osmocom's programs use."""

import pytest

from bscd.bsc import abis as bsc_abis
from bscd.bts import abis as bts_abis
from bscd.cbs.primitives import Failure, Restart
from bscd.wire import ipa
from tests.support.air import airings, frame_of, gaps, on_channel
from tests.support.lab import Lab, gsm


class Link:
    """The test's side of one connection."""

    def __init__(self, lab, make_end, hello):
        self.lab, self.got = lab, []
        self.end = make_end(self)
        self.end.receive(hello)

    def send(self, data):
        self.got.append(data[7:].hex())

    def close(self):
        pass

    def say(self, *messages):
        for body in map(bytes.fromhex, messages):
            self.end.receive(ipa.wrap(ipa.Stream.OML, bytes([0x80, 0x80, 0, len(body)]) + body))
        self.lab.run()


def outside_bts(lab, kind):
    return Link(lab, lambda transport: kind(lab.controller, transport), ipa.id_response("7/0/0"))


@pytest.fixture
def lab():
    lab = Lab(gsm('bts = "external"\nunit_id = "7/0/0"\ncbch = "sdcch8"'))
    lab.cell = lab.controller.cells[1, 1]
    return lab


@pytest.mark.parametrize("target", ["0100ffff", "0103ffff", "020000ff", "040000ff", "03000000", "03000001"])
@pytest.mark.parametrize(
    ("down", "up"),
    [("61 {} 2401 07000101 0402", "61 {} 2402 070000"), ("61 {} 2402 070001ff 0401", "6a {} 0402")],
    ids=["disabled", "locked"],
)
def test_a_bts_that_reports_itself_out_of_service_is_a_cell_that_is_down(lab, target, down, up):
    oml, rsl = outside_bts(lab, bsc_abis.OmlEnd), outside_bts(lab, bsc_abis.RslEnd)
    lab.write(1, 1)
    lab.news()
    oml.say(down.format(target))
    assert {type(one) for one in lab.news()} == {Failure}
    sent = len(rsl.got)
    lab.run(5)
    assert (len(rsl.got), lab.status(1)) == (sent, {1: 0})
    assert not outside_bts(lab, bsc_abis.RslEnd).end.is_open
    oml.say(up.format(target))
    assert {(type(one), one.data_lost) for one in lab.news()} == {(Restart, False)}
    lab.run(5)
    assert lab.status(1) == {1: 4}


@pytest.mark.parametrize(
    "report",
    ["61 00ffffff 2402 070001ff 0401", "61 03000005 2401", "61 020001ff 2401", "61 020000ff 24", "61 020000ff"],
    ids=["osmo-bts's site", "an unused timeslot", "another carrier", "cut short", "no state"],
)
def test_other_reports_leave_it_up(lab, report):
    oml, _ = outside_bts(lab, bsc_abis.OmlEnd), outside_bts(lab, bsc_abis.RslEnd)
    oml.say(report)
    assert (lab.cell.up, oml.end.is_open) == (True, True)


def test_it_is_up_only_when_all_is_in_service_and_what_a_bts_said_goes_with_it(lab):
    oml = outside_bts(lab, bsc_abis.OmlEnd)
    assert {"69020000ff0402", "74020000ff", "69030000010402", "7403000001"} <= set(oml.got)
    oml.say("61 020000ff 2401 07000103 0401", "61 03000001 2401")
    rsl = outside_bts(lab, bsc_abis.RslEnd)
    oml.say("61 020000ff 2402", "61 03000001 2402")
    oml.end.close()
    assert not lab.cell.up
    rsl.end.close()
    outside_bts(lab, bsc_abis.RslEnd)
    assert lab.cell.up


def test_a_link_is_dead_after_two_pings_without_an_answer(lab):
    end = outside_bts(lab, bsc_abis.RslEnd).end
    for _ in range(2):
        end.receive(ipa.PONG)
        end.ping()
        end.ping()
    assert lab.cell.up
    end.ping()
    assert not lab.cell.up


def emulator(keys=""):
    lab = Lab(gsm(keys))
    station = lab.world.network.sites[lab.controller.cells[1, 1]].station
    return lab, Link(lab, lambda transport: bts_abis.OmlEnd(station, transport, lab.controller.log), ipa.ID_GET)


def places(lab):
    """Timeslot and frame of the blocks of the next slots."""
    lab.air[0].clear()
    lab.run(10)
    return {(one[3], frame_of(one) % 51) for one in on_channel(lab.air[0], 0x0F)}


def test_the_emulator_airs_where_its_bsc_puts_the_cbch():
    lab, oml = emulator()
    lab.write(1, 2)
    oml.say("47 03000000 0d04 4007", "47 03000003 4007 0d08", "47 03000004 0d00 4007")
    assert oml.got[-2] == "480300000340070d08"
    assert places(lab) == {(3, 8)}
    assert set(gaps(airings(lab.slots(), 1))) == {2}
    # The CBCH Channel Description of System Information 4: SDCCH/8, sub-channel 2, timeslot 3.
    assert {one[29:31].hex() for one in on_channel(lab.air[0], 1) if one[18] == 0x1C} == {"6453"}
    oml.say("47 03000003 0d00")
    assert places(lab) == set()
    oml.end.close()
    assert places(lab) == {(0, 32)}


def test_the_emulator_has_a_cbch_if_its_bsc_says_so_whatever_its_file_says():
    lab, oml = emulator('cbch = "none"')
    assert places(lab) == set()
    oml.say("47 03000000 0d07", "69 020000ff 0401", "74 03000000")
    assert places(lab) == {(0, 32)}
    assert oml.got[-3:] == ["48030000000d07", "7503000000", "61030000002402070001ff0402"]
