"""A large MME."""

import struct
import time
from collections import Counter

from bscd.radios.gsm.build import frame_offset
from bscd.radios.lte.radio import LTE
from tests.bench.bare import BareSender
from tests.bench.meter import AirMeter, cpu_share, memory_mib, percentile
from tests.support.daemon import Cbc, eventually
from tests.support.lte import alert, lte, stop

SFN_SECONDS = 10.24
PERIOD, PERIODS = 10, 6
DATAGRAMS = 4  # of a broadcast of four pages: paging, SIB1 and two segments
# AirMeter's records, with the subframe.
_RECORD = struct.Struct("=6xBB8x 16xqq 8x4s2xBx")


class LteMeter(AirMeter):
    def so_far(self, offsets=None, most=None):
        self._file.seek(0)
        return _RECORD.iter_unpack(self._file.read())


def launch(start, cells, air):
    launched = time.monotonic()
    daemon = start(lte((1, 1, 0, f"count = {cells}"), extra='sbcap.listen = "127.0.0.1:0"'), speed=1, air=air)
    return daemon, Cbc(daemon.connect("sbcap.listen"), LTE), time.monotonic() - launched


def lte_write(start):
    """A write that lists 65,535 cells, and its stop"""
    cells = range(256, 256 + 65_535)
    daemon, cbc, ready = launch(start, len(cells), start.closing(AirMeter()))
    for name, request in (("write", alert(period=60, pages=4, cells=cells)), ("stop", stop(cells=cells))) * 3:
        frame, began = cbc.protocol.encode(request), time.perf_counter()
        answer = cbc.exchange(frame)
        answered, reported = time.perf_counter() - began, 0
        assert cbc.protocol.decode(answer).cause is None
        while reported < len(cells):
            reported += len(cbc.receive().counts)
        yield f"{name}: answered in {answered:.2f} s, and all indications read in {time.perf_counter() - began:.2f} s"
        time.sleep(12)  # until every cell has had its round
    slipped = daemon.metric("bscd_clock_slip_seconds_total")
    yield f"memory {memory_mib(daemon.process.pid):.0f} MiB, ready in {ready:.1f} s, slipped {slipped:.2f} s"


def lte_air(start, cells=10_000):
    """10,000 LTE cells with four pages every 10 s, and then the bare sender of as many GSM cells"""
    meter = start.closing(LteMeter())
    daemon, cbc, ready = launch(start, cells, meter)
    cbc.ask(alert(period=PERIOD, pages=4, wants_indication=False))
    written = time.time()
    cpu = cpu_share(daemon.process.pid, lambda: time.sleep(PERIOD * PERIODS - 2))
    eventually(lambda: daemon.metric("bscd_write_to_air_seconds_count") == cells)
    memory, slipped = memory_mib(daemon.process.pid), daemon.metric("bscd_clock_slip_seconds_total")
    daemon.stop()
    heard, late = Counter(), []
    for high, low, seconds, nanoseconds, frame, subframe in meter.finish():
        number = high * 250 + low - 1
        heard[number] += 1
        late.append(seconds - written + nanoseconds / 1e9 - (int.from_bytes(frame) - number) / 100 - subframe / 1000)
    late = [(one - late[0] + SFN_SECONDS / 2) % SFN_SECONDS for one in late]
    missing = sum(abs(heard[number] - DATAGRAMS * PERIODS) for number in range(cells))
    yield f"CPU {cpu:.1%}, memory {memory:.0f} MiB, ready in {ready:.1f} s"
    yield f"{missing} datagrams missing of {len(late):,}; slipped {slipped:.2f} s"
    p99, worst = (1000 * (one - min(late)) for one in (percentile(late, 0.99), max(late)))
    yield f"lateness p99 {p99:.1f} ms, worst {worst:.1f} ms"
    bare = start.closing(BareSender([frame_offset(number, cells) for number in range(cells)], began := time.time()))
    time.sleep(20)
    yield "the bare sender: p99 {:.1f} ms, worst {:.1f} ms".format(*bare.finish().lateness_ms((began + 1, time.time())))
