"""Benchmarks of the real daemon."""

import socket
import statistics
import time

from bscd.config.requests import Kill, Write
from tests.bench.meter import AirMeter, cpu_seconds, cpu_share, memory_mib
from tests.support.air import airings, assert_schedules_true, gaps
from tests.support.daemon import Cbc, eventually
from tests.support.lab import gsm
from tests.support.namespace import loopback_only
from tests.support.paths import CONFIG
from tests.support.tools import need

DRX = "drx = { period = 31, reserved = 2 }"
PAUSES = {0: "one after another", 0.02: "each after 20 ms of rest"}  # a rest lets the CPU's caches go cold
MESSAGES = ((50, 8, 1), (4370, 16, 2), (4371, 32, 1))  # identifier, period, pages


def network(cells, bscs, link, drx=DRX):
    return "".join(
        f'[[bsc]]\nabis.link = "{link}"\n[[bsc.cells]]\nlac = {lac}\nci = 1\ncount = {cells // bscs}\n{drx}\n'
        for lac in range(1, bscs + 1)
    )


def answer_ms(cbcs, pause=0, rounds=200):
    """For each CBC, the median. They take turns, so that a change in the host's speed meets all alike."""
    write = cbcs[0].protocol.encode(Write(id=50, text="Benchmark", period=15).primitive())
    kill = cbcs[0].protocol.encode(Kill(id=50).primitive())
    times = [[] for _ in cbcs]
    for _ in range(rounds // 10):
        for cbc, its_times in zip(cbcs, times, strict=True):
            cbc.exchange(write), cbc.exchange(kill)
            for _ in range(10):
                time.sleep(pause)
                started = time.perf_counter()
                cbc.socket.sendall(write)
                answer = cbc.frame()
                its_times.append(1000 * (time.perf_counter() - started))
                assert answer[0] == 0x02, answer.hex()
                cbc.exchange(kill)
    return map(statistics.median, times)


def osmo_bsc(start, cells):
    head, rest = (CONFIG / "peers" / "osmo-bsc.cfg").read_text().split(" bts 0\n")
    bts, tail = rest.split("msc 0\n")
    many = "".join(
        f" bts {n}\n" + bts.replace("1001", str(1001 + n)).replace("unit-id 1800", f"unit-id {1800 + n}")
        for n in range(cells)
    )
    (start.folder / "many.cfg").write_text(
        f"{head.replace('logging level cbs info', 'logging level cbs error')}{many}msc 0\n{tail}"
    )
    start.program(need("osmo-bsc"), "-c", "many.cfg")
    sock = start.closing(socket.socket())
    eventually(lambda: sock.connect_ex(("127.0.0.1", 48049)) == 0)
    return Cbc(sock)


def write(start):
    """From sending WRITE-REPLACE to having its answer"""
    daemon = start(network(4096, 1, "memory"), speed=1, air=start.closing(AirMeter()))
    cbc = daemon.cbc()
    for pause, label in PAUSES.items():
        yield f"4,096 cells, {label}: {next(answer_ms([cbc], pause, 50)):.1f} ms"
    daemon.stop()
    with loopback_only():
        daemon = start(network(255, 1, "memory"), speed=1, air=start.closing(AirMeter()))
        cbcs = [daemon.cbc(), osmo_bsc(start, 255)]
        for pause, label in PAUSES.items():
            ours, theirs = answer_ms(cbcs, pause)
            yield f"255 cells, {label}: {ours / theirs:.1f} times osmo-bsc's time ({ours:.2f} and {theirs:.2f} ms)"


def fast(start):
    """3 cells at clock.speed = 200"""
    daemon = start(gsm(DRX, DRX, DRX), speed=200)
    cbc = daemon.cbc()
    for message_id, period, pages in MESSAGES:
        cbc.write(message_id, period, pages)
    before, started = daemon.metric("bscd_radio_time_seconds_total"), time.monotonic()
    cpu = cpu_share(daemon.process.pid, lambda: time.sleep(20))
    pace = (daemon.metric("bscd_radio_time_seconds_total") - before) / (time.monotonic() - started)
    daemon.stop()
    for arfcn in (1, 2, 3):
        slots = daemon.air.slots(arfcn)
        assert all(set(gaps(airings(slots, message_id))) == {period} for message_id, period, _ in MESSAGES)
        periods = assert_schedules_true(slots)
    yield f"pace {pace:.1f}, CPU {cpu:.1%}; every gap exact and {periods} schedule periods true in each cell"


def umts(start):
    """500 UMTS cells with three messages each"""
    meter = start.closing(AirMeter())
    daemon = start("[[rnc]]\n[[rnc.cells]]\nlac = 1\nsac = 1\ncount = 500", speed=1, air=meter)
    cbc, areas = daemon.sabp(), [f"1/{sac}" for sac in range(1, 501)]
    for message_id, period, pages in MESSAGES:
        cbc.write(message_id, period, pages, cells=areas)
    cpu = cpu_share(daemon.process.pid, lambda: time.sleep(32))
    memory, slipped = memory_mib(daemon.process.pid), daemon.metric("bscd_clock_slip_seconds_total")
    yield f"CPU {cpu:.1%}, memory {memory:.0f} MiB, {meter.finish().others:,} blocks, slipped {slipped:.2f} s"


def oversize(start):
    """Idle networks of 25,000 to 100,000 cells, the last of which is too large for one process"""
    for cells in (25_000, 50_000, 100_000):
        launched = time.monotonic()
        daemon = start(network(cells, 25, "memory"), speed=1, air=start.closing(AirMeter()))
        ready, cpu = time.monotonic() - launched, cpu_seconds(daemon.process.pid)
        time.sleep(10)
        reached = [line["speed_reached"] for line in daemon.logged("radio is behind")]
        yield (
            f"{cells:,} cells: ready in {ready:.1f} s ({cpu:.1f} s of CPU), {memory_mib(daemon.process.pid):.0f} MiB;"
            f" said {len(reached)} times that it is behind, at speed {reached}"
        )
        daemon.stop()
