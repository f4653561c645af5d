"""Large GSM networks, each beside a bare sender in the same run, so that a slow host slows both."""

import select
import time
from contextlib import suppress

from bscd.cbs.identity import ALL_CELLS, CellRef, Naming
from bscd.cbs.primitives import LoadQuery
from bscd.clock.units import SECOND, SLOT
from bscd.radios.gsm.build import frame_offset
from bscd.wire import ipa
from bscd.wire.cbsp.codec import Cbsp
from tests.bench.bare import BareSender
from tests.bench.live import MESSAGES, network
from tests.bench.meter import AirMeter, cpu_share, cpu_shares, memory_mib
from tests.support.daemon import Air, eventually
from tests.support.namespace import loopback_only
from tests.support.paths import CONFIG
from tests.support.requests import text_of
from tests.support.tools import need

FLOOD_SECONDS = 5
# For the flood on Abis. It is the last cell, so that the others' numbers count from 0.
OUTSIDE = """[[bsc]]
name = "outside"
abis.oml_listen = "127.0.0.1:0"
cells = [{ lac = 9, ci = 1, bts = "external", unit_id = "7/0/0" }]
"""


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


def use(daemon, cbcs):
    """Enough of each that the 99th percentile is not simply the worst frame."""
    spans = {"scrapes": [], "page views": [], "writes to every cell": []}
    for _ in range(100):
        spans["scrapes"].append(timed(lambda: daemon.http("/metrics")))
        time.sleep(0.02)
        spans["page views"].append(timed(lambda: view_page(daemon)))
        time.sleep(0.02)
    for round_number in range(5):
        # A write's work goes on after its answer, as each cell comes to its next slot.
        began = time.time()
        for cbc in cbcs:
            cbc.write(60000 + round_number, 1000)
        time.sleep(SLOT / SECOND)
        spans["writes to every cell"].append((began, time.time()))
    return spans


