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
from tests.support.daemon import PATIENCE, Cbc, eventually, free_port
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
    ("network", "key", "greetings"), [(gsm(), "cbsp", (2, 2)), (umts(), "sabp", (1, 0))], ids=["cbsp", "sabp"]
)
def test_as_a_client_it_keeps_trying_and_reconnects(start, host, family, network, key, greetings):
    port = free_port()
    daemon = start(network.replace("]]", f']]\n{key}.connect = "{host}:{port}"', 1))
    eventually(lambda: len(daemon.logged("cannot reach the cbc")) >= 2)
    listener = start.closing(socket.create_server((host.strip("[]"), port), family=family))
    listener.settimeout(30)
    for message_id in (1, 2):
        cbc = Cbc(listener.accept()[0], GSM if key == "cbsp" else UMTS)
        cbc.write(message_id, 8, cells="1/1")
        assert [type(one) for one in cbc.news] == [Restart] * greetings[message_id - 1]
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
    flooder, began = daemon.cbc("bsc0"), time.monotonic()
    flooder.socket.settimeout(1)
    burst, sent = (flooder.protocol.encode(Load().primitive()) + bytes.fromhex("63000000")) * 5000, 0
    with suppress(TimeoutError):
        while sent < 1000:
            flooder.socket.sendall(burst)
            sent += 1
    assert sent < 1000  # it stopped reading what it could not answer
    flooder.socket.settimeout(PATIENCE)
    for _ in range(3000):
        flooder.receive()
    daemon.air.wait_slots(10, arfcn=99)
    assert daemon.metric("bscd_cbsp_messages_total", direction="received", type="malformed") > 1000
    lines = sum(line["rule"] == "malformed" for line in daemon.logged("finding"))
    assert 0 < lines <= 200 + 5 * (time.monotonic() - began)  # the log's allowance for one rule's findings
    assert set(gaps(airings(daemon.air.slots(99), 1))) == {2}


def test_a_standby_cbc_gets_the_indications_and_only_its_own_answers(start):
    daemon = start(gsm("", "", extra="cbsp.connections = 2"))
    first, standby = daemon.cbc(), daemon.cbc()
    assert [type(one) for cbc in (first, standby) for one in cbc.next_news(2)] == [Restart] * 4
    assert daemon.cbc().frame() is None
    assert eventually(lambda: daemon.logged("cbc refused"))[0]["reason"].endswith("which is cbsp.connections")
    first.write(1, 4)
    daemon.api("cells/bsc0/1/2/down", {})
    assert [type(one) for cbc in (first, standby) for one in cbc.next_news(2)] == [Failure] * 4
    assert standby.kill(1).message_id == 1
    assert first.request("load", cells="1/1").loads
    assert (first.news, standby.news, len(daemon.api("bscs")["items"][0]["cbc_peers"])) == ([], [], 2)


def news_before_an_answer(cbc):
    cbc.request("load", cells="1/1")
    cbc.close()
    return [(type(one), getattr(one, "data_lost", None)) for one in cbc.news]


def test_a_further_sabp_connection_is_told_only_what_has_happened(start):
    daemon = start(umts("", "") + umts().replace("]]", ']]\nsabp.greeting = "always"', 1))
    assert [news_before_an_answer(daemon.sabp("rnc0")) for _ in range(2)] == [[(Restart, True)], []]
    assert [news_before_an_answer(daemon.sabp("rnc1")) for _ in range(2)] == [[(Restart, True)]] * 2
    eventually(lambda: not daemon.metric("bscd_cbc_connected"))
    # Nobody hears of the lost data before the next outage, so the Restart after that must still say it.
    for action, body in (("down", {}), ("up", {"data": "lost"}), ("down", {}), ("up", {})):
        daemon.api(f"cells/rnc0/1/2/{action}", body)
    assert news_before_an_answer(daemon.sabp("rnc0")) == [(Failure, None), (Restart, True)]
    several = [daemon.sabp("rnc0") for _ in range(16)]
    assert all(cbc.request("load", cells="1/1").loads for cbc in several)
    assert daemon.sabp("rnc0").frame() is None


def test_an_rnc_opens_a_connection_of_its_own_to_report_and_closes_it(start):
    port = free_port()
    daemon = start(umts("", "").replace("]]", f']]\nsabp.listen = "127.0.0.1:0"\nsabp.connect = "127.0.0.1:{port}"', 1))
    assert news_before_an_answer(daemon.sabp()) == []
    listener = start.closing(socket.create_server(("127.0.0.1", port)))
    listener.settimeout(30)

    def report():
        cbc = start.closing(Cbc(listener.accept()[0], UMTS))
        return [type(cbc.protocol.decode(frame)) for frame in iter(cbc.frame, None)]

    assert report() == [Restart]
    asker = daemon.sabp()
    daemon.api("cells/rnc0/1/2/down", {})
    assert report() == [Failure]
    assert news_before_an_answer(asker) == []


def test_a_cbc_that_keeps_closing_the_link_at_once_gets_one_warning_with_the_likely_cause(start):
    listener = start.closing(socket.create_server(("127.0.0.1", 0)))
    listener.settimeout(30)
    daemon = start(gsm(extra=f'cbsp.connect = "127.0.0.1:{listener.getsockname()[1]}"'))
    while not (warnings := daemon.logged("the cbc keeps closing the link at once")):
        listener.accept()[0].close()
    assert ["no remote-port" in warning["likely_cause"] for warning in warnings] == [True]
