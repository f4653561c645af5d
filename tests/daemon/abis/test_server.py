"""Outside BTSs: one played by the test, and `bscd bts` in its own process."""

import signal
from contextlib import suppress

from bscd.cbs.primitives import Failure, Restart
from bscd.wire import ipa
from tests.support.air import airings, assert_schedules_true, gaps
from tests.support.daemon import Air, Peer, eventually, free_port
from tests.support.lab import gsm

OUTSIDE = gsm('bts = "external"\nunit_id = "7/0/0"', "", extra='abis.oml_listen = "127.0.0.1:0"')


def bts(daemon, unit_id="7/0/0"):
    peer = Peer(daemon.connect("abis.listen"), ipa.framer())
    assert peer.frame() == ipa.ID_GET
    peer.socket.sendall(ipa.id_response(unit_id))
    return peer


def rsl(octets):
    return ipa.wrap(ipa.Stream.RSL, octets if isinstance(octets, bytes) else bytes.fromhex(octets))


def frames_until_pong(peer):
    """A ping sent with a load indication is answered before that is acted on, so it takes two."""
    frames = []
    for _ in range(2):
        peer.socket.sendall(ipa.PING)
        frames += iter(peer.frame, ipa.PONG)
    return [frame for frame in frames if frame != ipa.PING]


def test_a_lost_link_is_a_failure_and_its_return_a_restart(start):
    daemon = start(OUTSIDE)
    cbc = daemon.cbc()
    assert [type(one) for one in cbc.next_news(4)] == [Restart, Restart, Failure, Failure]
    for data_lost in (True, False):
        peer = bts(daemon)
        assert {(one.cells[0].ci, one.data_lost) for one in cbc.next_news(2)} == {(1, data_lost)}
        peer.close()
        assert {one.refusals[0].cell.ci for one in cbc.next_news(2)} == {1}


def test_an_unknown_or_duplicate_unit_id_is_refused_with_a_log_line(start):
    daemon = start(OUTSIDE)
    first = bts(daemon)
    frames_until_pong(first)
    for unit_id in ("9/0/0", "7/0/0", "1800/0/0"):
        bts(daemon, unit_id).wait_closed()
    eventually(lambda: len(daemon.logged("bts refused")) == 3)
    assert [line["reason"] for line in daemon.logged("bts refused")] == ["unknown unit id", *["duplicate unit id"] * 2]
    assert daemon.metric("bscd_cells", state="up") == 2


def test_underflow_is_answered_at_once_and_a_refused_page_is_not_counted(start):
    daemon = start(OUTSIDE.replace("unit_id", 'mode = "request"\nunit_id'), speed=0.001)
    peer, cbc = bts(daemon), daemon.cbc()
    frames_until_pong(peer)
    cbc.write(1, 2, cells="1/1")
    peer.socket.sendall(rsl("0c1e01302d03"))
    frames = frames_until_pong(peer)
    assert {(frame[:8].hex(), len(frame)) for frame in frames} == {("001c000c17013024", 31)}
    assert bytes(frame[8] for frame in frames).hex(" ", 4) == "20212233 2f2f2f2f 20212233"
    assert cbc.status(1, cells="1/1") == {1: 2}
    for frame in frames[:8]:
        peer.socket.sendall(rsl(bytes.fromhex("101c1a0161261c") + frame[3:]))
    frames_until_pong(peer)
    assert cbc.status(1, cells="1/1") == {1: 1}
    assert daemon.metric("bscd_rsl_error_reports_total") == 8


def test_a_peer_that_never_names_itself_is_dropped(start):
    daemon = start(OUTSIDE.replace("]]", "]]\nabis.ping_seconds = 0.3", 1))
    Peer(daemon.connect("abis.listen"), ipa.framer()).wait_closed()
    assert eventually(lambda: daemon.logged("abis link dropped"))[0]["reason"] == "no unit id was given"


def test_junk_a_flood_and_an_oversized_frame_cost_only_that_link(start):
    daemon = start(OUTSIDE, speed=50)
    daemon.cbc().write(1, 2, cells="1/2")
    peer = bts(daemon)
    peer.socket.sendall((rsl("0c1e") + rsl("") + ipa.wrap(ipa.Stream.OML, b"\1")) * 500)
    frames_until_pong(peer)
    assert len(daemon.logged("abis frame not understood")) < 40
    with suppress(ConnectionError):
        peer.socket.sendall(rsl("0c1e01302d0f") * 5000 + b"\xff\xff\0")
    peer.wait_closed()
    daemon.air.wait_slots(6, arfcn=2)
    assert set(gaps(airings(daemon.air.slots(2), 1))) == {2}


def test_bscd_bts_in_its_own_process_airs_exactly_and_reconnects(start):
    air = start.closing(Air())
    ports = f'abis.listen = "127.0.0.1:{free_port()}"\nabis.oml_listen = "127.0.0.1:{free_port()}"'
    keys = 'bts = "external"\ndrx = { period = 15, reserved = 1 }\nqueue_target = 20\nclock_error_ppm = '
    path = start.file(gsm(keys + "9000", keys + '-9000\nmode = "request"', extra=ports), air=air.target, speed=40)
    emulators = start.launch("bts", "--config", path)
    for message_id in (1, 2):
        daemon = start.launch("run", "--config", path)
        eventually(lambda daemon=daemon: daemon.metric("bscd_cells", state="up") == 2)
        air.wait_slots(3)
        since = [air.slots(arfcn)[-1].number for arfcn in (1, 2)]
        cbc = daemon.cbc()
        cbc.write(message_id, 8, pages=2)
        air.wait_slots(60)
        if message_id == 1:
            emulators.process.send_signal(signal.SIGSTOP)
            sent = daemon.metric("bscd_cbch_slots_total")
            eventually(lambda daemon=daemon, sent=sent: daemon.metric("bscd_cbch_slots_total") > sent + 16)
            emulators.process.send_signal(signal.SIGCONT)
            air.wait_slots(40)
        for arfcn in (1, 2):
            slots = [slot for slot in air.slots(arfcn) if slot.number >= since[arfcn - 1]]
            assert set(gaps(airings(slots, message_id))) == {8}
            assert assert_schedules_true(slots) >= 2
        if message_id == 1:
            daemon.stop()

    emulators.stop()  # with some 20 slots in each queue, which the BSC has counted
    eventually(lambda: daemon.metric("bscd_cells", state="up") == 0)
    eventually(
        lambda: (
            cbc.status(2)
            == {arfcn: min(len(airings(air.slots(arfcn), 2, page)) for page in (1, 2)) for arfcn in (1, 2)}
        )
    )