def flood(daemon):
    longest = Cbsp().encode(LoadQuery([CellRef(Naming.CI, ci=ci) for ci in range(7281)]))
    floods = {
        "short CBSP requests": ("cbsp.listen", "bsc0", b"", bytes.fromhex("16000002181463000000") * 100, True),
        "CBSP to every cell, never read": (
            "cbsp.listen",
            "bsc0",
            b"",
            Cbsp().encode(LoadQuery([ALL_CELLS])) * 100,
            False,
        ),
        "the longest CBSP lists": ("cbsp.listen", "bsc0", b"", longest, True),
        "junk and load indications on Abis": (
            "abis.listen",
            "outside",
            ipa.id_response("7/0/0"),
            bytes.fromhex("0006000c1e01302d0f0002000c1e") * 100,
            True,
        ),
        "scrapes": ("http.listen", None, b"", b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n", True),
    }
    spans = {}
    for name, (key, controller, hello, burst, reads) in floods.items():
        began = time.time()
        while time.time() < began + FLOOD_SECONDS:  # a peer that is hung up on comes straight back
            with daemon.connect(key, controller) as sock, suppress(ConnectionError):
                pester(sock, hello, burst, reads, began + FLOOD_SECONDS)
        spans[f"a flood of {name}"] = [(began, time.time())]
        time.sleep(1)
    return spans


def pester(sock, hello, burst, reads, until):
    unsent = hello
    sock.setblocking(False)
    while time.time() < until:
        readable, writable, _ = select.select([sock] if reads else [], [sock], [], 0.1)
        if readable and not sock.recv(1 << 20):
            return
        if writable:
            unsent = unsent or burst
            unsent = unsent[sock.send(unsent) :]


def run_network(start, cells, bscs, link, drx_period, *, alike=True, disturb=True):
    meter, launched = start.closing(AirMeter()), time.monotonic()
    drx = f"drx = {{ period = {drx_period}, reserved = {min(2, drx_period // 7)} }}"
    daemon = start(network(cells, bscs, link, drx) + OUTSIDE, speed=1, air=meter)
    ready = time.monotonic() - launched
    cbcs = load_cells(daemon, cells, bscs, alike)
    # A write goes on air after the next Schedule Message, and only then do the cells carry their load.
    eventually(lambda: daemon.metric("bscd_write_to_air_seconds_count") >= cells or time.sleep(2), 120)
    # And the last cells start DRX a slot later for every 500.
    eventually(lambda: time.monotonic() - launched > (cells // 500 + 1) * SLOT / SECOND or time.sleep(1), 120)
    offsets = [frame_offset(number, cells + 1) for number in range(cells)]
    bare = start.closing(BareSender(offsets, meter.so_far(offsets, most=20_000).epoch()))
    time.sleep(1)
    began, seconds = time.time(), max(16, drx_period + 1) * SLOT / SECOND  # whole schedule periods
    cpu, bare_cpu = cpu_shares([daemon.process.pid, bare.pid], lambda: time.sleep(seconds))
    spans = {"steady": [(began, time.time())]}
    if disturb:
        spans |= use(daemon, cbcs)
        cbcs[0].close()
        spans |= flood(daemon)
    whole, memory = (began, time.time()), memory_mib(daemon.process.pid)
    slipped = daemon.metric("bscd_clock_slip_seconds_total")
    daemon.stop()
    theirs, ours = bare.finish(), meter.finish(offsets)
    assert ours.cells == theirs.cells == cells
    yield f"CPU {cpu / bare_cpu:.2f} times the bare sender's ({cpu:.1%} and {bare_cpu:.1%} of a core)"
    yield f"memory {memory:.0f} MiB, ready in {ready:.1f} s, {len(daemon.log_path.read_text().splitlines())} log lines"
    yield f"{ours.missing} blocks missing of {len(ours.times):,}"
    yield f"slipped {slipped:.2f} s, drift {ours.drift_ms(whole):+.2f} ms"
    for name, during in spans.items():
        # Blocks that an event held up arrive just after it.
        (p99, worst), (bare_p99, bare_worst) = (
            one.lateness_ms(whole, [(first, last + 0.005) for first, last in during]) for one in (ours, theirs)
        )
        yield (
            f"{name}: lateness p99 {p99 / bare_p99:.2f} times the bare sender's ({p99:.1f} and {bare_p99:.1f} ms;"
            f" worst {worst:.1f} and {bare_worst:.1f})"
        )


def national(start):
    """10,000 cells in 4 BSCs, Abis in memory, DRX period 31"""
    yield from run_network(start, 10_000, 4, "memory", 31)


def national_drx7(start):
    """The same with DRX period 7, so that each cell plans four times as often"""
    yield from run_network(start, 10_000, 4, "memory", 7)


def national_unlike(start):
    """The same, with different messages and periods in every cell"""
    yield from run_network(start, 10_000, 4, "memory", 7, alike=False, disturb=False)


def tcp(start):
    """4,000 cells in one BSC, Abis over TCP, DRX period 7"""
    yield from run_network(start, 4000, 1, "tcp", 7)


def cells(start):
    """100 and 1,000 cells with Abis in memory, and the one cell of osmo-bts-virtual"""
    for count in (100, 1000):
        daemon = start(network(count, 4, "memory"), speed=1, air=start.closing(AirMeter()))
        load_cells(daemon, count, 4, alike=True)
        cpu = cpu_share(daemon.process.pid, lambda: time.sleep(10))
        yield f"{count} cells: CPU {cpu:.1%}, memory {memory_mib(daemon.process.pid):.0f} MiB"
        daemon.stop()
    with loopback_only():
        start.closing(Air(port=4729))
        daemon = start.launch("run", "--config", CONFIG / "peers" / "with-osmo-bts.toml")
        bts = start.program(need("osmo-bts-virtual"), "-c", CONFIG / "peers" / "osmo-bts-virtual.cfg")
        eventually(lambda: daemon.logged("cell up"))
        cpu = cpu_share(bts.pid, lambda: time.sleep(10))
        yield f"osmo-bts-virtual: CPU {cpu:.1%}, memory {memory_mib(bts.pid):.1f} MiB"
