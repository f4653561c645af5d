import pytest

from bscd.cbs.cause import Cause
from bscd.cbs.primitives import Failure, Restart
from tests.support.lab import Lab, gsm
from tests.support.requests import causes


@pytest.mark.parametrize("data", ["available", "lost"])
def test_a_cell_that_goes_down_and_comes_back_is_named_alone_once_for_each_broadcast_type(data):
    lab = Lab(gsm("", "", ""))
    lab.write(1, 8)
    cell = lab.news()[0].cells[1]
    for _ in range(2):
        lab.act("down", ci=2)
    assert lab.news() == [Failure([(cell, Cause.BROADCAST_NOT_OPERATIONAL)], emergency) for emergency in (False, True)]
    lab.run(3)
    lab.act("up", ci=2, data=data)
    assert lab.news() == [Restart([cell], data == "lost", emergency) for emergency in (False, True)]
    assert causes(lab.request("status", id=1)) == ({2: Cause.MESSAGE_NOT_IDENTIFIED} if data == "lost" else {})


def test_a_cbc_that_connects_learns_the_state_of_every_cell():
    lab = Lab(gsm("", "", ""))
    lab.write(1, 8, cells="1/1")
    lab.act("down", ci=3)
    lost, kept, failed = lab.controller.greeting()[::2]
    assert ([cell.ci for cell in lost.cells], lost.data_lost) == ([2], True)
    assert ([cell.ci for cell in kept.cells], kept.data_lost) == ([1], False)
    assert [refusal.cell.ci for refusal in failed.refusals] == [3]
