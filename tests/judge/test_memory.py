"""What the judge holds does not grow with the time that a CBC has been at work."""

import gc
from functools import partial
from operator import getitem
from types import FunctionType, MethodType, ModuleType

from bscd.cbs.identity import Enb, Plmn
from bscd.cbs.primitives import Restart, blank_answer
from bscd.journal.journal import Journal
from bscd.journal.recorder import Recorder
from bscd.judge.model import network, pool, versions
from bscd.wire.sbcap.codec import Sbcap
from tests.support.lte import alert, refs, stop


def objects_held_by(root):
    seen, todo = {}, [root]
    while todo:
        if id(one := todo.pop()) not in seen and not isinstance(one, type | ModuleType | FunctionType | MethodType):
            seen[id(one)] = one
            todo += gc.get_referents(one)
    return len(seen)


def test_new_messages_updates_stops_and_restarts_without_end(monkeypatch):
    limits = {versions: ("MAX_VERSIONS", "MAX_STOPS"), pool: ("MAX_UPDATES",), network: ("MAX_RETRIED",)}
    for module, names in limits.items():
        for name in names:
            monkeypatch.setattr(module, name, 20)
    now, sizes = 0, []
    journal = Journal(lambda: now, keep=0)
    recorder = Recorder(journal, "mme0", "sbcap", Sbcap)
    for number in range(300):
        now, id, serial = 20 * number, 40960 + number, 0x4000 + 16 * number
        connection = recorder.opened("peer", Sbcap())
        for request in (alert(id, serial), alert(id, serial + 1), alert(id, serial + 2), stop(id, serial + 1)):
            connection.received(b"", request)
            connection.sent(b"", blank_answer(request))
        connection.sent(b"", Restart(refs(257), True, enb=Enb(Plmn("001", "01"), 1), tracking_areas=refs("ta:1")))
        connection.closed("done", by_cbc=True)
        journal.review()  # and no tick, so that nothing leaves for being overdue
        if number % 100 == 99:
            sizes.append(objects_held_by(journal.model))
    assert journal.latest_finding > 300
    assert max(sizes) - min(sizes) < 50, sizes


def test_each_cells_last_restart_waits_for_its_reload_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(pool, "MAX_LOSSES", 20)
    for cells, blamed in ((9, 9), (25, 20)):
        clock, names = [0], [256 + number for number in range(cells)]
        journal = Journal(partial(getitem, clock, 0))
        connection = Recorder(journal, "mme0", "sbcap", Sbcap).opened("peer", Sbcap())
        connection.received(b"", request := alert(cells=names))
        connection.sent(b"", blank_answer(request))
        for name in (*names, *[names[-1]] * 30 * (cells < 20)):
            clock[0] += 11
            restart = Restart(refs(name), True, enb=Enb(Plmn("001", "01"), 1), tracking_areas=refs("ta:1"))
            connection.sent(b"", restart)
        clock[0] += 11
        journal.tick()
        assert [one.rule for one in journal.findings] == ["not-reloaded"] * blamed


def test_a_drill_forgets_the_oldest_of_the_ended_messages_and_none_that_runs():
    journal = Journal(lambda: 0)
    connection = Recorder(journal, "mme0", "sbcap", Sbcap).opened("peer", Sbcap())
    serials = [0x4000 + 16 * number for number in range(5)]
    for request in (*(alert(4371, serial) for serial in serials), *(stop(4371, serial) for serial in serials[1:])):
        connection.received(b"", request)
        connection.sent(b"", blank_answer(request))
    journal.review()
    (its_pool,) = journal.model.pools.values()
    its_pool.history.forget_ended(0, but=2)
    assert [one.message.serial for one in its_pool.history] == [serials[0], *serials[3:]]
