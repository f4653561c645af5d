"""Cell lists of national size."""

import gzip
import os
import random
import subprocess
import time
import timeit
from functools import partial
from statistics import median

from tests.support.browser import chromium
from tests.support.daemon import eventually
from tests.support.tools import BSCD

ROWS = 1_000_000
FRAMES = 120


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
    seconds, cpu = time.monotonic() - started, usage.ru_utime + usage.ru_stime
    return f"{seconds:.1f} s ({cpu:.1f} s of CPU), {usage.ru_maxrss / 1024:.0f} MiB, exit status {process.returncode}"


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


PAN = """const [wanted, done] = arguments, map = document.getElementById("map"), started = performance.now();
let frames = 0;
(function pan() {
  if (frames === wanted) return done((performance.now() - started) / frames);
  map.dispatchEvent(new KeyboardEvent("keydown", { key: frames++ % 2 ? "ArrowLeft" : "ArrowRight" }));
  requestAnimationFrame(pan);
})();"""


def cell_map(start):
    """The map of 10,000 cells with three alerts, all in view, in Chromium without a GPU"""
    chance, tables = random.Random(1), ""
    for lac in range(1, 5):
        rows = (f"{lac},{ci},{chance.uniform(47, 55)},{chance.uniform(6, 15)},2000\n" for ci in range(2500))
        (start.folder / f"{lac}.csv").write_text("lac,ci,lat,lon,range\n" + "".join(rows))
        tables += f'[[bsc]]\ncells_file = "{lac}.csv"\nabis.link = "memory"\n'
    daemon = start(tables, speed=1)
    for index in range(4):
        cbc = daemon.cbc(f"bsc{index}")
        for message_id in (4370, 4371, 4372):
            cbc.write(message_id, 64)
    square = {"type": "Polygon", "coordinates": [[[8, 49], [12, 49], [12, 53], [8, 53]]]}
    for path, body in (("alerts", None), ("coverage", {"message_id": 4370, "polygon": square})):
        seconds = median(timeit.repeat(partial(daemon.api, path, body), number=1, repeat=9))
        yield f"/api/{path}: {1000 * seconds:.0f} ms"
    with chromium(start.folder / "profile") as browser:
        browser.set_window_size(1280, 1200)
        browser.get(f"http://{daemon.address('http.listen')}/")
        eventually(lambda: browser.find_elements("css selector", "#alerts button"))
        browser.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
        frame_ms = median(browser.execute_async_script(PAN, FRAMES) for _ in range(3))
        spent = {one["name"]: one["value"] for one in browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]}
        cpu_ms = 1000 * spent["TaskDuration"] / (3 * FRAMES)
        yield f"panning: {1000 / frame_ms:.0f} frames a second of at most 60, and {cpu_ms:.1f} ms of CPU for each"
