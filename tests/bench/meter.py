"""Measuring a process from outside: its CPU and memory from /proc, its blocks by kernel time stamps."""

import multiprocessing
import os
import socket
import struct
import time
from array import array
from bisect import bisect
from contextlib import suppress
from pathlib import Path

from bscd.radios.gsm.build import frame_offset

FRAME = 0.120 / 26
_SO_TIMESTAMPNS, _SO_RCVBUFFORCE = 35, 33


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def memory_mib(pid, field="VmHWM"):
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) / 1024


def cpu_share(pid, wait):
    before, started = cpu_seconds(pid), time.monotonic()
    wait()
    return (cpu_seconds(pid) - before) / (time.monotonic() - started)


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]


class AirMeter:
    """Receives in a process of its own, in batches, so that it takes little from the sender."""

    def __init__(self):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 27)
        with suppress(PermissionError):
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 1 << 27)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self.target = "{}:{}".format(*self._socket.getsockname())
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(target=self._receive, args=(theirs,), daemon=True)
        self._process.start()

    def _receive(self, pipe):
        times, sources, frames, others = array("d"), array("I"), array("I"), 0
        while not pipe.poll(0.005):
            with suppress(BlockingIOError):
                while True:
                    datagram, ((_, _, stamp),), _, (host, _) = self._socket.recvmsg(256, 64)
                    if datagram[0] == 2 and datagram[12] == 0x0F:
                        seconds, nanoseconds = struct.unpack("qq", stamp)
                        times.append(seconds + nanoseconds / 1e9)
                        sources.append(int.from_bytes(socket.inet_aton(host)))
                        frames.append(int.from_bytes(datagram[8:12]))
                    else:
                        others += 1
        pipe.send((times, sources, frames, others))

    def finish(self):
        self._pipe.send(None)
        return Blocks(*self._pipe.recv())

    def close(self):
        self._process.kill()
        self._socket.close()


class Blocks:
    def __init__(self, times, sources, frames, others):
        self.times, self.others = times, others
        self.missing, last = 0, {}
        self._lateness = array("d")
        for when, source, frame in zip(times, sources, frames, strict=True):
            self.missing += abs((frame - last.get(source, frame - 51)) // 51 - 1)
            last[source] = frame
            number = (source >> 8 & 0xFF) * 250 + (source & 0xFF) - 1
            self._lateness.append(when - (frame - frame_offset(number)) * FRAME)
        self.cells = len(last)

    def _between(self, *spans):
        chosen, taken = array("d"), 0
        for start, end in sorted(spans):
            first, taken = max(taken, bisect(self.times, start)), max(taken, bisect(self.times, end))
            chosen += self._lateness[first:taken]
        return chosen

    def lateness_ms(self, whole, spans=()):
        """p99 and worst, against the most punctual block of the whole measurement."""
        best, chosen = min(self._between(whole)), self._between(*(spans or [whole]))
        return 1000 * (percentile(chosen, 0.99) - best), 1000 * (max(chosen) - best)

    def drift_ms(self, whole):
        start, end = whole
        return 1000 * (min(self._between((end - 3, end))) - min(self._between((start, start + 3))))
