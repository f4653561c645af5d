"""The transmitter: a process of its own that sleeps until a batch of datagrams is due, and sends it.

The daemon runs this file as a script, and writes the batches to its standard input. It imports only the
standard library, so it starts at once, stays small, and never pauses for the daemon's work or garbage. It
ends when its input does, after sending what it was given; so it ends with the daemon, however that ends.
"""

import ctypes
import json
import mmap
import socket
import struct
import sys
import time
from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, BinaryIO

MAX_BATCH = 1024  # datagrams; the most that one sendmmsg takes
MAX_OUTLETS = 4
LATENESS_BOUNDS = (0.0005, 0.001, 0.002, 0.003, 0.0046, 0.01, 0.025, 0.1, 1)

# The deadline by time.monotonic(), the outlet, the number of datagrams, and the sum of their sizes.
# Then come an IPv4 source address for each datagram, a size for each, and the datagrams.
_HEAD = struct.Struct("dBHI")
_ADDRESS_SIZE, _LENGTH_SIZE = 4, 2
_IP_PKTINFO = 8  # Python names it only from 3.12


def pack_batch(deadline: float, outlet: int, sources: bytes | bytearray, datagrams: Sequence[bytes]) -> bytes:
    payload = b"".join(datagrams)
    sizes = array("H", map(len, datagrams))
    return b"".join((_HEAD.pack(deadline, outlet, len(datagrams), len(payload)), sources, sizes, payload))


class Tally(ctypes.Structure):
    """What has been sent. It lies in memory that the daemon shares, so it outlives a transmitter that is killed."""

    _fields_ = (
        ("batches", ctypes.c_uint64),
        ("lateness_sum", ctypes.c_double),
        ("lateness_counts", ctypes.c_uint64 * (len(LATENESS_BOUNDS) + 1)),
        ("dropped", ctypes.c_uint64 * MAX_OUTLETS),
        ("last_error", ctypes.c_uint64 * MAX_OUTLETS),
    )

    @classmethod
    def in_file(cls, descriptor: int) -> "Tally":
        return cls.from_buffer(mmap.mmap(descriptor, ctypes.sizeof(cls)))


class _SingleSender:
    """All datagrams come from the socket's own address."""

    def __init__(self, sock: socket.socket, target: tuple[Any, ...]) -> None:
        self._sock = sock
        self._target = target
        self._datagrams: list[bytes] = []

    def load(self, sources: bytes, sizes: Sequence[int], payload: bytes) -> None:
        self._datagrams = [payload[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]

    def send(self) -> Iterator[int]:
        """Yields the error number of each datagram that could not be sent."""
        for datagram in self._datagrams:
            try:
                self._sock.sendto(datagram, self._target)
            except OSError as error:
                yield error.errno or 0


class _Header(ctypes.Structure):
    """struct msghdr"""

    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint32),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class _Message(ctypes.Structure):
    """struct mmsghdr"""

    _fields_ = (("header", _Header), ("sent", ctypes.c_uint))


class BatchSender:
    """Each datagram from its own IPv4 address, and all in one system call: Linux's sendmmsg, which Python lacks.

    The headers are built once. A batch only fills in addresses and sizes, by assigning to slices with a step.
    """

    def __init__(self, sock: socket.socket, target: tuple[Any, ...]) -> None:
        self._sock = sock
        self._sendmmsg = ctypes.CDLL(None, use_errno=True).sendmmsg
        name = struct.pack("H", socket.AF_INET) + struct.pack(">H4s8x", target[1], socket.inet_aton(target[0]))
        self._name = array("B", name)
        # A control message with a struct in_pktinfo, whose second word is the source (cmsg(3), ip(7)).
        control = struct.pack("Nii", socket.CMSG_LEN(12), socket.IPPROTO_IP, _IP_PKTINFO)
        control = control.ljust(socket.CMSG_SPACE(12), b"\0")
        self._controls = array("I", control * MAX_BATCH)
        self._sources = memoryview(self._controls)[socket.CMSG_LEN(4) // 4 :: len(control) // 4]
        self._vectors = array("L", [0, 0]) * MAX_BATCH  # each a struct iovec: base and length
        self._messages = (_Message * MAX_BATCH)()
        for index, message in enumerate(self._messages):
            message.header = _Header(
                name=self._name.buffer_info()[0],
                name_length=len(name),
                vectors=self._vectors.buffer_info()[0] + 2 * index * self._vectors.itemsize,
                vector_count=1,
                control=self._controls.buffer_info()[0] + index * len(control),
                control_length=len(control),
            )
        self._payload = array("B")
        self._count = 0

    def load(self, sources: bytes, sizes: Sequence[int], payload: bytes) -> None:
        self._payload = array("B", payload)
        self._count = count = len(sizes)
        self._sources[:count] = memoryview(sources).cast("I")
        self._vectors[0 : 2 * count : 2] = array("L", accumulate(sizes[:-1], initial=self._payload.buffer_info()[0]))
        self._vectors[1 : 2 * count : 2] = array("L", sizes)

    def send(self) -> Iterator[int]:
        """Yields the error number of each datagram that could not be sent."""
        done = 0
        while done < self._count:
            rest = ctypes.byref(self._messages, done * ctypes.sizeof(_Message))
            sent = self._sendmmsg(self._sock.fileno(), rest, self._count - done, 0)
            if sent < 0:
                yield ctypes.get_errno()
            done += max(1, sent)


def transmit(batches: BinaryIO, senders: Sequence[_SingleSender | BatchSender], tally: Tally) -> None:
    while len(head := batches.read(_HEAD.size)) == _HEAD.size:
        deadline, outlet, count, size = _HEAD.unpack(head)
        sources, sizes = batches.read(_ADDRESS_SIZE * count), batches.read(_LENGTH_SIZE * count)
        payload = batches.read(size)
        if len(payload) < size:  # the daemon was killed as it wrote
            return
        senders[outlet].load(sources, array("H", sizes), payload)
        if (wait := deadline - time.monotonic()) > 0:
            time.sleep(wait)
        # Counted first: a kill that comes during the system call lets it finish, and the next
        # transmitter must not send the batch again.
        tally.batches += 1
        for error in senders[outlet].send():
            tally.last_error[outlet] = error
            tally.dropped[outlet] += 1
        late = time.monotonic() - deadline
        tally.lateness_counts[bisect_left(LATENESS_BOUNDS, late)] += count
        tally.lateness_sum += late * count


def main() -> None:
    tally_file, outlets = json.loads(sys.argv[1])
    senders = [
        (BatchSender if own_addresses else _SingleSender)(socket.socket(fileno=descriptor), tuple(target))
        for descriptor, target, own_addresses in outlets
    ]
    tally = Tally.in_file(tally_file)
    try:
        with open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as daemon:
            daemon.write(b"\n")  # ready
    except BrokenPipeError:
        return
    transmit(sys.stdin.buffer, senders, tally)


if __name__ == "__main__":
    main()
