import socket
import time
from contextlib import suppress

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.primitives import ErrorIndication, Failure, KeepAlive, Restart
from bscd.config.requests import Load, Write
from bscd.radios.gsm.radio import GSM
from bscd.radios.umts.radio import UMTS
from tests.support.air import airings, gaps
from tests.support.daemon import Cbc, eventually, free_port
from tests.support.lab import gsm, umts
from tests.support.paths import frames_in
from tests.support.requests import causes

CELL = "00f110001703e9"
OSMOCOM_CELL = "[[bsc]]\n[[bsc.cells]]\nlac = 23\nci = 1001"


def test_every_request_of_the_real_osmo_cbc_gets_the_answer_it_is_owed(start):
    # So slowly that no slot passes, and every count is 0.
    cbc, frames = start(OSMOCOM_CELL, speed=0.001).cbc(), frames_in("cbsp-real-frames.txt")
    requests = [octets for direction, _, octets in frames if direction == "CBC->BSC"]
    theirs = [
        octets for direction, name, octets in frames if direction == "BSC->CBC" and name not in ("RESTART", "FAILURE")
    ]
    assert len(requests) == len(theirs) == 20
    for request, their_answer in zip(requests, theirs, strict=True):
        # As osmo-bsc answered, but with cells named by CGI, and with the cell list that osmo-cbc needs.
        body = their_answer[4:].hex().replace("04000106", f"04000800{CELL}")
        body = body.replace(f"08000b00{CELL}000100", f"08000b00{CELL}00000004000800{CELL}")
        if their_answer[0] == 0x05 and CELL not in body:
            body = body.removesuffix("1200") + "040001031200"
        assert cbc.exchange(request).hex() == f"{their_answer[0]:02x}{len(body) // 2:06x}{body}"
    assert [(type(one), one.data_lost, one.emergency) for one in cbc.news] == [
        (Restart, True, False),
        (Restart, True, True),
    ]


def test_bad_messages_are_answered_change_nothing_and_leave_the_link_up(start):
    daemon = start(gsm())
    cbc = daemon.cbc()
    write = cbc.protocol.encode(Write(id=1, text="x").primitive())
    for octets, cause in [
        (bytes.fromhex("63000000"), Cause.UNRECOGNISED_MESSAGE),
        (bytes.fromhex("17000000"), Cause.UNRECOGNISED_MESSAGE),
        (b"\1" + (len(write) - 5).to_bytes(3) + write[4:-1], Cause.VALUE_INVALID),
        (bytes.fromhex("040000030e0001"), Cause.MISSING_ELEMENT),
    ]:
        answer = cbc.protocol.decode(cbc.exchange(octets))
        assert (type(answer), answer.cause) == (ErrorIndication, cause)
    cbc.socket.sendall(bytes.fromhex("150000020b0e"))  # an error is not answered
    assert causes(cbc.request("status", id=1)) == {1: Cause.MESSAGE_NOT_IDENTIFIED}


def test_malformed_sabp_is_answered_and_leaves_the_link_up(start):
    cbc = start(umts()).sabp()
    assert cbc.protocol.decode(cbc.exchange(bytes.fromhex("00010003ffffff"))).cause is Cause.TRANSFER_SYNTAX_ERROR
    assert causes(cbc.try_write(1, 8, cells=["1/1", "1/9"])) == {9: Cause.CELL_NOT_VALID}


def test_a_length_past_the_limit_closes_that_link_at_once_and_only_that(start):
    daemon = start(gsm() + gsm())
    first, second = daemon.cbc("bsc0"), daemon.cbc("bsc1")
    first.socket.sendall(bytes.fromhex("01ffffff"))
    first.wait_closed()
    second.write(1, 4)
    daemon.cbc("bsc0").write(1, 4)


def test_requests_may_trickle_in_or_come_together(start):
    cbc = start(gsm()).cbc()
    cbc.next_news(2)
    for octet in bytes.fromhex("160000021814"):
        cbc.socket.sendall(bytes([octet]))
        time.sleep(0.01)
    cbc.socket.sendall(bytes.fromhex("160000021814") * 2)
    cbc.socket.shutdown(socket.SHUT_WR)
    assert [cbc.frame() for _ in range(4)] == [bytes.fromhex("17000000")] * 3 + [None]


def test_a_second_cbc_is_turned_away_until_the_first_misses_its_keep_alive(start):
    daemon = start(gsm())
    first = daemon.cbc()
    first.write(1, 4)
    assert daemon.cbc().frame() is None
    assert eventually(lambda: daemon.logged("cbc refused"))[0]["reason"] == "another CBC is connected"
    first.ask(KeepAlive(1))
    first.wait_closed()
    assert [one.data_lost for one in daemon.cbc().next_news(2)] == [False, False]


def test_keep_alive_codes_are_logged_beside_their_seconds(start):
    daemon = start(gsm())
    cbc = daemon.cbc()
    for code in ("14", "1e"):
        assert cbc.exchange(bytes.fromhex(f"1600000218{code}")).hex() == "17000000"
    eventually(lambda: len(daemon.logged("keep_alive")) == 2)
    assert [(line["code"], line["seconds"]) for line in daemon.logged("keep_alive")] == [("0x14", 30), ("0x1e", 80)]


