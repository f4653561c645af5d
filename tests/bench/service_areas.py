"""A request to a whole RNC."""

import statistics
import time

from bscd.cbs.primitives import Answer
from bscd.config.requests import Write
from tests.bench.meter import AirMeter, cpu_share
from tests.support.requests import text_of

AREAS = 4096


def service_areas(start):
    """11 writes of 2 pages that each list 4,096 service areas, from sending one to having its answer"""
    daemon = start(f"[[rnc]]\n[[rnc.cells]]\nlac = 1\nsac = 1\ncount = {AREAS}", speed=1, air=start.closing(AirMeter()))
    cbc, taken = daemon.sabp(), []
    cells = [f"001-01/1/{sac}" for sac in range(1, AREAS + 1)]
    cbc.request("load", cells=cells[:1])  # by its answer, any Restart has been read
    idle = cpu_share(daemon.process.pid, lambda: time.sleep(4))
    for message_id in range(11):
        frame = cbc.protocol.encode(Write(id=message_id, text=text_of(2), period=60, cells=cells).primitive())
        time.sleep(0.5)
        started = time.perf_counter()
        cbc.socket.sendall(frame)
        reply = cbc.frame()
        taken.append(1000 * (time.perf_counter() - started))
        answer = cbc.protocol.decode(reply)
        assert (type(answer), len(answer.counts)) == (Answer, AREAS)
    yield f"median {statistics.median(taken):.0f} ms, worst {max(taken):.0f} ms"
    yield f"CPU with no message {idle:.0%}; slipped {daemon.metric('bscd_clock_slip_seconds_total'):.2f} s"
