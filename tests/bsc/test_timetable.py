"""Periods, judged from the air."""

import random
from fractions import Fraction
from itertools import permutations

import pytest

from bscd.cbs.cause import Cause
from tests.support.air import airings, assert_schedules_true, gaps, keeps_windows
from tests.support.lab import Lab, gsm
from tests.support.requests import causes


def write_in_turn(lab, periods, pause):
    for message_id, period in enumerate(periods):
        lab.write(message_id, period)
        lab.run(pause)


def fill(rng, supply, periods, most_pages=4):
    """Pages and periods, until nothing more fits."""
    chosen = []
    for _ in range(60):
        pages, period = rng.randint(1, most_pages), rng.choice(periods)
        if Fraction(pages, period) <= supply:
            chosen.append((pages, period))
            supply -= Fraction(pages, period)
    if supply and supply.denominator <= 400 and supply.numerator <= 15 and supply.denominator >= min(periods):
        chosen.append((supply.numerator, supply.denominator))
    return chosen


def assert_kept(lab, written):
    slots = lab.slots()
    for message_id, (pages, period) in written.items():
        for page in range(1, pages + 1):
            numbers = airings(slots, message_id, page)
            assert keeps_windows(numbers, period), (message_id, period, gaps(numbers))
            assert slots[-1].number - numbers[-1] < 2 * period


def test_period_4_on_an_idle_cell_whose_bts_reports_underflow_has_gaps_of_4():
    lab = Lab()
    lab.run(5)
    assert lab.controller.context.events["underflow"]
    first = lab.next_slot()
    lab.write(50, 4)
    lab.run(41)
    numbers = airings(lab.slots(), 50)
    assert numbers[0] in (first, first + 1)
    assert gaps(numbers) == [4] * 9


def test_no_count_means_until_killed():
    lab = Lab()
    lab.write(50, 1, count=0)
    lab.run(500)
    assert len(airings(lab.slots(), 50)) >= 498


@pytest.mark.parametrize("periods", list(permutations([3, 5, 8])))
@pytest.mark.parametrize("pause", [0, 1.4])
def test_periods_3_5_and_8_are_accepted_in_any_order(periods, pause):
    lab = Lab()
    write_in_turn(lab, periods, pause)
    lab.run(400)
    assert_kept(lab, {index: (1, period) for index, period in enumerate(periods)})


def test_a_full_channel_refuses_one_more_and_is_untouched():
    lab = Lab()
    lab.write(1, 15, pages=15)
    lab.run(20)
    assert causes(lab.try_write(2, 4095)) == {1: Cause.CAPACITY_EXCEEDED}
    lab.run(60)
    for page in range(1, 16):
        assert set(gaps(airings(lab.slots(), 1, page))) == {15}


@pytest.mark.parametrize("pause", [0, 1, 2.7])
def test_powers_of_two_have_exact_gaps_from_the_start_in_any_order(pause):
    for periods in set(permutations([2, 4, 8, 16, 16])):
        lab = Lab()
        write_in_turn(lab, periods, pause)
        lab.run(70)
        slots = lab.slots()
        assert [set(gaps(airings(slots, index))) for index in range(5)] == [{period} for period in periods]


@pytest.mark.parametrize("seed", [*range(60), 101, 171, 390, 563])  # the last four move a page twice at full load
def test_periods_that_divide_one_another_settle_to_exact_gaps_in_any_order(seed):
    rng = random.Random(seed)
    chain = [rng.choice([2, 3, 5])]
    while chain[-1] < 16:
        chain.append(chain[-1] * rng.choice([2, 3]))
    periods = [period for _, period in fill(rng, Fraction(1), chain, most_pages=1) if period in chain]
    rng.shuffle(periods)
    lab = Lab()
    write_in_turn(lab, periods, rng.choice([0, 0.6, 1, 3.3]))
    settled = lab.now / 1.883 + chain[-1] + 2
    lab.run(5 * chain[-1])
    assert_kept(lab, {index: (1, period) for index, period in enumerate(periods)})
    slots = [slot for slot in lab.slots() if slot.number > settled]
    assert [set(gaps(airings(slots, index))) for index in range(len(periods))] == [{period} for period in periods]


