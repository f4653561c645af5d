"""Many datagrams, each from its own IPv4 address, in one system call (Linux's sendmmsg).

Python has no binding for it. With a call for each datagram, the kernel's work keeps evicting Python's from
the CPU's caches, and a network of 10,000 cells no longer fits in 60 % of a core.
"""

import ctypes
import socket
import struct
from collections.abc import Iterator

BATCH = 256
_IP_PKTINFO = 8  # Python names it only from 3.12
_PACKET_INFO = struct.Struct("I4s4x")
_CONTROL_SIZE = socket.CMSG_SPACE(_PACKET_INFO.size)


class _Vector(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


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


def source_prefix(address: bytes) -> bytes:
    """What to put before a datagram so that it is sent from `address`: a control message (cmsg(3), ip(7))."""
    header = struct.pack("Nii", socket.CMSG_LEN(_PACKET_INFO.size), socket.IPPROTO_IP, _IP_PKTINFO)
    return (header + _PACKET_INFO.pack(0, address)).ljust(_CONTROL_SIZE, b"\0")


class BatchSender:
    """For records of one size, each a source prefix and a datagram. The headers are then built only once."""

    def __init__(self, sock: socket.socket, host: str, port: int, record_size: int) -> None:
        self._sock = sock
        self._sendmmsg = ctypes.CDLL(None, use_errno=True).sendmmsg
        target = struct.pack("H", socket.AF_INET) + struct.pack(">H4s8x", port, socket.inet_aton(host))
        self._target = ctypes.create_string_buffer(target, len(target))
        self._records = ctypes.create_string_buffer(BATCH * record_size)
        self._vectors = (_Vector * BATCH)()
        self._messages = (_Message * BATCH)()
        for index in range(BATCH):
            record = ctypes.addressof(self._records) + index * record_size
            self._vectors[index] = _Vector(record + _CONTROL_SIZE, record_size - _CONTROL_SIZE)
            vector = ctypes.addressof(self._vectors[index])
            self._messages[index].header = _Header(
                ctypes.addressof(self._target), len(target), vector, 1, record, _CONTROL_SIZE
            )

    def send(self, records: list[bytes]) -> Iterator[int]:
        """Yields the error number of each record that could not be sent."""
        done = 0
        while done < len(records):
            batch = records[done : done + BATCH]
            self._records.raw = b"".join(batch)
            sent = self._sendmmsg(self._sock.fileno(), self._messages, len(batch), 0)
            if sent < 0:
                yield ctypes.get_errno()
            done += max(1, sent)
