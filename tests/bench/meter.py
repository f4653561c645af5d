"""Measuring a process from outside: its CPU and memory from /proc, its blocks by kernel time stamps."""

import multiprocessing
import os
import socket
import struct
import tempfile
import time
from array import array
from bisect import bisect
from contextlib import suppress
from pathlib import Path

from tests.bench import mmsg
from tests.support.processes import children_of, status_of

FRAME = 0.120 / 26
_SO_TIMESTAMPNS, _SO_RCVBUFFORCE = 35, 33
# What is kept of a datagram: its source, the control message with its time stamp, and its GSMTAP header.
_RECORD = struct.Struct("=6xBB8x 16xqq B7x4sB3x")
_BATCH = 1024


def family(pid):
    """A process and its children: the daemon and its transmitter."""
    return [pid, *children_of(pid)]


def cpu_seconds(pid):
    return sum(int(fields[11]) + int(fields[12]) for fields in map(status_of, family(pid))) / os.sysconf("SC_CLK_TCK")


def memory_mib(pid, field="VmHWM"):
    lines = (line for one in family(pid) for line in Path(f"/proc/{one}/status").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def cpu_shares(pids, wait):
    before, started = list(map(cpu_seconds, pids)), time.monotonic()
    wait()
    return [(cpu_seconds(pid) - then) / (time.monotonic() - started) for pid, then in zip(pids, before, strict=True)]


def cpu_share(pid, wait):
    return cpu_shares([pid], wait)[0]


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
        self.port = self._socket.getsockname()[1]
        self.target = f"127.0.0.1:{self.port}"
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - until `close`
        self._pipe, theirs = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(target=self._receive, args=(theirs,), daemon=True)
        self._process.start()

    def _receive(self, pipe):
        records = bytearray(_BATCH * _RECORD.size)
        starts = range(mmsg.address_of(records), mmsg.address_of(records) + len(records), _RECORD.size)
        messages = mmsg.Messages([((start, 16), (start + 48, 16), (start + 16, 32)) for start in starts])
        last_round = False
        while not last_round:
            last_round = pipe.poll(0.02)
            while (count := mmsg.LIBC.recvmmsg(self._socket.fileno(), messages.pointer, _BATCH, 0, None)) > 0:
                os.write(self._file.fileno(), memoryview(records)[: count * _RECORD.size])
                if count < _BATCH:
                    break

    def so_far(self, offsets=None, most=None):
        """`offsets` has each cell's frame number at one and the same time; lateness means nothing without it."""
        records = os.fstat(self._file.fileno()).st_size // _RECORD.size
        count = min(records, most or records)
        return Blocks(os.pread(self._file.fileno(), count * _RECORD.size, (records - count) * _RECORD.size), offsets)

    def finish(self, offsets=None):
        self._pipe.send(None)
        self._process.join()
        return self.so_far(offsets)

    def close(self):
        self._process.kill()
        self._socket.close()
        self._file.close()


class Blocks:
    def __init__(self, records, offsets):
        self.times, self._starts = array("d"), array("d")  # when each came, and when its cell's frames began by that
        self.missing, self.others, last = 0, 0, {}
        for high, low, seconds, nanoseconds, version, frame_number, channel in _RECORD.iter_unpack(records):
            if (version, channel) != (2, 0x0F):
                self.others += 1
                continue
            number, frame, when = high * 250 + low - 1, int.from_bytes(frame_number), seconds + nanoseconds / 1e9
            self.missing += abs((frame - last.get(number, frame - 51)) // 51 - 1)
            last[number] = frame
            self.times.append(when)
            self._starts.append(when - (frame - (offsets[number] if offsets else 0)) * FRAME)
        self.cells = len(last)

    def epoch(self):
        return min(self._starts)

    def _between(self, *spans):
        chosen, taken = array("d"), 0
        for start, end in sorted(spans):
            first, taken = max(taken, bisect(self.times, start)), max(taken, bisect(self.times, end))
            chosen += self._starts[first:taken]
        return chosen

    def lateness_ms(self, whole, spans=()):
        """p99 and worst, against the most punctual block of the whole measurement."""
        best, chosen = min(self._between(whole)), self._between(*(spans or [whole]))
        return 1000 * (percentile(chosen, 0.99) - best), 1000 * (max(chosen) - best)

    def drift_ms(self, whole):
        start, end = whole
        return 1000 * (min(self._between((end - 3, end))) - min(self._between((start, start + 3))))
