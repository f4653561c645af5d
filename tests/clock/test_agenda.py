from bscd.clock.agenda import Agenda, Timer


def run_out(agenda):
    steps = 0
    while agenda.next_tick is not None:
        agenda.run_next()
        steps += 1
    return steps


def test_a_timer_fires_once_at_the_last_time_it_was_set_to():
    agenda, fired = Agenda(), []
    timer = Timer(agenda, lambda: fired.append(agenda.now))
    for tick in (50, 20, *range(100, 1000)):
        timer.set(tick)
    assert run_out(agenda) == 3
    assert fired == [999]


def test_a_cancelled_timer_does_not_fire():
    agenda, fired = Agenda(), []
    timer = Timer(agenda, lambda: fired.append(agenda.now))
    timer.set(5)
    timer.cancel()
    run_out(agenda)
    assert not fired
