"""A real transmitter, driven without a radio."""

import os
import signal
import time

import pytest
import trio

from bscd.config.model import Config
from bscd.daemon.air import handover
from bscd.daemon.air.handover import MAX_DEATHS, MAX_UNSENT, TransmitterError
from bscd.daemon.air.transmitter import MAX_BATCH
from bscd.daemon.air.udp import UdpAir
from tests.support.daemon import PATIENCE, Air, eventually
from tests.support.processes import has_ended, transmitters_of


@pytest.fixture
def ear(start):
    return start.closing(Air())


def air_toward(ear):
    return UdpAir(Config.model_validate({"gsmtap": {"target": ear.target}}), None, lambda: 7.0)


def hand_over(air, seconds_ahead=0):
    air.seal(time.monotonic() + seconds_ahead)
    air.flush()


async def until(condition):
    with trio.fail_after(PATIENCE):
        while not (result := condition()):  # noqa: ASYNC110 - other processes set no events
            await trio.sleep(0.01)
    return result


async def transmitter(other_than=None):
    (pid,) = await until(lambda: set(transmitters_of(os.getpid())) - {other_than})
    return pid


def heard(ear, count):
    eventually(lambda: len(ear.heard) >= count)
    return [datagram for _, datagram in ear.heard]


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
async def test_datagrams_of_any_size_leave_in_order_and_not_before_their_time(start, host):
    ear = start.closing(Air(host))
    air, numbers = air_toward(ear), range(64_000, 64_001 + MAX_BATCH)
    datagrams = [number.to_bytes(4) + bytes(number % 90) for number in numbers]
    async with air.handover.running():
        air.gsmtap_together(numbers)(datagrams)
        air.gsmtap(0)(b"last")
        began = time.monotonic()
        hand_over(air, 0.3)
    assert time.monotonic() - began >= 0.3
    assert heard(ear, len(numbers) + 1) == [*datagrams, b"last"]
    assert [ear.heard[index][0] for index in (0, -2, -1)] == (
        ["127.2.0.1", "127.2.4.25", "127.1.0.1"] if host == "127.0.0.1" else [host] * 3
    )
    assert (sum(air.handover.lateness.counts), air.handover.dropped) == (len(numbers) + 1, 0)


async def test_what_the_host_cannot_send_is_counted_and_logged_and_the_rest_goes_on(ear, logged):
    air = air_toward(ear)
    async with air.handover.running():
        air.gsmtap_together([0, 1, 2])([b"before", bytes(65_535), b"after"])
        hand_over(air)
    assert (heard(ear, 2), air.handover.dropped) == ([b"before", b"after"], 1)
    assert [(line["key"], line["reason"]) for line in logged] == [("gsmtap.target", "Message too long")]


@pytest.mark.parametrize(("number", "reason"), [(signal.SIGKILL, "it ended"), (signal.SIGSTOP, "it hangs")])
async def test_another_takes_over_and_nothing_is_lost_or_doubled(ear, logged, monkeypatch, number, reason):
    monkeypatch.setattr(handover, "CHECK_SECONDS", 0.1)
    air = air_toward(ear)
    async with air.handover.running():
        for index in range(20):
            air.gsmtap(0)(bytes([index]))
            hand_over(air, 0 if index < 10 else 0.5)
        await until(lambda: len(ear.heard) >= 10)
        os.kill(first := await transmitter(), number)
        await transmitter(other_than=first)
    assert heard(ear, 20) == [bytes([index]) for index in range(20)]
    assert [(line["event"], line["reason"]) for line in logged] == [("transmitter failed", reason)]


async def test_one_that_keeps_dying_ends_the_daemon(ear, logged):
    async def kill_each():
        async with air_toward(ear).handover.running():
            pid = None
            for _ in range(MAX_DEATHS):
                os.kill(pid := await transmitter(other_than=pid), signal.SIGKILL)
            await trio.sleep(PATIENCE)

    with pytest.RaisesGroup(TransmitterError):
        await kill_each()
    assert not transmitters_of(os.getpid())


async def test_what_waits_for_a_stalled_transmitter_is_bounded_and_goes_out_later(ear):
    air, count = air_toward(ear), 0
    async with air.handover.running():
        os.kill(pid := await transmitter(), signal.SIGSTOP)
        while air.has_room(patience=PATIENCE):
            air.gsmtap(0)(bytes(60_000))
            hand_over(air)
            count += 1
        assert count == MAX_UNSENT // 60_000 + 1
        os.kill(pid, signal.SIGCONT)
        await until(lambda: sum(air.handover.lateness.counts) == count)
        assert air.has_room(patience=0)
    assert has_ended(pid)


def test_a_tap_gets_the_cells_that_it_watches_for_as_long_as_it_does(ear):
    air, seen = air_toward(ear), []

    def tap(*arguments):
        seen.append(arguments)

    together, single = air.gsmtap_together([0, 1, 2]), air.gsmtap(3)
    for change, numbers in ((air.watch, [1, 3]), (air.unwatch, [1]), (air.unwatch, [3])):
        change(numbers, tap)
        together([b"0", b"1", b"2"])
        single(b"3")
    assert seen == [(7.0, 1, b"1"), (7.0, 3, b"3"), (7.0, 3, b"3")]