@pytest.mark.parametrize("seed", range(40))
def test_any_set_that_fits_is_accepted_and_kept(seed):
    rng = random.Random(seed)
    written = dict(enumerate(fill(rng, Fraction(1), rng.choice([range(2, 40), [2, 3, 4, 6, 10, 12, 15, 20, 30, 60]]))))
    lab = Lab()
    for message_id, (pages, period) in written.items():
        lab.write(message_id, period, pages)
        lab.run(rng.choice([0, 0, 1, 5]))
    lab.run(900)
    assert_kept(lab, written)


@pytest.mark.parametrize("seed", range(40))
def test_under_drx_all_the_slots_left_can_be_filled(seed):
    rng = random.Random(seed)
    period = rng.randint(1, 40)
    reserved = rng.randint(0, min(period - 1, 6))
    written = dict(enumerate(fill(rng, Fraction(period - reserved, period + 1), range(8, 70))))
    lab = Lab(gsm(f"drx = {{ period = {period}, reserved = {reserved} }}"))
    for message_id, (pages, repetition) in written.items():
        lab.write(message_id, repetition, pages)
        lab.run(rng.choice([0, 0, 1, 9]))
    lab.run(1000)
    assert_kept(lab, written)
    assert assert_schedules_true(lab.slots()) >= 20


def test_where_two_collide_the_later_written_yields():
    lab = Lab()
    write_in_turn(lab, [8, 3], pause=3)
    lab.run(200)
    assert set(gaps(airings(lab.slots(), 0))) == {8}
    assert set(gaps(airings(lab.slots(), 1))) == {2, 3, 4}


def test_background_yields_to_a_message_written_later():
    lab = Lab()
    lab.write(1, 3, category="background")
    lab.run(3)
    lab.write(2, 8)
    lab.run(200)
    assert set(gaps(airings(lab.slots(), 2))) == {8}
    assert keeps_windows(airings(lab.slots(), 1), 3)


@pytest.mark.parametrize("drx", ["period = 31, reserved = 2", "period = 8, reserved = 0", "period = 15, reserved = 2"])
def test_a_short_lived_message_has_exact_gaps_where_no_phase_is_free_for_ever(drx):
    lab = Lab(gsm(f"drx = {{ {drx} }}"))
    lab.write(1, 4, pages=2, count=2)
    lab.run(20)
    first, second = (airings(lab.slots(), 1, page) for page in (1, 2))
    assert gaps(first) == gaps(second) == [4]
    assert first[0] < second[0]


def test_the_pages_of_a_message_follow_one_another():
    lab = Lab()
    lab.write(1, 150, pages=5)
    lab.run(8)
    assert [slot.page for slot in lab.slots() if slot.kind == "page"] == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("seed", range(20))
def test_the_first_broadcast_comes_within_one_period(seed):
    rng = random.Random(seed)
    lab, starts = Lab(), {}
    lab.run(2)
    for message_id, (pages, period) in enumerate(fill(rng, Fraction(9, 10), range(3, 50))):
        starts[message_id] = lab.next_slot() + 1, pages, period
        lab.write(message_id, period, pages)
        lab.run(rng.choice([0, 1, 4]))
    lab.run(420)
    slots = lab.slots()
    for message_id, (start, pages, period) in starts.items():
        assert max(airings(slots, message_id, page)[0] for page in range(1, pages + 1)) < start + period


@pytest.mark.parametrize("offset", [0, 0.2, 0.4, 0.6, 0.8])
def test_high_priority_is_in_the_first_or_second_slot_of_a_channel_that_it_fills(offset):
    lab = Lab()
    lab.write(1, 2)
    lab.write(2, 32, pages=15)
    lab.run(40 + offset)
    first = lab.next_slot()
    lab.write(4370, 32, category="high")
    lab.run(200)
    assert airings(lab.slots(), 4370)[0] in (first, first + 1)
    assert keeps_windows(airings(lab.slots(), 4370), 32)
    later = [slot for slot in lab.slots() if slot.number > first + 64]
    assert set(gaps(airings(later, 1))) == {2}
