"""Whether a daemon's memory levels off, and what holds it until then."""

import json
import os
import random
import signal
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, islice

import httpx

from tests.bench.meter import memory_mib
from tests.bench.networks import CHOSEN, Driver, Sink, network
from tests.support import n50
from tests.support.cap import cancel, cap
from tests.support.daemon import PATIENCE, eventually
from tests.support.paths import ROOT

CELLS = 6  # of each radio
ROUNDS_PER_SAMPLE = 500
LEAST_SAMPLES = 18
FLAT_MIB = 1
NOISE = 200  # items
MINUTES = float(os.environ.get("MINUTES", 120))
KEPT = 2500  # broadcasts that the daemon's handsets keep and remember: their own limits take hours to fill
_HOOK = f"""
import tests.bench.census
from functools import partial
from bscd.daemon import handsets
from bscd.handset import assembly
assembly.MAX_UNFINISHED = {KEPT // 25}
handsets.MAX_KEPT, handsets.Options = {KEPT}, partial(handsets.Options, remembered={KEPT})
"""
_PATHS = ("/metrics", "/api/alerts", "/api/messages", "/api/cells", "/api/journal?last=500", "/api/orders")


def _work(daemon, radio):
    """Each round has a new message. Some are wrong, some are refused, and some are never stopped."""
    cbc, chance, running = Driver(daemon, radio, CELLS), random.Random(radio.name), deque()
    for number in count():
        alert = {"id": chance.choice((4370, 4383, chance.randrange(2**16))), "serial": chance.randrange(2**16)}
        content = {"text": f"Text {number}. " * chance.choice((1, 1, 25)), "period": chance.randint(8, 60)}
        names, times = chance.sample(cbc.names, chance.randint(1, CELLS)), chance.choice((0, 0, 1))
        unknown = [f"001-01/9/{chance.randrange(2**16)}" for _ in range(40 * (number % 7 == 0))]
        cbc.write(names=[*names, *unknown], count=times, **alert, **content)
        if not times:
            running.append(alert)
        if len(running) > 4:
            cbc.kill(**running.popleft(), must_work=False)
        match number % 20:
            case 0:
                cbc.reload(name=names[0], **alert, **content, count=1)
            case 4:
                cbc.act("down", names)
                cbc.act("up", names, data=chance.choice(("available", "lost")))
            case 8:
                cbc.leave(chance.randbytes(chance.randrange(40)))
            case 12:
                cbc.warn(serial=alert["serial"])
            case 16:
                cbc.restart() if number % 200 == 16 else cbc.reset()
        yield


def _over_n50(start, daemon):
    """A CBCF beside the AMF's other CBC, which connects and subscribes anew every 20 messages."""
    root, callback = f"http://{daemon.address('n50.listen')}", start.closing(n50.Callback())
    subscription = {"n2InformationClass": "PWS", "n2NotifyCallbackUri": callback.uri}
    for first in count(0, 20):
        # A restart of the AMF closes the connection, and ends the subscription.
        with (
            suppress(httpx.TransportError),
            httpx.Client(base_url=root, timeout=PATIENCE, http1=False, http2=True, trust_env=False) as client,
        ):
            place = client.post(n50.SUBSCRIPTIONS, json=subscription).raise_for_status().headers["location"]
            for number in range(first, first + 20):
                alert = (n50.STOP if number % 2 else n50.WRITE, 4371, number // 2 % 2**16)
                document = n50.transfer_json(*alert, info={"sendRanResponse": True})
                body = n50.multipart(document, n50.container(*alert))
                client.post(n50.TRANSFER, content=body, headers={"content-type": n50.RELATED}).raise_for_status()
                yield
            client.delete(place)


def _operating(daemon):
    """Orders for some of those texts, and somebody who watches."""
    for number in count():
        if number % 5 == 0:
            daemon.api("orders", cap(f"Text {number}.", identifier=f"a{number}"))
        elif number % 5 == 4 and number % 100 > 4:
            daemon.api("orders", cancel(f"a{number - 4}"))
        elif number % 100 == 2:  # each order has all kept ones checked again, which would take most of the run
            daemon.delete("/api/orders")
        elif number % 50 == 1:
            assert daemon.http(_PATHS[number // 50 % len(_PATHS)])[0] == 200
        yield


def take_census(daemon, path):
    path.unlink(missing_ok=True)
    daemon.process.send_signal(signal.SIGUSR2)
    eventually(lambda: path.exists() or daemon.process.poll() is not None, 600)
    assert path.exists(), daemon.log_path.read_text()
    return json.loads(path.read_text())


def _growing(censuses):
    """What held more all through the later half of them than ever in the earlier."""
    earlier, later = censuses[: len(censuses) // 2], censuses[len(censuses) // 2 :]
    return [
        name
        for name in censuses[-1]
        if min(one.get(name, 0) for one in later) > max(one.get(name, 0) for one in earlier) + NOISE
    ]


def memory(start):
    """New messages, serial numbers, outages and connections on every radio, until the last third is flat"""
    path = start.folder / "census.json"
    (start.folder / "sitecustomize.py").write_text(_HOOK)
    daemon = start(
        "".join(network(start, radio, CELLS) for radio in CHOSEN),
        top=f'state.path = "{start.folder / "state.db"}"',
        air=start.closing(Sink()),
        speed=10,
        env=os.environ | {"CENSUS": str(path), "PYTHONPATH": f"{start.folder}:{ROOT}"},
    )
    drivers = [_operating(daemon), *(_work(daemon, radio) for radio in CHOSEN)]
    drivers += [_over_n50(start, daemon) for radio in CHOSEN if radio.table.protocol == "n50"]
    sizes, censuses, began = [], [], time.monotonic()
    is_flat = False
    while not is_flat and time.monotonic() < began + 60 * MINUTES:
        with ThreadPoolExecutor(len(drivers)) as threads:
            list(threads.map(lambda driver: list(islice(driver, ROUNDS_PER_SAMPLE)), drivers))
        censuses.append(take_census(daemon, path))
        sizes.append(memory_mib(daemon.process.pid, "VmRSS"))
        yield f"after {len(sizes) * ROUNDS_PER_SAMPLE:,} messages: {sizes[-1]:.1f} MiB"
        third = max(len(sizes) // 3, 2)
        rise, growing = max(sizes[-third:]) - min(sizes[-third:]), _growing(censuses[-third:]) if sizes[1:] else []
        is_flat = len(sizes) >= LEAST_SAMPLES and rise <= FLAT_MIB and not growing
    yield f"{len(sizes) * ROUNDS_PER_SAMPLE:,} messages on each radio, in {(time.monotonic() - began) / 60:.0f} minutes"
    yield f"the last third is {'flat' if is_flat else 'NOT FLAT'}: it spans {rise:.1f} MiB"
    for name, last in sorted(censuses[-1].items()):
        held = [one.get(name, 0) for one in censuses]
        if name in growing:
            yield f"STILL GROWING: {name}, from {held[0]:,} to {last:,}"
        elif last > held[0] + 5 * NOISE and not name.startswith("objects"):
            full = next(number for number, size in enumerate(held, 1) if size >= 0.98 * last)
            yield f"{name} grew to {last:,}, by message {full * ROUNDS_PER_SAMPLE:,}"
