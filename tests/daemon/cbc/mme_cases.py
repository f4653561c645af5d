"""The main cases of an MME's link, for either transport.

`python -m tests.daemon.cbc.mme_cases` runs them over SCTP. It is no pytest module, because user-mode Linux takes
seconds to start pytest.
"""

import json
import socket
import struct
import tempfile
from pathlib import Path

import trio

from bscd.daemon.cbc import sctp
from bscd.schema.values import Endpoint
from tests.support.daemon import PATIENCE, Launcher, eventually
from tests.support.paths import frames_in
from tests.support.tools import bscd
from tests.wire.per_frames import IGNORE, ONE_PAGE, element, pdu

VECTORS = dict(frames_in("sbcap-frames.txt"))
SCTP, RECVRCVINFO, SO_SNDBUFFORCE = 132, 32, 32
WRITE_INDICATION, STOP_INDICATION, RESTART, FAILURE = 3, 4, 5, 6
# The requests among the vectors, each with the indication that it asks for.
REQUESTS = {
    "write-cbs-gsm7": WRITE_INDICATION,
    "write-cbs-3-pages": WRITE_INDICATION,
    "write-cbs-ucs2-broken": WRITE_INDICATION,
    "write-cbs-11-pages": WRITE_INDICATION,
    "write-etws-primary": WRITE_INDICATION,
    "stop-etws": None,
    "stop-cbs": None,
    "write-cells-tai-coordinates": None,
    "write-extended-period": None,
    "write-5gs": None,
    "stop-all": STOP_INDICATION,
}


def mme(transport, host="127.0.0.1"):
    link = f'sbcap = {{ listen = "{host}:0", transport = "{transport}" }}'
    return f"[[mme]]\n{link}\ncells = [{{ tac = 1, enb = 1, ci = 1, count = 2 }}]\n"


class RawCbc:
    """It shares no code with bscd's, and sends PPID 0 as osmo-cbc does."""

    def __init__(self, address, transport):
        self.over_sctp = transport == "sctp"
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self.socket = socket.socket(family, socket.SOCK_STREAM, SCTP if self.over_sctp else 0)
        self.socket.settimeout(PATIENCE)
        if self.over_sctp:
            self.socket.setsockopt(SCTP, RECVRCVINFO, 1)
            self.socket.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 1 << 22)
        self.socket.connect(tuple(address))
        self._file = self.socket.makefile("rb")

    def receive(self):
        if not self.over_sctp:
            head = self._file.read(4)
            return head + self._file.read(head[3])  # none of these answers has 128 octets
        message, ((_, _, info),), flags, _ = self.socket.recvmsg(4096, 64)
        assert (flags & socket.MSG_EOR, info[8:12]) == (socket.MSG_EOR, (24).to_bytes(4))
        return message

    def ask(self, request):
        self.socket.sendall(request)
        return self.receive()

    def close(self):
        self._file.close()
        self.socket.close()


def accepted(request):
    start = request.index(b"\0\5\0\2")
    identifier, serial = request[start : start + 6], request[start + 6 : start + 12]
    return pdu(request[1], identifier, serial, element(1, "00"), role=1)


def write_to_cells(count):
    cells = "".join(f"00f110{identity << 4:08x}" for identity in range(count))
    return pdu(
        0,
        *(element(5, "1200"), element(11, "4000"), element(15, f"00{count - 1:04x}00{cells}", IGNORE)),
        *(element(10, "0005"), element(7, "0000"), element(3, "0f", IGNORE), element(16, "0053" + ONE_PAGE, IGNORE)),
        element(20, "00"),
    )


def run_main_cases(start, daemon, transport):
    cbc, standby = (start.closing(RawCbc(daemon.address("sbcap.listen", "mme0"), transport)) for _ in range(2))
    for name, indication in REQUESTS.items():
        assert cbc.ask(VECTORS[name]) == accepted(VECTORS[name]), name
        assert indication is None or cbc.receive()[:2] == bytes([0, indication]), name
        if name == "write-cbs-gsm7":
            assert standby.ask(VECTORS["stop-cbs"]) == accepted(VECTORS["stop-cbs"])
    # An error indication is not answered, however broken, so the next answer is that of the next request.
    cbc.socket.sendall(VECTORS["error-indication-undecodable"])
    cbc.socket.sendall(VECTORS["error-indication-broken"])
    longest = write_to_cells(65535)
    assert cbc.ask(longest) == accepted(longest)
    assert [one["message_id"] for one in daemon.api("messages")["items"] if one["cells"]][-1] == 0x1200

    daemon.api("cells/mme0/1/257/down", {})
    assert cbc.receive() == standby.receive() == VECTORS["failure-indication"]
    daemon.api("cells/mme0/1/257/up", {"data": "lost"})
    assert cbc.receive() == standby.receive() == VECTORS["restart-indication"]
    return cbc


def run_sctp_cases(start):
    daemon = start(mme("sctp") + mme("sctp", "[::1]"), speed=1)
    cbc = run_main_cases(start, daemon, "sctp")

    # A wrong length spoils one message, and not the association.
    assert element(1, "0d", IGNORE) in cbc.ask(VECTORS["stop-cbs"][:-1])
    assert cbc.ask(VECTORS["stop-cbs"]) == accepted(VECTORS["stop-cbs"])
    assert element(1, "0d", IGNORE) in cbc.ask(b"\xff" * (1 << 20))
    cbc.socket.sendall(b"\xff" * ((1 << 20) + 1))
    eventually(lambda: any("past the limit" in one["reason"] for one in daemon.logged("cbc disconnected")))

    over_ipv6 = daemon.address("sbcap.listen", "mme1")
    aborting = RawCbc(over_ipv6, "sctp")
    assert aborting.ask(VECTORS["stop-cbs"]) == accepted(VECTORS["stop-cbs"])
    aborting.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    aborting.close()
    eventually(lambda: [one for one in daemon.logged("cbc disconnected") if one["bsc"] == "mme1"])
    written = bscd("cbc", "write", "--sbcap", "--to", over_ipv6, "--id", 50, "--text", "x", "--cell", "1/258", "--json")
    assert [one["cell"] for one in json.loads(written.stdout)["cells"] if one["ok"]] == ["001-01/*/258"], written

    assert "in use" in failure_of(lambda: sctp.listening_socket(over_ipv6).close(), OSError)
    assert "wmem_max" in failure_of(lambda: trio.run(send_too_much, over_ipv6), sctp.TooLongError)
    assert "refused" in failure_of(lambda: trio.run(sctp.connect, Endpoint("127.0.0.1", 9)), OSError)


async def send_too_much(address):
    async with await sctp.connect(address) as stream:
        stream.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        await stream.send_all(bytes(100_000))


def failure_of(action, kind):
    try:
        action()
    except kind as error:
        return str(error)
    raise AssertionError("it did not fail")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Launcher(Path(folder)) as launcher:
        run_sctp_cases(launcher)
    print("all cases passed")
