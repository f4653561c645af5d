"""DRX, judged from the air."""

from collections import Counter

import pytest

from bscd.cbs.cause import Cause
from tests.support.air import airings, announcements, assert_schedules_true, gaps, periods_of
from tests.support.lab import Lab, gsm
from tests.support.requests import causes

DRX = "drx = { period = 31, reserved = 2 }"


def schedules(lab, **which):
    return [slot for slot in lab.slots(**which) if slot.kind == "schedule"]


def run_to_position(lab, position):
    """Until the slot before `position` of the next period has started."""
    lab.run(2)
    seen = len(schedules(lab))
    while len(schedules(lab)) == seen:
        lab.run(1)
    start = schedules(lab)[-1].number
    while lab.next_slot() < start + position:
        lab.run(0.25)
    return start


@pytest.mark.parametrize("period", range(1, 41))
def test_a_schedule_message_opens_every_period(period):
    lab = Lab()
    lab.drx(period, period // 4)
    lab.run(4 * (period + 1))
    found = schedules(lab)
    assert set(gaps([slot.number for slot in found])) == {period + 1}
    assert {(slot.octets[:2], len(slot.octets)) for slot in found} == {(bytes([1, period]), 88)}
    reserved = [position for position, one in enumerate(announcements(found[0]), 1) if one.kind == "advised"]
    spacing = gaps([0, *reserved, period + 1])
    assert len(reserved) == period // 4
    assert max(spacing) - min(spacing) <= 1


def test_forty_different_pages_fit_the_longest_period():
    lab = Lab()
    lab.drx(200)
    for message_id in range(40):
        lab.write(0x8000 + message_id, 41)
    lab.run(130)
    assert [one.kind for one in announcements(schedules(lab)[1])] == ["first"] * 40
    assert assert_schedules_true(lab.slots()) == 3


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"period": 4, "reserved": 5}, Cause.INCOMPATIBLE_DRX),
        ({"reserved": 1}, Cause.INCOMPATIBLE_DRX),
        ({"period": 3, "reserved": 2}, Cause.CAPACITY_EXCEEDED),
    ],
)
def test_values_that_cannot_be_kept_change_nothing(fields, cause):
    lab = Lab()
    lab.write(1, 2)
    assert causes(lab.request("drx", **fields)) == {1: cause}
    lab.run(20)
    assert not schedules(lab)


def test_new_values_apply_from_the_next_period_and_one_left_out_stays():
    lab = Lab(gsm(DRX))
    lab.write(1, 8)
    start = run_to_position(lab, 5)
    lab.drx(15)
    lab.run(50)
    lab.drx(0)
    lab.run(60)
    later = [slot for slot in schedules(lab) if slot.number >= start]
    assert [(slot.number - start, slot.octets[1]) for slot in later] == [(0, 31), (32, 15), (48, 15)]
    assert [one.kind for one in announcements(later[1])].count("advised") == 2
    assert assert_schedules_true(lab.slots()) == 4
    assert gaps(airings(lab.slots(), 1))[-4:] == [8] * 4


def test_the_channels_are_scheduled_independently():
    lab = Lab(gsm("extended = true"))
    lab.drx(7, channel="extended")
    lab.write(1, 4, channel="extended")
    lab.write(2, 4)
    lab.run(40)
    assert not schedules(lab)
    assert assert_schedules_true(lab.slots(extended=True)) == 5
    assert not airings(lab.slots(extended=True), 2)


def test_a_normal_message_waits_for_the_next_schedule_message():
    lab = Lab(gsm(DRX))
    start = run_to_position(lab, 3)
    lab.write(1, 8)
    lab.run(40)
    assert airings(lab.slots(), 1)[0] in range(start + 33, start + 41)


def test_a_killed_pages_slots_go_empty():
    lab = Lab(gsm(DRX))
    lab.write(1, 8)
    run_to_position(lab, 12)
    lab.kill(1)
    lab.run(25)
    announced, heard = list(periods_of(lab.slots()))[1]
    assert [slot.kind for one, slot in zip(announced, heard, strict=True) if one.value] == [
        "page",
        "page",
        "empty",
        "empty",
    ]


@pytest.mark.parametrize(("position", "expected"), [(3, [10]), (12, [21]), (24, [24, 25])])
def test_high_priority_takes_the_next_reserved_slot_or_else_a_free_one_and_is_new_next(position, expected):
    lab = Lab(gsm(DRX))
    start = run_to_position(lab, position)
    lab.write(4370, 32, category="high")
    lab.run(100)
    assert airings(lab.slots(), 4370)[0] - start in expected
    marks = [[one.new for one in announced if one.value == 4370] for announced, _ in periods_of(lab.slots())]
    assert marks[1:4] == [[], [True], [False]]
    assert_schedules_true(lab.slots(), may_intrude=[4370])


def test_high_priority_pre_empts_where_nothing_is_free_and_the_page_it_displaced_is_new_again():
    lab = Lab(gsm("drx = { period = 7, reserved = 0 }"))
    lab.write(1, 64, pages=14, count=1)  # fills two periods
    lab.run(3)
    start = lab.next_slot()
    lab.write(4370, 64, category="high", count=1)
    lab.run(140)
    slots = lab.slots()
    assert airings(slots, 4370)[0] in (start, start + 1)
    assert [len(airings(slots, 1, page)) for page in range(1, 15)] == [1] * 14
    assert lab.status(1) == {1: 1}
    assert_schedules_true(slots, may_intrude=[4370])


def test_a_pre_empted_first_transmission_is_new_in_the_next_period():
    lab = Lab(gsm("drx = { period = 7, reserved = 0 }"))
    lab.write(1, 8, pages=6)
    lab.write(2, 16, count=3)
    while True:  # to a period that is full
        start = run_to_position(lab, 2)
        if "free" not in [one.kind for one in announcements(schedules(lab)[-1])]:
            break
    lab.write(4370, 16, category="high", count=1)
    lab.run(30)
    periods = {heard[0].number - 1: (announced, heard) for announced, heard in periods_of(lab.slots())}
    position = next(index for index, slot in enumerate(periods[start][1]) if slot.message_id == 4370)
    assert periods[start][0][position][:2] == ("first", False)
    assert [one.new for one in periods[start + 8][0] if one.value == 1].count(True) == 1
    assert_schedules_true(lab.slots(), may_intrude=[4370])


def test_high_priority_pages_that_reserved_slots_cannot_hold_are_announced():
    lab = Lab(gsm(DRX))
    lab.write(4370, 32, pages=3, category="high")
    lab.run(40)
    assert announcements(schedules(lab)[0])[:3] == [("first", True, 4370)] * 3
    assert assert_schedules_true(lab.slots()) == 1


def test_unscheduled_copies_fill_free_slots_and_differ_only_in_their_beginning():
    lab = Lab(gsm("drx = { period = 7, reserved = 1, unscheduled = true }"))
    lab.write(1, 8)
    lab.run(10)
    scheduled, *copies = (slot for slot in schedules(lab) if slot.number < schedules(lab)[0].number + 8)
    assert [(slot.number - scheduled.number, slot.octets[0]) for slot in copies] == [(2, 3), (3, 4), (5, 6), (6, 7)]
    assert {slot.octets[1:] for slot in copies} == {scheduled.octets[1:]}


def test_thousands_of_cells_do_not_all_plan_in_one_slot():
    lab = Lab(gsm(f"count = 2100\n{DRX}"))
    lab.run(7)
    firsts = Counter(schedules(lab, ci=ci)[0].number for ci in range(1, 2101, 7))
    assert max(firsts.values()) <= firsts.total() / 4
