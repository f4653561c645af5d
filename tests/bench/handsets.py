"""What it costs to ask what is on the air."""

import time

from tests.bench.live import MESSAGES, network
from tests.bench.meter import AirMeter, cpu_share, memory_mib


def handsets(start):
    """2,000 cells with three messages each: nobody asks /api/air, then about one cell, then about all"""
    daemon = start(network(2000, 1, "memory", drx=""), speed=1, air=start.closing(AirMeter()))
    cbc = daemon.cbc()
    for message_id, period, pages in MESSAGES:
        cbc.write(message_id, period, pages)
    time.sleep(4)
    for cells in (None, "1/1", "all"):
        listening = daemon.api(f"air?cell={cells}")["listening"] if cells else 0
        cpu = cpu_share(daemon.process.pid, lambda: time.sleep(15))
        yield f"{listening:,} handsets: CPU {cpu:.1%}, {memory_mib(daemon.process.pid):.0f} MiB"
