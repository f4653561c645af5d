"""Benchmarks in virtual time."""

import os
import time
import tracemalloc
from itertools import islice

import dpkt

from tests.bench.meter import memory_mib
from tests.support.lab import Lab, gsm
from tests.support.paths import CONFIG
from tests.support.tools import bscd


class Deaf(Lab):
    def _hear(self, number, datagram):
        pass


def seconds_for(*arguments):
    started = time.monotonic()
    result = bscd(*arguments)
    assert result.returncode == 0, result.stdout + result.stderr
    return time.monotonic() - started


def day(start):
    """24 hours of one busy cell, and reading 100,000 of its blocks"""
    scenario, pcap, part = CONFIG / "scenarios" / "busy-day.toml", start.folder / "day.pcap", start.folder / "part.pcap"
    yield f"bscd simulate: {seconds_for('simulate', scenario):.1f} s"
    outputs = {"--pcap": pcap, "--report": start.folder / "day.html"}
    for flags in (["--pcap"], ["--report"], ["--pcap", "--report"]):
        arguments = [word for flag in flags for word in (flag, outputs[flag])]
        yield f"with {' and '.join(flags)}: {seconds_for('simulate', scenario, *arguments):.1f} s"
    with pcap.open("rb") as source, part.open("wb") as target:
        writer = dpkt.pcap.Writer(target)
        blocks = (
            (when, packet) for when, packet in dpkt.pcap.Reader(source) if packet[23] == 17 and packet[54] == 0x0F
        )
        writer.writepkts(islice(blocks, 100_000))
    yield f"bscd listen --read: {seconds_for('listen', '--read', part):.1f} s"
    yield f"with --audit: {seconds_for('listen', '--read', part, '--audit'):.1f} s"
    yield f"bscd --help: {min(seconds_for('--help') for _ in range(3)):.2f} s"


def fill_cell(count):
    lab = Deaf(gsm("drx = { period = 31, reserved = 2 }"))
    for message_id in range(count):
        lab.write(message_id, 2048)
        lab.run(1)
    lab.run(4096)
    return lab


def messages(_):
    """10, 100 and 1,000 messages in one cell, written a slot apart and then run for 4,096 slots"""
    fill_cell(1)
    for count in (10, 100, 1000):
        started = time.process_time()
        fill_cell(count)
        spent = time.process_time() - started
        tracemalloc.start()
        lab = fill_cell(count)
        lab.told.clear()
        yield f"{count} messages: {spent:.2f} s, {tracemalloc.get_traced_memory()[0] / 1024:.0f} KiB"
        tracemalloc.stop()


def week(_):
    """A week of one cell, with a write and a kill every minute, and an outage every hour"""
    lab, sizes = Deaf(gsm("drx = { period = 31, reserved = 2 }")), []
    for minute in range(7 * 24 * 60):
        lab.write(minute, 16 + minute % 23, count=minute % 2 * 3)
        if minute % 2 == 0 and minute >= 4:
            lab.kill(minute - 4)
        if minute % 60 == 0:
            lab.act("down")
            lab.act("up")
        lab.run(seconds=60)
        lab.told.clear()
        if minute % (24 * 60) == 24 * 60 - 1:
            sizes.append(f"{memory_mib(os.getpid(), 'VmRSS'):.1f}")
    yield f"resident MiB at the end of each day: {', '.join(sizes)}"
