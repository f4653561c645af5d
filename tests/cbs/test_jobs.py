"""GSM 03.41 clause 9, through real CBSP octets."""

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.identity import CellRef, Naming
from bscd.cbs.jobs import job_for
from bscd.cbs.message import Emergency
from bscd.cbs.primitives import ErrorIndication, Reset, WriteReplace
from bscd.config.requests import REQUESTS
from tests.support.air import airings, on_channel
from tests.support.lab import Lab, gsm
from tests.support.requests import causes, counts

TWO_AREAS = gsm("", "") + "[[bsc.cells]]\nlac = 2\nci = 1\narfcn = 3"


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["001-01/1/2"], ["1/2"]),
        (["1/1", "2/1", "1/1"], ["1/1", "2/1"]),
        (["*/1"], ["1/1", "2/1"]),
        (["001-01/1/*"], ["1/1", "1/2"]),
        (["2/*"], ["2/1"]),
        (["all"], ["1/1", "1/2", "2/1"]),
    ],
)
def test_six_ways_to_name_cells_are_all_answered_by_cgi(names, expected):
    answer = Lab(TWO_AREAS).write(1, 8, cells=names)
    assert [str(cell) for cell in answer.cells] == [f"001-01/{name}" for name in expected]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("001-001/1/1", Cause.CELL_NOT_VALID),
        ("*/9", Cause.CELL_NOT_VALID),
        ("9/*", Cause.LAC_NOT_VALID),
        ("002-01/1/*", Cause.LAC_NOT_VALID),
    ],
)
def test_an_unknown_name_is_echoed(name, cause):
    assert [(str(cell), why) for cell, why in Lab().try_write(1, 8, cells=name).refusals] == [(name, cause)]


def test_a_cell_without_a_cbch_is_refused_and_the_other_broadcasts():
    lab = Lab(gsm("", 'cbch = "none"'))
    answer = lab.try_write(1, 4)
    lab.run(10)
    assert causes(answer) == {2: Cause.BROADCAST_NOT_SUPPORTED}
    assert [cell.ci for cell in answer.cells] == [1]
    assert len(airings(lab.slots(1), 1)) >= 2
    assert not lab.slots(2)


def test_the_extended_channel_is_its_own():
    lab = Lab(gsm("extended = true", ""))
    assert causes(lab.try_write(1, 1, channel="extended", text="Extended")) == {2: Cause.EXTENDED_NOT_SUPPORTED}
    lab.write(1, 2, count=1)
    lab.run(6)
    assert len(airings(lab.slots(extended=True), 1)) >= 5
    assert len(airings(lab.slots(), 1)) == 1


