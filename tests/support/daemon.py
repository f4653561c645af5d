"""The real daemon in a process of its own, and the outside world around it."""

import json
import os
import signal
import socket
import subprocess
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, suppress
from functools import cache
from http.client import HTTPConnection

from prometheus_client.parser import text_string_to_metric_families

from bscd.cbs.primitives import Answer, ErrorIndication
from bscd.radios import RADIOS
from bscd.radios.gsm.radio import GSM
from bscd.radios.umts.radio import UMTS
from bscd.schema.values import parse_endpoint
from bscd.wire.cbsp.periods import Dialect
from tests.support.air import slots_of
from tests.support.requests import Requests
from tests.support.tools import BSCD

PATIENCE = 40  # seconds; only a failing test waits this long
_LINKS = {GSM: {"dialect": Dialect.OSMOCOM}}


def eventually(condition, patience=PATIENCE, rest=0.02):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(rest)
    return result


def free_port():
    """Below the range that the kernel hands out, so that no other test's port 0 can take it meanwhile."""
    for port in _PORTS:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_PORTS = iter(range(20000 + 200 * (_WORKER % 50), 32000))


class Air:
    """A UDP port that keeps what it gets."""

    def __init__(self, host="127.0.0.1", port=0):
        self._socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        self._socket.bind((host, port))
        self._socket.settimeout(0.05)
        self.target = (
            f"[{host}]:{self._socket.getsockname()[1]}" if ":" in host else f"{host}:{self._socket.getsockname()[1]}"
        )
        self.heard = []  # source address and datagram
        self._by_arfcn = defaultdict(list)
        self._open = True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def _listen(self):
        while self._open:
            with suppress(TimeoutError):
                datagram, sender = self._socket.recvfrom(2048)
                self.heard.append((sender[0], datagram))
                self._by_arfcn[int.from_bytes(datagram[4:6])].append(datagram)

    def datagrams(self, arfcn=1):
        return list(self._by_arfcn[arfcn])

    def slots(self, arfcn=1, extended=False):
        return slots_of(self.datagrams(arfcn), extended)

    def wait_slots(self, count, arfcn=1):
        wanted = len(self._by_arfcn[arfcn]) + 9 * count
        eventually(lambda: len(self._by_arfcn[arfcn]) >= wanted, PATIENCE + 2 * count)

    def close(self):
        self._open = False
        self._thread.join()
        self._socket.close()


class Peer:
    """One end of a TCP connection, in frames."""

    def __init__(self, sock, framer):
        self.socket = sock
        self._framer = framer
        self._frames = []
        sock.settimeout(PATIENCE)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def frame(self):
        """None once the other end has closed."""
        while not self._frames:
            try:
                data = self.socket.recv(1 << 18)
            except ConnectionError:
                data = b""
            if not data:
                return None
            self._frames += self._framer.feed(data)
        return self._frames.pop(0)

    def wait_closed(self):
        while self.frame() is not None:
            pass

    def close(self):
        self.socket.close()


class Cbc(Peer, Requests):
    def __init__(self, sock, radio=GSM, table=None, **link):
        self.protocol = radio.protocol(table or radio.link_table(**link or _LINKS.get(radio, {})), print)
        self._radio = radio
        self.news = []
        super().__init__(sock, self.protocol.framer)

    def receive(self):
        frame = self.frame()
        assert frame, "the link was closed"
        return self.protocol.decode(frame)

    def next_news(self, count=1):
        while len(self.news) < count:
            self.news.append(self.receive())
        taken, self.news = self.news[:count], self.news[count:]
        return taken

    def exchange(self, request):
        """Octets in, and the answer's octets out."""
        self.socket.sendall(request)
        while not isinstance(primitive := self.protocol.decode(frame := self.frame()), Answer | ErrorIndication):
            self.news.append(primitive)
        return frame

    def ask(self, request):
        request = self._radio.complete_names(request, [])
        return self.protocol.decode(self.exchange(self.protocol.encode(request)))


