"""Cell lists of national size."""

import gzip
import os
import random
import subprocess
import time

from tests.support.tools import BSCD

ROWS = 1_000_000


def export(rows, networks):
    """As OpenCellID writes it, with a thousand cells in an area."""
    chance = random.Random(1)
    for row in range(rows):
        area, cell = divmod(row, 1000)
        radio, cell = (("GSM", cell), ("UMTS", (area % 40 + 1 << 16) + cell))[area % 2]
        where = f"{chance.uniform(6, 15):.6f},{chance.uniform(47, 55):.6f},{chance.randrange(20_000)}"
        yield f"{radio},262,{row % networks + 1},{area + 1},{cell},0,{where},12,1,1459692342,1488347104,0\n"


def measured(*arguments):
    started = time.monotonic()
    process = subprocess.Popen([*BSCD, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return f"{time.monotonic() - started:.1f} s, {usage.ru_maxrss / 1024:.0f} MiB, exit status {process.returncode}"


def cell_list(start):
    """`bscd init --from-cells` on a million gzipped rows, and `bscd check` on a cells_file that is far too long"""
    path = start.folder / "cells.csv.gz"
    for networks, taken in ((1, "every row"), (4, "one network of four")):
        with gzip.open(path, "wt", compresslevel=1) as file:
            file.writelines(export(ROWS, networks))
        configuration = start.folder / f"{networks}.toml"
        yield f"taking {taken}: {measured('init', configuration, '--from-cells', path, '--network', '262-01')}"
    with (start.folder / "long.csv").open("w") as file:
        file.write("lac,ci\n")
        file.writelines(f"{row // 1000 + 1},{row % 1000}\n" for row in range(1_500_000))
    (start.folder / "long.toml").write_text('[[bsc]]\ncells_file = "long.csv"')
    yield f"refusing 1.5 million rows for one BSC: {measured('check', start.folder / 'long.toml')}"
