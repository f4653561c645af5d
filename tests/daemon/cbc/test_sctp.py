import errno
import socket
import subprocess
import sys

import pytest

from bscd.daemon.cbc import sctp
from bscd.schema.values import Endpoint
from tests.support.paths import ROOT
from tests.support.tools import need


def test_the_main_cases_over_the_sctp_of_user_mode_linux():
    need("linux.uml"), need("modprobe"), need("ip")
    command = [ROOT / "tools" / "with-sctp", sys.executable, "-m", "tests.daemon.cbc.mme_cases"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)  # it has a time limit of its own
    assert (result.returncode, result.stdout) == (0, "all cases passed\n"), result.stdout + result.stderr


def test_without_sctp_the_error_names_both_ways_out(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.EPROTONOSUPPORT, "Protocol not supported")

    monkeypatch.setattr(socket, "socket", unsupported)
    with pytest.raises(sctp.NoSctpError, match=r'modprobe sctp.*transport = "tcp"'):
        sctp.listening_socket(Endpoint("127.0.0.1", 0))
