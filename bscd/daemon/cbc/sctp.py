"""The kernel's SCTP, through the standard library: one socket for each association (RFC 6458, one-to-one style)."""

import errno
import socket
import struct
from contextlib import suppress

import trio

from bscd.schema.errors import ConfigError
from bscd.schema.values import Endpoint
from bscd.wire.errors import FramingError
from bscd.wire.per.container import MAX_PDU
from bscd.wire.sbcap import PPID

# Linux's numbers, which the standard library lacks.
_SCTP = 132
_NODELAY, _RECVRCVINFO, _DEFAULT_SNDINFO = 3, 32, 34
_RCVINFO = 3
_SO_SNDBUFFORCE = 32
# The kernel passes the payload protocol identifier on as it is, so it is in network order.
_SNDINFO = struct.pack(">4xI8x", PPID)
_PPID_OF_RCVINFO = struct.Struct(">8xI")
_RCVINFO_SIZE = 28
_READ_SIZE = 65536
_NOT_THERE = (errno.EPROTONOSUPPORT, errno.ESOCKTNOSUPPORT)


class NoSctpError(ConfigError):
    def __init__(self, other_way: str) -> None:
        super().__init__(
            "this kernel has no SCTP. Load its module (modprobe sctp), or use bscd's own stand-in, which sends"
            f" the same PDUs over TCP: {other_way}"
        )


class TooLongError(trio.BrokenResourceError):
    """The kernel sends no message that is longer than the socket's buffer."""


def require(other_way: str = 'transport = "tcp"') -> None:
    """Raises NoSctpError. `other_way` is how the user asks for TCP."""
    try:
        socket.socket(socket.AF_INET, socket.SOCK_STREAM, _SCTP).close()
    except OSError as error:
        if error.errno in _NOT_THERE:
            raise NoSctpError(other_way) from None
        raise


def _new_socket(family: int) -> socket.socket:
    require()
    sock = socket.socket(family, socket.SOCK_STREAM, _SCTP)
    sock.setblocking(False)
    # Accepted sockets inherit all of these.
    sock.setsockopt(_SCTP, _NODELAY, 1)
    sock.setsockopt(_SCTP, _RECVRCVINFO, 1)
    sock.setsockopt(_SCTP, _DEFAULT_SNDINFO, _SNDINFO)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, MAX_PDU)  # which net.core.wmem_max caps
    with suppress(PermissionError):
        sock.setsockopt(socket.SOL_SOCKET, _SO_SNDBUFFORCE, MAX_PDU)
    return sock


def listening_socket(endpoint: Endpoint) -> socket.socket:
    """Raises NoSctpError or OSError."""
    family, _, _, _, address = socket.getaddrinfo(*endpoint, type=socket.SOCK_STREAM)[0]
    sock = _new_socket(family)
    try:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if family == socket.AF_INET6:
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, endpoint.host != "::")
        sock.bind(address)
        sock.listen()
    except OSError:
        sock.close()
        raise
    return sock


async def connect(endpoint: Endpoint) -> "SctpStream":
    """Raises NoSctpError or OSError."""
    family, _, _, _, address = (await trio.socket.getaddrinfo(*endpoint, type=socket.SOCK_STREAM))[0]
    sock = trio.socket.from_stdlib_socket(_new_socket(family))
    try:
        await sock.connect(address)
    except BaseException:
        sock.close()
        raise
    return SctpStream(sock)


class SctpStream(trio.abc.Stream):
    """Each call sends or receives one whole message, on any stream and with any payload protocol identifier."""

    def __init__(self, sock: trio.socket.SocketType) -> None:
        self.socket = sock
        self.ppid = PPID  # of the last message received
        self._message = bytearray()  # kept here, so that a cancelled call loses nothing

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        if not data:
            return await trio.lowlevel.checkpoint()
        try:
            await self.socket.send(data)
        except OSError as error:
            if error.errno == errno.EMSGSIZE:
                raise TooLongError(
                    f"the kernel will not send an SCTP message of {len(data)} octets;"
                    f" raise its limit with: sysctl net.core.wmem_max={MAX_PDU}"
                ) from None
            raise trio.BrokenResourceError from error
        return None

    async def receive_some(self, max_bytes: int | None = None) -> bytes:
        """However long the message is, up to `MAX_PDU`: past that, FramingError. Empty at the end."""
        while True:
            try:
                part, controls, flags, _ = await self.socket.recvmsg(_READ_SIZE, socket.CMSG_SPACE(_RCVINFO_SIZE))
            except OSError as error:
                raise trio.BrokenResourceError from error
            for level, kind, value in controls:
                if (level, kind) == (_SCTP, _RCVINFO):
                    (self.ppid,) = _PPID_OF_RCVINFO.unpack_from(value)
            self._message += part
            if len(self._message) > MAX_PDU:
                raise FramingError(f"a message is past the limit of {MAX_PDU} octets")
            if flags & socket.MSG_EOR or not part:
                message, self._message = bytes(self._message), bytearray()
                return message

    async def wait_send_all_might_not_block(self) -> None:
        await self.socket.wait_writable()

    async def aclose(self) -> None:
        self.socket.close()
        await trio.lowlevel.checkpoint()
