"""The radio clock, on trio's jumping clock."""

import time

import pytest
import trio

from bscd.clock.agenda import Agenda
from bscd.clock.units import MULTIFRAME, SECOND
from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.air.clock import LEAD, RadioClock
from bscd.daemon.process.containment import contained


class Radio:
    """Sends a block in each second of radio time, and stands in for the transmitter."""

    def __init__(self, speed=1, work=lambda: None):
        self.agenda, self.work, self.room = Agenda(), work, True
        self.handed, self.deadlines = [], []  # for each block, in seconds from the start
        self.agenda.at(SECOND, self.tick)
        self._began = time.monotonic()
        self.clock = RadioClock(self.agenda, speed, AbisSockets(), self)

    async def run(self):
        self.clock.start()
        await self.clock.run()

    def tick(self):
        self.work()
        self.handed.append(trio.current_time())
        self.agenda.at(self.agenda.now + SECOND, self.tick)

    def seal(self, deadline):
        if len(self.deadlines) < len(self.handed):
            self.deadlines.append(deadline)

    def flush(self):
        pass

    def has_room(self, patience):
        return self.room

    def on_air(self):
        return [deadline - self.deadlines[0] for deadline in self.deadlines]


@pytest.mark.parametrize("speed", [0.01, 1, 10, 1000])
async def test_the_lead_is_under_a_multiframe_of_radio_time(speed):
    assert 0 < Radio(speed).clock.lead * speed * SECOND < MULTIFRAME


async def test_a_delay_within_the_lead_moves_no_deadline(nursery, autojump_clock):
    radio = Radio()
    nursery.start_soon(radio.run)
    await trio.sleep(1.99)
    autojump_clock.jump(LEAD)
    await trio.sleep(98)
    assert radio.handed[:3] == pytest.approx([1, 1.99 + LEAD, 3], abs=0.03)
    assert (radio.on_air(), radio.clock.slipped) == (pytest.approx(list(range(100))), 0)


async def test_after_a_stall_time_slips_and_nothing_is_rushed(nursery, autojump_clock):
    radio = Radio()
    nursery.start_soon(radio.run)
    await trio.sleep(1.5)
    autojump_clock.jump(10)
    await trio.sleep(2.1)
    assert radio.on_air() == pytest.approx([0, 10.3, 11.3, 12.3])
    assert radio.clock.slipped == pytest.approx(9.3)


async def test_the_radio_waits_for_a_transmitter_that_has_stalled(nursery, autojump_clock):
    radio = Radio()
    nursery.start_soon(radio.run)
    await trio.sleep(1.5)
    radio.room = False
    await trio.sleep(10)
    assert (len(radio.handed), radio.agenda.now) == (1, 2 * SECOND - 1)
    radio.room = True
    await trio.sleep(2.1)
    assert radio.on_air() == pytest.approx([0, 10.3, 11.3, 12.3], abs=0.03)


@pytest.mark.parametrize("speed", [1, 100])
async def test_whoever_acts_between_turns_finds_the_present_and_can_wake_the_radio(nursery, autojump_clock, speed):
    radio, fired = Radio(speed), []
    nursery.start_soon(radio.run)
    await trio.sleep(0.25 / speed)
    assert radio.agenda.now == pytest.approx(SECOND / 4, abs=1)
    radio.agenda.at(radio.agenda.now + SECOND // 4, lambda: fired.append(trio.current_time() * speed))
    await trio.sleep(1 / speed)
    assert fired == pytest.approx([0.5], abs=0.05)


async def test_a_crowd_of_busy_tasks_cannot_starve_the_radio(nursery, autojump_clock):
    radio = Radio()
    nursery.start_soon(radio.run)

    async def flood():
        for _ in range(3):
            await trio.lowlevel.checkpoint()
            autojump_clock.jump(LEAD / 2)

    async with trio.open_nursery() as crowd:
        for _ in range(100):
            crowd.start_soon(flood)
    assert (len(radio.handed), radio.clock.slipped) == (pytest.approx(30, abs=1), 0)
    assert max(handed - second for second, handed in enumerate(radio.handed, 1)) < LEAD


async def test_a_radio_that_is_behind_says_so_once_and_lets_others_run(nursery, autojump_clock, logged):
    radio = Radio(speed=100, work=lambda: autojump_clock.jump(0.02))
    nursery.start_soon(radio.run)
    for _ in range(500):
        await trio.sleep(0.01)
    assert radio.clock.slipped == pytest.approx(trio.current_time() / 2, rel=0.1)
    assert [line["event"] for line in logged] == ["radio time slipped", "radio is behind"]
    assert logged[1]["speed_reached"] == pytest.approx(50, abs=5)


async def test_radio_time_stands_still_until_the_start(nursery, autojump_clock):
    radio = Radio()
    nursery.start_soon(radio.clock.run)
    await trio.sleep(60)
    radio.clock.start()
    await trio.sleep(1.5)
    assert (radio.handed, radio.clock.slipped) == (pytest.approx([61], abs=0.03), 0)


@pytest.mark.parametrize("where", ["agenda", "abis"])
async def test_an_error_in_the_radio_is_never_contained_by_the_connection_that_meets_it(autojump_clock, where):
    radio = Radio(work=lambda: 1 / (where != "agenda"))

    async def connection():
        with contained("cbsp"):
            await trio.sleep(0.5)
            if where == "abis":
                working, radio.clock.deliver = radio.clock.deliver, lambda: 1 / 0
                radio.clock.settle()
                radio.clock.deliver = working
            autojump_clock.jump(1)
            await trio.sleep(10)
            nursery.cancel_scope.cancel()

    with pytest.RaisesGroup(ZeroDivisionError):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(radio.run)
            nursery.start_soon(connection)
