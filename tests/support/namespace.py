"""A network namespace with nothing but loopback: the only place where Osmocom's programs are run."""

import ctypes
import os
import socket
import uuid
from contextlib import contextmanager

from tests.support.tools import need, run, unavailable

_CLONE_NEWNET = 0x40000000
_UPLINK_GROUP = "239.193.23.2/32"  # osmo-bts-virtual insists on joining it


def _enter(file):
    if ctypes.CDLL(None, use_errno=True).setns(file.fileno(), _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


@contextmanager
def loopback_only():
    """Within it, this thread's new sockets and child processes are in the namespace."""
    ip, name = need("ip"), f"bscd-{uuid.uuid4().hex[:8]}"
    if run(ip, "netns", "add", name).returncode:
        unavailable("a network namespace cannot be made; that needs root")
    try:
        run(ip, "-n", name, "link", "set", "lo", "up", check=True)
        run(ip, "-n", name, "route", "add", _UPLINK_GROUP, "dev", "lo", check=True)
        with open("/proc/thread-self/ns/net") as home, open(f"/var/run/netns/{name}") as lab:
            _enter(lab)
            try:
                assert [name for _, name in socket.if_nameindex()] == ["lo"]
                yield
            finally:
                _enter(home)
    finally:
        run(ip, "netns", "del", name)
