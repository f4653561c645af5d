"""Benchmarks of the real daemon."""

import select
import socket
import statistics
import time
from contextlib import suppress
from functools import partial

from bscd.cbs.identity import ALL_CELLS, CellRef, Naming
from bscd.cbs.primitives import LoadQuery
from bscd.config.requests import Kill, Write
from bscd.wire import ipa
from bscd.wire.cbsp.codec import Cbsp
from tests.bench.meter import AirMeter, cpu_share, memory_mib
from tests.support.air import airings, assert_schedules_true, gaps
from tests.support.daemon import Air, Cbc, eventually
from tests.support.lab import gsm
from tests.support.namespace import loopback_only
from tests.support.paths import CONFIG
from tests.support.requests import text_of
from tests.support.tools import need

DRX = "drx = { period = 31, reserved = 2 }"
WHOLE_DRX_PERIOD = 62  # seconds
PAUSES = {0: "one after another", 0.02: "each after 20 ms of rest"}  # a rest lets the CPU's caches go cold
MESSAGES = ((50, 8, 1), (4370, 16, 2), (4371, 32, 1))  # identifier, period, pages


def network(cells, bscs, link):
    table = (
        '[[bsc]]\nabis.link = "{}"\n[[bsc.cells]]\nlac = {}\nci = 1\ncount = {}\n'
        + DRX.replace("{", "{{").replace("}", "}}")
        + "\n"
    )
    return "".join(table.format(link, lac, cells // bscs) for lac in range(1, bscs + 1))


def load_cells(daemon, cells, bscs, alike):
    cbcs = [daemon.cbc(f"bsc{index}") for index in range(bscs)]
    for lac, cbc in enumerate(cbcs, 1):
        for message_id, period, pages in MESSAGES:
            if alike:
                cbc.write(message_id, period, pages)
                continue
            for ci in range(1, cells // bscs + 1):
                text = text_of(pages, f"Cell {lac}/{ci} page")
                cbc.write(
                    message_id + 2 * ci,
                    period + ci % 7,
                    text=text,
                    serial=(lac << 12 | ci % 256 << 4),
                    cells=f"{lac}/{ci}",
                )
    return cbcs


def timed(action):
    started = time.time()
    action()
    return started, time.time()


def view_page(daemon):
    for path in ("/", "/page.js", "/page.css", "/api/bscs", "/api/cells?q=1/2&limit=25", "/api/cells/bsc0/1/1"):
        assert daemon.http(path)[0] == 200


def run_network(start, cells, bscs, link, *, alike=True, seconds=WHOLE_DRX_PERIOD, disturb=True):
    meter, launched = start.closing(AirMeter()), time.monotonic()
    daemon = start(network(cells, bscs, link), speed=1, air=meter)
    ready = time.monotonic() - launched
    cbcs = load_cells(daemon, cells, bscs, alike)
    # A write goes on air after the next Schedule Message, and only then do the cells carry their load.
    eventually(lambda: daemon.metric("bscd_write_to_air_seconds_count") >= cells or time.sleep(2), 120)
    began = time.time()
    cpu = cpu_share(daemon.process.pid, lambda: time.sleep(seconds))
    steady, spans = (began, time.time()), {"scrape": [], "page view": [], "write to every cell": []}
    for round_number in range(10 if disturb else 0):
        # Enough of them that the 99th percentile is not simply the worst frame.
        for _ in range(10):
            spans["scrape"].append(timed(lambda: daemon.http("/metrics")))
            time.sleep(0.05)
            spans["page view"].append(timed(lambda: view_page(daemon)))
            time.sleep(0.05)
        spans["write to every cell"] += [
            timed(lambda cbc=cbc, n=round_number: cbc.write(60000 + n, 1000)) for cbc in cbcs
        ]
        time.sleep(0.5)
    whole, memory = (began, time.time()), memory_mib(daemon.process.pid)
    slipped = daemon.metric("bscd_clock_slip_seconds_total")
    daemon.stop()
    blocks = meter.finish()
    assert blocks.cells == cells
    yield f"CPU {cpu:.1%}, memory {memory:.0f} MiB, ready in {ready:.1f} s"
    yield f"{blocks.missing} blocks missing of {len(blocks.times):,}"
    p99, worst = blocks.lateness_ms(whole, [steady])
    yield f"lateness p99 {p99:.1f} ms, worst {worst:.1f} ms"
    yield f"drift {blocks.drift_ms(whole):+.2f} ms; slipped {slipped:.2f} s"
    for name, during in spans.items() if disturb else ():
        # Blocks that an event held up arrive just after it.
        yield "during a {}: p99 {:.1f} ms, worst {:.1f} ms".format(
            name, *blocks.lateness_ms(whole, [(a, b + 0.005) for a, b in during])
        )
    return cpu / cells


def national(start):
    """10,000 cells in 4 BSCs, Abis in memory, and osmo-bts-virtual beside them"""
    per_cell = yield from run_network(start, 10_000, 4, "memory")
    with loopback_only():
        start.closing(Air(port=4729))
        daemon = start.launch("run", "--config", CONFIG / "peers" / "with-osmo-bts.toml")
        bts = start.program(need("osmo-bts-virtual"), "-c", CONFIG / "peers" / "osmo-bts-virtual.cfg")
        eventually(lambda: daemon.logged("cell up"))
        theirs = cpu_share(bts.pid, lambda: time.sleep(15))
        yield f"osmo-bts-virtual: CPU {theirs:.1%}, {memory_mib(bts.pid):.1f} MiB"
        yield f"bscd takes {theirs / per_cell:,.0f} times less for a cell"


def national_unlike(start):
    """The same, with different messages and periods in every cell"""
    yield from run_network(start, 10_000, 4, "memory", alike=False)


def tcp(start):
    """4,000 cells in one BSC, Abis over TCP"""
    yield from run_network(start, 4000, 1, "tcp")


def tcp_unlike(start):
    """The same, with different messages and periods in every cell"""
    yield from run_network(start, 4000, 1, "tcp", alike=False)


def cells(start):
    """100 and 1,000 cells, Abis in memory"""
    for count in (100, 1000):
        yield f"{count} cells: {next(run_network(start, count, 4, 'memory', seconds=30, disturb=False))}"


def answer_ms(cbc, pause=0, rounds=100):
    write = cbc.protocol.encode(Write(id=50, text="Benchmark", period=15).primitive())
    kill = cbc.protocol.encode(Kill(id=50).primitive())
    cbc.exchange(write), cbc.exchange(kill)
    times = []
    for _ in range(rounds):
        time.sleep(pause)
        started = time.perf_counter()
        cbc.socket.sendall(write)
        answer = cbc.frame()
        times.append(1000 * (time.perf_counter() - started))
        assert answer[0] == 0x02, answer.hex()
        cbc.exchange(kill)
    return statistics.median(times), max(times)


def write(start):
    """From sending WRITE-REPLACE to having its answer"""
    ours = {}
    for count in (255, 4096):
        daemon = start(network(count, 1, "memory"), speed=1, air=start.closing(AirMeter()))
        cbc = daemon.cbc()
        for pause, label in PAUSES.items():
            ours[count, pause] = median, worst = answer_ms(cbc, pause)
            yield f"{count} cells, {label}: median {median:.2f} ms, worst {worst:.2f} ms"
        daemon.stop()
    head, rest = (CONFIG / "peers" / "osmo-bsc.cfg").read_text().split(" bts 0\n")
    bts, tail = rest.split("msc 0\n")
    many = "".join(
        f" bts {n}\n" + bts.replace("1001", str(1001 + n)).replace("unit-id 1800", f"unit-id {1800 + n}")
        for n in range(255)
    )
    (start.folder / "many.cfg").write_text(
        f"{head.replace('logging level cbs info', 'logging level cbs error')}{many}msc 0\n{tail}"
    )
    with loopback_only():
        start.program(need("osmo-bsc"), "-c", "many.cfg")
        sock = start.closing(socket.socket())
        eventually(lambda: sock.connect_ex(("127.0.0.1", 48049)) == 0)
        cbc = Cbc(sock)
        for pause, label in PAUSES.items():
            median, _ = answer_ms(cbc, pause)
            ratio = ours[255, pause][0] / median
            yield f"osmo-bsc, 255 cells, {label}: {median:.2f} ms; bscd takes {ratio:.1f} times that"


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


def flood(start):
    """1,000 cells, while one peer at a time misbehaves for 8 s"""
    meter = start.closing(AirMeter())
    outside = '[[bsc.cells]]\nlac = 9\nci = 1\nbts = "external"\nunit_id = "7/0/0"\n'
    toml = network(1000, 1, "memory").replace("]]", ']]\nabis.oml_listen = "127.0.0.1:0"', 1) + outside
    daemon = start(toml, speed=1, air=meter)
    longest = Cbsp().encode(LoadQuery([CellRef(Naming.CI, ci=ci) for ci in range(7281)]))
    floods = {
        "CBSP, short requests, read": ("cbsp.listen", b"", bytes.fromhex("16000002181463000000") * 100, True),
        "CBSP, to every cell, never read": ("cbsp.listen", b"", Cbsp().encode(LoadQuery([ALL_CELLS])) * 100, False),
        "CBSP, the longest lists, read": ("cbsp.listen", b"", longest, True),
        "Abis, junk and load indications": (
            "abis.listen",
            ipa.id_response("7/0/0"),
            bytes.fromhex("0006000c1e01302d0f0002000c1e") * 100,
            True,
        ),
        "HTTP, scrapes": ("http.listen", b"", b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n", True),
    }
    began, spans = time.time(), {}
    for name, (key, hello, burst, reads) in floods.items():
        with daemon.connect(key) as sock:
            spans[name] = timed(partial(pester, sock, hello, burst, reads))
        time.sleep(1)
    whole, memory = (began, time.time()), memory_mib(daemon.process.pid)
    daemon.stop()
    blocks = meter.finish()
    for name, span in spans.items():
        yield "{}: lateness p99 {:.1f} ms, worst {:.1f} ms".format(name, *blocks.lateness_ms(whole, [span]))
    lines = len(daemon.log_path.read_text().splitlines())
    yield f"memory {memory:.0f} MiB, {lines} log lines, {blocks.missing} blocks missing"


def pester(sock, hello, burst, reads):
    unsent, end = hello, time.monotonic() + 8
    sock.setblocking(False)
    with suppress(ConnectionError):
        while time.monotonic() < end:
            readable, writable, _ = select.select([sock] if reads else [], [sock], [], 0.1)
            if readable:
                sock.recv(1 << 20)
            if writable:
                unsent = unsent or burst
                unsent = unsent[sock.send(unsent) :]