def test_a_reference_is_taken_whatever_the_update_number_but_kill_and_query_need_all_of_it():
    lab = Lab()
    lab.write(1, 8, serial=0x4010)
    assert causes(lab.try_write(1, 8, serial=0x4011)) == {1: Cause.REFERENCE_ALREADY_USED}
    for kind in ("kill", "status"):
        assert causes(lab.request(kind, id=1, serial=0x4011)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    lab.write(1, 8, serial=0x4020)
    lab.write(2, 8, serial=0x4010)


def test_a_kill_after_three_broadcasts_says_three_for_each_cell():
    lab = Lab(gsm("", "", ""))
    lab.write(1, 10)
    lab.run(26)
    assert counts(lab.kill(1)) == {1: 3, 2: 3, 3: 3}
    lab.run(30)
    assert [len(airings(lab.slots(ci), 1)) for ci in (1, 2, 3)] == [3, 3, 3]
    assert causes(lab.request("kill", id=1, cells="1/1")) == {1: Cause.MESSAGE_NOT_IDENTIFIED}


def test_a_broadcast_counts_only_when_all_its_pages_are_out():
    lab = Lab()
    lab.write(1, 20, pages=10)
    lab.run(6)
    assert lab.status(1) == {1: 0}
    lab.run(6)
    assert lab.status(1) == {1: 1}


def test_a_replace_may_use_the_capacity_of_the_old_message():
    lab = Lab()
    lab.write(1, 1)
    lab.run(5)
    answer = lab.write(1, 1, serial=0x4001, replace=0x4000)
    lab.run(5)
    assert len(airings(lab.slots(), 1, serial=0x4000)) == counts(answer)[1]
    assert len(airings(lab.slots(), 1, serial=0x4001)) >= 3


def test_a_replace_whose_write_fails_has_killed_and_gives_count_and_cause():
    lab = Lab()
    lab.write(1, 50)
    lab.run(5)
    answer = lab.try_write(1, 1, pages=2, serial=0x4001, replace=0x4000)
    assert (counts(answer), causes(answer)) == ({1: 1}, {1: Cause.CAPACITY_EXCEEDED})
    assert causes(lab.request("status", id=1)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}


def test_a_replace_of_an_unknown_message_writes_nothing():
    lab = Lab()
    assert causes(lab.try_write(1, 4, serial=0x4001, replace=0x4000)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    lab.run(6)
    assert not airings(lab.slots(), 1)


def test_finished_messages_are_known_up_to_the_limit_and_give_way_to_a_write():
    lab = Lab("[limits]\nfinished_per_cell = 2\n" + gsm())
    for message_id in (1, 2, 3):
        lab.write(message_id, 1, count=2)
        lab.run(4)
    assert causes(lab.request("status", id=1)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    assert counts(lab.kill(2)) == {1: 2}
    lab.write(3, 9)
    assert lab.status(3) == {1: 0}


def test_memory_limits():
    lab = Lab("[limits]\nmessages_per_cell = 2\nmessages_per_bsc = 3\n" + gsm("", ""))
    lab.write(1, 50)
    assert causes(lab.try_write(2, 50)) == {2: Cause.BSC_MEMORY_EXCEEDED}
    assert causes(lab.try_write(3, 50, cells="1/1")) == {1: Cause.CELL_MEMORY_EXCEEDED}
    lab.write(1, 50, serial=0x4001, replace=0x4000)
    lab.kill(1, serial=0x4001)
    lab.write(3, 50)


def test_a_count_past_65535_is_an_overflow():
    lab = Lab()
    lab.write(1, 1)
    lab.controller.cells[1, 1].carriers[0].store.find(1, 0x4000).sent[0] = 65535
    assert lab.status(1) == {1: 65535}
    lab.run(9)
    assert lab.status(1) == {1: 65536}  # which stands for "more than 65535"


def test_the_load_has_schedule_and_reserved_slots_and_background_apart():
    lab = Lab(gsm("drx = { period = 19, reserved = 1 }"))
    lab.write(1, 8, pages=2)
    lab.write(2, 10, category="background")
    assert lab.request("load").loads[0].figures == (35, 10)
    lab.kill(1)
    lab.drx(0)
    assert lab.request("load").loads[0].figures == (0, 10)


def test_exactly_full_is_accepted_and_a_hair_more_is_not():
    lab = Lab()
    for message_id, period in enumerate([2, 3, 7, 43]):
        lab.write(message_id, period)
    assert causes(lab.try_write(9, 1805)) == {1: Cause.CAPACITY_EXCEEDED}
    lab.write(9, 1806)


def test_a_reset_forgets_messages_and_drx_in_the_named_cells():
    lab = Lab(gsm("", ""))
    lab.drx(7)
    lab.write(1, 8)
    lab.run(20)
    assert not lab.request("reset", cells="1/1").refusals
    assert causes(lab.request("status", id=1)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    lab.run(30)
    assert {slot.kind for slot in lab.slots(1)[-20:]} == {"empty"}
    assert airings(lab.slots(2)[-20:], 1)


def test_a_cell_that_is_down_refuses_writes_keeps_what_it_had_and_can_be_told_to_kill():
    lab = Lab()
    lab.write(1, 4)
    lab.write(2, 4)
    lab.act("down")
    for answer in (lab.try_write(3, 4), lab.try_write(1, 4, serial=0x4001, replace=0x4000), lab.request("load")):
        assert causes(answer) == {1: Cause.BROADCAST_NOT_OPERATIONAL}
    lab.kill(2)
    lab.act("up")
    lab.run(12)
    assert {slot.message_id for slot in lab.slots()} == {None, 1}


def test_more_cells_than_an_answer_can_name_is_an_error():
    lab = Lab(gsm("count = 2"))
    assert lab.ask(Reset([CellRef(Naming.CI, ci=ci) for ci in range(20_000)])) == ErrorIndication(Cause.VALUE_INVALID)
    assert lab.ask(Reset([CellRef(Naming.LAC, lac=lac) for lac in range(7281)])) == ErrorIndication(Cause.VALUE_INVALID)
    assert len(lab.ask(Reset([CellRef(Naming.CI, ci=ci) for ci in range(7281)])).refusals) == 7279


def paging_seconds(lab):
    """The first and last second of each stretch in which the cell pages."""
    stretches = []
    for when, datagram in zip(lab.times[0], lab.air[0], strict=True):
        if on_channel([datagram], 5):
            if not stretches or when - stretches[-1][1] > 0.5:
                stretches.append([when, when])
            stretches[-1][1] = when
    return [(round(start), round(end)) for start, end in stretches]


def test_an_emergency_without_end_stops_at_its_kill():
    lab = Lab(gsm('cbch = "none"'))
    lab.request("etws", id=0x1100)
    lab.run(seconds=4000)
    assert causes(lab.request("kill", id=0x1100)) == {1: Cause.BROADCAST_NOT_SUPPORTED}
    assert causes(lab.request("kill", id=0x1101, etws=True)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    lab.kill(0x1100, etws=True)
    lab.run(seconds=20)
    assert paging_seconds(lab) == [(0, 4000)]


def test_an_emergency_is_found_whatever_its_update_number():
    lab = Lab()
    lab.request("etws", id=0x1100, serial=0x4012)
    assert causes(lab.request("kill", id=0x1100, serial=0x4022, etws=True)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}
    lab.kill(0x1100, serial=0x401F, etws=True)
    assert lab.controller.cells[1, 1].emergency is None


def test_a_job_that_is_refused_in_some_areas_is_carried_out_in_the_others():
    lab = Lab(gsm("", "", ""))
    job = job_for(lab.controller, REQUESTS["write"](id=1, text="Hello").primitive())
    job.refuse(job.areas[:1], Cause.UNSPECIFIED)
    list(job.check())
    job.refuse(job.accepted[:1], Cause.BSC_MEMORY_EXCEEDED)
    list(job.apply())
    assert causes(job.answer()) == {1: Cause.UNSPECIFIED, 2: Cause.BSC_MEMORY_EXCEEDED}
    assert counts(lab.request("status", id=1)) == {3: 0}


def test_a_second_emergency_is_refused_and_the_first_goes_on():
    lab = Lab()
    lab.request("etws", type="earthquake", seconds=10)
    lab.run(seconds=2)
    assert causes(lab.request("etws", type="tsunami", seconds=60)) == {1: Cause.CAPACITY_EXCEEDED}
    lab.run(seconds=70)
    assert paging_seconds(lab) == [(0, 10)]
    assert {block[25:31].hex() for block in on_channel(lab.air[0], 5) if block[23] == 0xA4} == {"400011000180"}


def test_an_emergency_is_replaced_with_a_new_period():
    lab = Lab()
    lab.request("etws", seconds=10)
    lab.run(seconds=5)
    assert not lab.ask(
        WriteReplace([CellRef(Naming.ALL)], Emergency(0x1103, 0x4001, 0, seconds=20), 0x4000, None)
    ).refusals
    lab.run(seconds=40)
    assert paging_seconds(lab) == [(0, 25)]
    serials = [block[25:27].hex() for block in on_channel(lab.air[0], 5) if block[23] == 0xA4]
    assert (serials[0], serials[-1]) == ("4000", "4001")


def test_an_emergency_after_a_reset_outlives_the_timer_of_the_one_before():
    lab = Lab()
    lab.request("etws", seconds=10)
    lab.run(seconds=2)
    lab.request("reset")
    lab.run(seconds=1)
    lab.request("etws", seconds=0)
    lab.run(seconds=27)
    assert paging_seconds(lab) == [(0, 2), (3, 30)]


def test_the_warning_period_runs_on_through_an_outage():
    lab = Lab()
    lab.request("etws", seconds=60)
    lab.run(seconds=10)
    lab.act("down")
    lab.run(seconds=10)
    lab.act("up")
    lab.run(seconds=60)
    assert paging_seconds(lab) == [(0, 10), (20, 60)]
