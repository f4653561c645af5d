"""Faults on demand, and a CBC that hangs up under them."""

import socket
import struct

import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.primitives import Failure, KeepAlive, Restart
from bscd.config.requests import Write
from bscd.daemon.cbc.connection import MAX_WAITING_REQUESTS
from tests.support.air import airings
from tests.support.daemon import eventually
from tests.support.lab import gsm, umts
from tests.support.requests import causes

FAULTS = "bscs/bsc0/faults"
_SEGMENTS_IN = 152  # where struct tcp_info has tcpi_data_segs_in


def send_write(cbc, *identifiers):
    cbc.socket.sendall(
        b"".join(cbc.protocol.encode(Write(id=one, text="x", period=200).primitive()) for one in identifiers)
    )


def held(daemon):
    return {(one["ci"], one["message_id"]) for one in daemon.api("messages?limit=1000")["items"]}


def segments_received(cbc):
    return struct.unpack_from("I", cbc.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 256), _SEGMENTS_IN)[0]


def test_faults_on_demand(start):
    daemon = start(gsm())
    cbc = daemon.cbc()
    daemon.api(FAULTS, {"refuse": "bsc_memory_exceeded", "count": 1})
    assert causes(cbc.try_write(1, 4)) == {1: Cause.BSC_MEMORY_EXCEEDED}
    cbc.write(1, 4)

    daemon.api(FAULTS, {"withhold": True, "count": 1})
    send_write(cbc, 2)
    assert cbc.status(2).keys() == {1}

    daemon.api(FAULTS, {"delay": 3600})
    send_write(cbc, 3)
    eventually(lambda: airings(daemon.air.slots(), 3))
    assert daemon.api(FAULTS, {"drop": True})["faults"] == {}
    assert cbc.frame() is None
    cbc = daemon.cbc()
    cbc.write(4, 8)

    daemon.api(FAULTS, {"delay": 3600})
    send_write(cbc, 5, 6)
    eventually(lambda: (1, 5) in held(daemon))
    assert (1, 6) not in held(daemon)
    daemon.api(FAULTS, {})
    assert [cbc.receive().message_id for _ in range(2)] == [5, 6]
    eventually(lambda: [line["message"] for line in daemon.logged("write_replace_complete")] == [1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize("requests", [1, MAX_WAITING_REQUESTS + 6])
def test_a_cbc_that_gives_up_on_a_delayed_answer_can_come_back_at_once(start, requests):
    daemon = start(gsm())
    for way, linger in enumerate((struct.pack("ii", 0, 0), struct.pack("ii", 1, 0))):  # it closes; it resets
        identifiers = range(100 * way, 100 * way + requests)
        cbc = daemon.cbc()
        cbc.next_news(2)
        daemon.api(FAULTS, {"delay": 600, "type": "write_replace"})
        send_write(cbc, *identifiers)
        eventually(lambda identifiers=identifiers: (1, identifiers[0]) in held(daemon))
        cbc.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        cbc.close()
        again = daemon.cbc()
        assert again.status(identifiers[-1]).keys() == {1}
        again.close()
    eventually(lambda: len(daemon.logged("write_replace_complete")) == 2 * requests)
    assert all(line["withheld"] for line in daemon.logged("write_replace_complete"))
    assert not daemon.logged("cbc refused")


def test_faults_for_chosen_cells_and_one_type_of_request(start):
    daemon = start(gsm("", "", ""))
    cbc = daemon.cbc()
    given = {"refuse": "capacity_exceeded", "cells": ["1/2"], "type": "write_replace", "count": 1}
    assert daemon.api(FAULTS, given)["faults"] == given
    cbc.ask(KeepAlive(600))
    assert not cbc.request("load").refusals
    assert causes(cbc.try_write(1, 8)) == {2: Cause.CAPACITY_EXCEEDED}
    assert held(daemon) == {(1, 1), (3, 1)}
    cbc.write(2, 8)

    cbc.next_news(2)
    daemon.api(FAULTS, {"restart": "lost", "cells": "1/3", "count": 1})
    cbc.write(3, 8)
    assert [([cell.ci for cell in one.cells], one.data_lost) for one in cbc.news] == [([3], True)] * 2
    assert {message for ci, message in held(daemon) if ci == 3} == {3}

    for body, status, cause in [
        ({"refuse": 6, "cells": "1/9"}, 409, "bsc0 has no cell 1/9"),
        ({"cells": "1/1"}, 400, "give one of those"),
        ({"type": "write"}, 400, "did you mean 'write_replace'"),
        ({"split": True, "join": True}, 400, "either split or join"),
    ]:
        answer = daemon.http(f"/api/{FAULTS}", body)
        assert (answer[0], cause in answer[1]["error"]) == (status, True), answer


def test_answers_cut_into_octets_or_joined_in_one_segment(start):
    daemon = start(gsm())
    cbc = daemon.cbc()
    cbc.next_news(2)
    daemon.api(FAULTS, {"split": True})
    before = segments_received(cbc)
    assert cbc.exchange(bytes.fromhex("160000021878")) == bytes.fromhex("17000000")
    assert segments_received(cbc) - before == 4
    daemon.api(FAULTS, {"join": True, "restart": "available"})
    cbc.write(1, 8)
    assert ([type(one) for one in cbc.news], segments_received(cbc) - before) == ([Restart] * 2, 5)


def test_many_cells_go_down_and_up_in_one_indication_and_one_appears_later(start):
    daemon = start(gsm("count = 20") + "[[bsc.cells]]\nlac = 2\nci = 50\nstarts_down = true")
    cbc = daemon.cbc()
    assert [one.refusals[0].cell.ci for one in cbc.next_news(4)[2:]] == [50, 50]
    assert daemon.api("bscs/bsc0/down", {"cells": "1/*"})["cells_up"] == 0
    assert [len(one.refusals) for one in cbc.next_news(2)] == [20, 20]
    assert daemon.api("bscs/bsc0/up", {"data": "lost"})["cells_up"] == 21
    assert [(len(one.cells), one.data_lost) for one in cbc.next_news(2)] == [(21, True)] * 2
    assert daemon.http("/api/bscs/bsc0/down", {"cells": ["1/1", "3/*"]}) == (404, {"error": "bsc0 has no cell 3/*"})
    assert daemon.api("bscs/bsc0/down", {"cells": ["001-01/1/2", "*/50"]})["cells_up"] == 19


@pytest.mark.parametrize("data", ["lost", "available"])
def test_a_whole_controller_restarts(start, tmp_path, data):
    def boot():
        return start(gsm("", "") + umts("", ""), top=f'state.path = "{tmp_path / "state.db"}"')

    daemon = boot()
    for name, connect, types in (("bsc0", daemon.cbc, 2), ("rnc0", daemon.sabp, 1)):
        cbc = connect()
        cbc.write(1, 8, cells=["1/1", "1/2"])
        daemon.api(f"cells/{name}/1/2/down", {})
        assert daemon.api(f"bscs/{name}/restart", {"data": data})["cells_up"] == 1
        cbc.wait_closed()
        told = connect().next_news(2 * types)
        assert {(one.cells[0].ci, one.data_lost) for one in told if isinstance(one, Restart)} == {(1, data == "lost")}
        assert {refusal.cell.ci for one in told if isinstance(one, Failure) for refusal in one.refusals} == {2}
    daemon.stop()
    assert held(boot()) == (set() if data == "lost" else {(1, 1), (2, 1)})
