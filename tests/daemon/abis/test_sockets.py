"""An error while a connection is served: whose it is decides what it ends."""

import socket

import pytest

from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.process import containment


class End:
    def __init__(self, faulty=()):
        self.faulty, self.calls = faulty, []

    def receive(self, data):
        self._called("receive")

    def closed(self):
        self._called("closed")

    def _called(self, name):
        self.calls.append(name)
        if name in self.faulty:
            raise KeyError(name)


@pytest.mark.parametrize("faulty", [["receive"], ["receive", "closed"]])
def test_an_error_on_an_outside_connection_ends_only_that(start, faulty):
    sockets, before, ended = AbisSockets(), containment.errors["abis"], []
    (bad, bad_peer), (good, good_peer) = (map(start.closing, socket.socketpair()) for _ in range(2))
    ends = End(faulty), End()
    for sock, end in zip((bad, good), ends, strict=True):
        connection = sockets.adopt(sock, "peer")
        connection.end, connection.on_end = end, lambda end=end: ended.append(end)
    for peer in (bad_peer, good_peer):
        peer.send(b"?")
        sockets.poll()
        sockets.settle()
    assert [end.calls for end in ends] == [["receive", "closed"], ["receive"]]
    assert (bad_peer.recv(1), ended) == (b"", [ends[0]])
    assert containment.errors["abis"] - before == len(faulty)


def test_an_error_in_an_embedded_bts_is_not_contained(start):
    sockets = AbisSockets()
    bsc, bts = (sockets.adopt(start.closing(sock), "peer") for sock in socket.socketpair())
    bsc.twin, bts.twin, bts.end = bts, bsc, End(["receive"])
    bsc.send(b"?")
    with pytest.raises(KeyError):
        sockets.settle()
