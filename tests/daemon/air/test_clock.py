"""The radio clock, on trio's jumping clock."""

import pytest
import trio

from bscd.clock.agenda import Agenda
from bscd.clock.units import SECOND
from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.air.clock import RadioClock


def ticking(speed):
    agenda, times = Agenda(), []

    def tick():
        times.append(trio.current_time())
        agenda.at(agenda.now + SECOND, tick)

    agenda.at(SECOND, tick)
    return RadioClock(agenda, speed, AbisSockets(), lambda: 1), times


async def test_deadlines_are_absolute_so_a_small_delay_does_not_drift(nursery, autojump_clock):
    radio, times = ticking(speed=10)
    nursery.start_soon(radio.run)
    await trio.sleep(0.19)
    autojump_clock.jump(0.05)
    await trio.sleep(99.81)
    assert times[:3] == pytest.approx([0.1, 0.24, 0.3])
    assert (times[999], radio.slipped) == (pytest.approx(100), 0)


async def test_after_a_stall_time_slips_and_nothing_is_rushed(nursery, autojump_clock):
    radio, times = ticking(speed=1)
    nursery.start_soon(radio.run)
    await trio.sleep(1.5)
    autojump_clock.jump(10)
    await trio.sleep(2.1)
    assert times == pytest.approx([1, 11.5, 12.5, 13.5])
    assert radio.slipped == pytest.approx(9.5)


async def test_something_earlier_wakes_it(nursery, autojump_clock):
    radio, _ = ticking(speed=1)
    nursery.start_soon(radio.run)
    await trio.sleep(0.25)
    radio.catch_up()
    fired = []
    radio.agenda.at(radio.agenda.now + SECOND // 4, lambda: fired.append(trio.current_time()))
    await trio.sleep(1)
    assert fired == pytest.approx([0.5], abs=0.001)
