"""A request that lists every service area of the largest RNC."""

import statistics
import time

from bscd.config.requests import Kill, Write
from tests.bench.meter import AirMeter

AREAS, ROUNDS = 4096, 9


def sabp_list(start):
    """From sending a write that lists 4,096 service areas to having its answer"""
    network = f"[[rnc]]\ncells = [{{ lac = 1, sac = 1, count = {AREAS} }}]\n"
    cbc = start(network, speed=1, air=start.closing(AirMeter())).sabp()
    names = [f"001-01/1/{sac}" for sac in range(1, AREAS + 1)]
    write = cbc.protocol.encode(Write(id=50, text="Benchmark", period=60, cells=names).primitive())
    times = []
    for _ in range(ROUNDS):
        cbc.ask(Kill(id=50, cells=names).primitive())  # the first also reads the greeting
        time.sleep(2)
        started = time.perf_counter()
        cbc.socket.sendall(write)
        answer = cbc.frame()
        times.append(1000 * (time.perf_counter() - started))
        assert len(cbc.protocol.decode(answer).counts) == AREAS
    yield f"median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"