@pytest.mark.parametrize(("host", "family"), [("127.0.0.1", socket.AF_INET), ("[::1]", socket.AF_INET6)])
@pytest.mark.parametrize(
    ("network", "key", "greeting"), [(gsm(), "cbsp", 2), (umts(), "sabp", 1)], ids=["cbsp", "sabp"]
)
def test_as_a_client_it_keeps_trying_and_reconnects(start, host, family, network, key, greeting):
    port = free_port()
    daemon = start(network.replace("]]", f']]\n{key}.connect = "{host}:{port}"', 1))
    eventually(lambda: len(daemon.logged("cannot reach the cbc")) >= 2)
    listener = start.closing(socket.create_server((host.strip("[]"), port), family=family))
    listener.settimeout(30)
    for message_id in (1, 2):
        cbc = Cbc(listener.accept()[0], GSM if key == "cbsp" else UMTS)
        assert {type(one) for one in cbc.next_news(greeting)} == {Restart}
        cbc.write(message_id, 8, cells="1/1")
        cbc.close()


def test_it_listens_on_ipv6(start):
    assert start(gsm(extra='cbsp.listen = "[::1]:0"\nabis.listen = "[::1]:0"')).cbc().write(1, 4).cells


def test_only_allowed_addresses_get_in(start):
    daemon = start(
        gsm(
            "",
            'bts = "external"',
            extra='cbsp.allow = "127.0.0.8/30"\nabis.allow = ["127.0.0.9"]\nabis.oml_listen = "127.0.0.1:0"',
        )
    )
    for key in ("cbsp.listen", "abis.listen", "abis.oml_listen"):
        assert daemon.connect(key).recv(9) == b""
        assert daemon.connect(key, source_address=("127.0.0.9", 0)).recv(9)


def test_faults_on_demand(start):
    daemon = start(gsm())
    cbc = daemon.cbc()
    daemon.api("bscs/bsc0/faults", {"refuse": "bsc_memory_exceeded", "count": 1})
    assert causes(cbc.try_write(1, 4)) == {1: Cause.BSC_MEMORY_EXCEEDED}
    cbc.write(1, 4)

    daemon.api("bscs/bsc0/faults", {"withhold": True, "count": 1})
    cbc.socket.sendall(cbc.protocol.encode(Write(id=2, text="x").primitive()))
    assert cbc.status(2).keys() == {1}

    daemon.api("bscs/bsc0/faults", {"delay": 3600})
    cbc.socket.sendall(cbc.protocol.encode(Write(id=3, text="x").primitive()))
    eventually(lambda: airings(daemon.air.slots(), 3))
    assert daemon.api("bscs/bsc0/faults", {"drop": True})["faults"] == {}
    assert cbc.frame() is None
    daemon.cbc().write(4, 8)


def test_a_cbc_can_replay_atis_6_4_2(start):
    daemon = start(gsm("", "", ""))
    cbc = daemon.cbc()
    cbc.next_news(2)
    daemon.api("cells/bsc0/1/3/down", {})
    assert causes(cbc.try_write(1, 4)) == {3: Cause.BROADCAST_NOT_OPERATIONAL}
    daemon.api("cells/bsc0/1/2/down", {})
    assert daemon.http("/readyz")[0] == 503
    assert daemon.api("cells/bsc0/1/2/up", {})["state"] == "up"
    daemon.api("cells/bsc0/1/3/up", {"data": "lost"})
    told = [
        (one.refusals[0].cell.ci, None) if isinstance(one, Failure) else (one.cells[0].ci, one.data_lost)
        for one in cbc.next_news(8)
    ]
    assert told[::2] == told[1::2] == [(3, None), (2, None), (2, False), (3, True)]
    before = len(airings(daemon.air.slots(2), 1))
    eventually(lambda: len(airings(daemon.air.slots(2), 1)) > before)
    assert daemon.http("/readyz")[0] == 200


def test_a_cbc_that_floods_and_does_not_read_is_held_back_and_does_not_fill_the_log(start):
    daemon = start(gsm("count = 50", extra='abis.link = "memory"') + gsm().replace("arfcn = 1", "arfcn = 99"), speed=20)
    daemon.cbc("bsc1").write(1, 2)
    flooder = daemon.cbc("bsc0")
    flooder.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    flooder.socket.settimeout(1)
    burst, sent = (flooder.protocol.encode(Load().primitive()) + bytes.fromhex("63000000")) * 5000, 0
    with suppress(TimeoutError):
        while sent < 1000:
            flooder.socket.sendall(burst)
            sent += 1
    assert sent < 1000  # it stopped reading what it could not answer
    daemon.air.wait_slots(10, arfcn=99)
    assert daemon.metric("bscd_cbsp_messages_total", direction="received", type="malformed") > 100
    assert len(daemon.logged("request not understood")) < 60
    assert set(gaps(airings(daemon.air.slots(99), 1))) == {2}
