from bscd.config.actions import Faults
from tests.support.lte import MmeLab, alert


def test_a_frame_that_a_fault_garbles_does_not_stop_the_simulation():
    lab = MmeLab()
    lab.port.set_faults(Faults(garble=5, garble_in="write_replace_complete", garble_with="00", count=1))
    assert lab.ask(alert()) is None
    assert lab.ask(alert(id=4371)).message_id == 4371