class Daemon:
    def __init__(self, launcher, arguments, log, **options):
        self._launcher = launcher
        self.log_path = log
        self.address = cache(self._address)  # or each call of the API reads the whole log
        with log.open("w") as stream:
            self.process = subprocess.Popen(
                [*BSCD, *map(str, arguments), "--log-format", "json"], stderr=stream, **options
            )

    def wait_ready(self):
        # User-mode Linux on a busy host can take a minute.
        eventually(lambda: self.logged("ready") or self.process.poll() is not None, 4 * PATIENCE)
        assert self.process.poll() is None, self.log_path.read_text()

    def logged(self, event):
        lines = (json.loads(line) for line in self.log_path.read_text().split("\n")[:-1] if line.startswith("{"))
        return [line for line in lines if line["event"] == event]

    def _address(self, key, name=None):
        return next(
            parse_endpoint(one["address"])
            for one in self.logged("listening")
            if one["key"] == key and name in (None, one.get("bsc"))
        )

    def connect(self, key, name=None, **options):
        return self._launcher.closing(socket.create_connection(self.address(key, name).from_here(), **options))

    def cbc(self, name=None):
        return Cbc(self.connect("cbsp.listen", name))

    def sabp(self, name=None):
        return Cbc(self.connect("sabp.listen", name), UMTS)

    def http(self, path, body=None, headers=None, method=None):
        connection = HTTPConnection(*self.address("http.listen").from_here(), timeout=PATIENCE)
        payload = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request(method or ("GET" if body is None else "POST"), path, payload, headers or {})
        response = connection.getresponse()
        text = response.read().decode()
        connection.close()
        return response.status, json.loads(text) if "json" in response.getheader("content-type", "") else text

    def api(self, path, body=None):
        status, answer = self.http(f"/api/{path}", body)
        assert status == 200, answer
        return answer

    def delete(self, path):
        status, answer = self.http(path, method="DELETE")
        assert status == 200, answer
        return answer

    def metric(self, name, **labels):
        samples = (
            sample for family in text_string_to_metric_families(self.http("/metrics")[1]) for sample in family.samples
        )
        return sum(
            sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items()
        )

    def stop(self, number=signal.SIGTERM):
        if self.process.poll() is None:
            self.process.send_signal(number)
            status = self.process.wait(PATIENCE)
            assert status == (-number if number == signal.SIGKILL else 0), self.log_path.read_text()
        assert "Traceback" not in self.log_path.read_text()


class Launcher(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self._count = 0

    def closing(self, thing):
        self.callback(thing.close)
        return thing

    def file(self, toml, *, speed=100, air=None, top=""):
        """A configuration with free ports, unless `toml` names its own."""
        self._count += 1
        links = [(f"[[{radio.table.kind}]]", radio.table.protocol) for radio in RADIOS]
        for table, key in (*links, ("[[bsc]]", "abis")):
            if f"{key}.listen" not in toml and f"{key}.connect" not in toml:
                toml = toml.replace(table, f'{table}\n{key}.listen = "127.0.0.1:0"')
        http = "" if "http.listen" in top else 'http.listen = "127.0.0.1:0"'
        path = self.folder / f"config{self._count}.toml"
        targets = "".join(f'{key}.target = "{air}"\n' for key in {radio.air_key for radio in RADIOS})
        path.write_text(f"clock.speed = {speed}\n{targets}{http}\n{top}\n{toml}")
        return path

    def __call__(self, toml, *arguments, speed=100, top="", air=None, command="run", **options):
        air = air or self.closing(Air())
        daemon = self.launch(
            command, "--config", self.file(toml, speed=speed, air=air.target, top=top), *arguments, **options
        )
        daemon.air = air
        return daemon

    def launch(self, *arguments, **options):
        self._count += 1
        daemon = Daemon(self, arguments, self.folder / f"log{self._count}", **options)
        self.callback(daemon.process.kill)
        self.callback(daemon.stop)
        daemon.wait_ready()
        return daemon

    def program(self, *command, **options):
        self._count += 1
        log = self.enter_context((self.folder / f"log{self._count}").open("w"))
        process = subprocess.Popen(
            list(map(str, command)), **{"stdout": log, "stderr": log, "cwd": self.folder, **options}
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process
