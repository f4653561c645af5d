"""Requests that list as many names as a controller or its protocol takes."""

import statistics
import time

from bscd.config.requests import Kill, Write
from bscd.radios import radio_of
from tests.bench.meter import AirMeter
from tests.support.daemon import Cbc

ROUNDS = 9


def _write_ms(start, network, kind, names):
    radio = radio_of(kind)
    daemon = start(network, speed=1, air=start.closing(AirMeter()))
    cbc = Cbc(daemon.connect(f"{radio.table.protocol}.listen"), radio)
    times = []
    for serial in range(0x4000, 0x4000 + 16 * ROUNDS, 16):
        write = cbc.protocol.encode(Write(id=50, serial=serial, text="Benchmark", period=60, cells=names).primitive())
        cbc.ask(Kill(id=1, cells=names[:1]).primitive())  # which also reads any greeting
        started = time.perf_counter()
        cbc.socket.sendall(write)
        answer = cbc.frame()
        times.append(1000 * (time.perf_counter() - started))
        assert not cbc.protocol.decode(answer).failed
        cbc.ask(Kill(id=50, serial=serial, cells=names).primitive())
        time.sleep(0.5)
    daemon.stop()
    return f"median {statistics.median(times):.0f} ms, worst {max(times):.0f} ms"


def sabp_list(start):
    """From sending a write that lists 4,096 service areas to having its answer"""
    network = "[[rnc]]\ncells = [{ lac = 1, sac = 1, count = 4096 }]\n"
    yield _write_ms(start, network, "rnc", [f"001-01/1/{sac}" for sac in range(1, 4097)])


def sbcap_list(start):
    """From sending a write that lists 65,535 cells, over TCP, to having its answer"""
    names = [f"001-01/*/{identity}" for identity in range(256, 256 + 65535)]
    for count in (3, 10_000):
        link = 'sbcap = { listen = "127.0.0.1:0", transport = "tcp" }'
        network = f"[[mme]]\n{link}\ncells = [{{ tac = 1, enb = 1, ci = 0, count = {count} }}]\n"
        yield f"the MME has {count:,} of them: {_write_ms(start, network, 'mme', names)}"
