"""Random requests and faults, with every promise checked from the blocks on air."""

from dataclasses import dataclass, field
from fractions import Fraction

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from bscd.cbs.cause import Cause
from tests.support.air import airings, assert_schedules_true, keeps_windows
from tests.support.lab import Lab, gsm
from tests.support.requests import causes, counts

LONGEST = 24
PERIODS = st.sampled_from([1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 16, 17, LONGEST])
CYCLE = 41


@dataclass
class Written:
    serial: int
    pages: int
    period: int
    count: int
    category: str
    final_count: int | None = None
    killed_at: int | None = None
    cut_short: bool = False


@dataclass
class Model:
    messages: dict = field(default_factory=dict)
    drx: tuple = (0, 0)
    up: bool = True


class Cell(RuleBasedStateMachine):
    @initialize(mode=st.sampled_from(["command", "request"]), ppm=st.sampled_from([0, 0, 5000, -5000]))
    def start(self, mode, ppm):
        self.lab = Lab(gsm(f'mode = "{mode}"\nclock_error_ppm = {ppm}'))
        self.lab.run(3)
        self.model = Model()
        self.disturbed = []  # stretches of slots in which windows are not promised
        self.outages = []
        self.longest_queue = 1

    def slot_now(self):
        return int(self.lab.now / 1.8831 * (1 + self.lab.port.table.cells[0].clock_error_ppm / 1e6))

    def disturb(self, slots):
        self.disturbed.append((self.slot_now() - 1, self.slot_now() + self.longest_queue + slots + 2))

    def alive(self):
        return [message_id for message_id, one in self.model.messages.items() if one.final_count is None]

    def load(self, without=None):
        """Of the messages that the CBC has reason to think are running."""
        running = [self.model.messages[key] for key in set(self.alive()) - self.finished() - {without}]
        return sum(Fraction(one.pages, one.period) for one in running if not one.cut_short)

    def finished(self):
        counted = ((message_id, self.model.messages[message_id]) for message_id in self.alive())
        return {key for key, one in counted if one.count and self.lab.status(key, serial=one.serial)[1] == one.count}

    def supply(self, drx=None):
        period, reserved = drx or self.model.drx
        return Fraction(period - reserved, period + 1) if period else 1

    @rule(
        pages=st.integers(1, 4),
        period=PERIODS,
        count=st.sampled_from([0, 0, 1, 3]),
        category=st.sampled_from(["normal"] * 4 + ["background", "high"]),
    )
    def write(self, pages, period, count, category):
        message_id = len(self.model.messages)
        fits = self.load() + Fraction(pages, period) <= self.supply()
        answer = self.lab.try_write(message_id, period, pages, count=count, category=category, serial=0x4000)
        if not self.model.up:
            assert causes(answer) == {1: Cause.BROADCAST_NOT_OPERATIONAL}
        elif not fits:
            assert causes(answer) == {1: Cause.CAPACITY_EXCEEDED}
        else:
            assert not answer.refusals
            self.model.messages[message_id] = Written(0x4000, pages, period, count, category)
            if category == "high":
                self.disturb(CYCLE + 3 * LONGEST)

    @precondition(lambda self: self.model.up and self.alive())
    @rule(data=st.data(), pages=st.integers(1, 3), period=PERIODS)
    def replace(self, data, pages, period):
        message_id = data.draw(st.sampled_from(self.alive()))
        old = self.model.messages[message_id]
        fits = self.load(without=message_id) + Fraction(pages, period) <= self.supply()
        answer = self.lab.try_write(message_id, period, pages, serial=old.serial + 1, replace=old.serial)
        assert causes(answer) == ({} if fits else {1: Cause.CAPACITY_EXCEEDED})
        self.note_killed(message_id, answer)
        if fits:
            self.model.messages[message_id + 1000 * (old.serial - 0x3FFF)] = old
            self.model.messages[message_id] = Written(old.serial + 1, pages, period, 0, "normal")

    @precondition(lambda self: self.alive())
    @rule(data=st.data())
    def kill(self, data):
        message_id = data.draw(st.sampled_from(self.alive()))
        self.note_killed(message_id, self.lab.kill(message_id, serial=self.model.messages[message_id].serial))

    def note_killed(self, message_id, answer):
        self.model.messages[message_id].final_count = counts(answer)[1]
        self.model.messages[message_id].killed_at = self.slot_now()

    @precondition(lambda self: self.model.up)
    @rule(period=st.sampled_from([0, 1, 3, 7, 10, 31, 40]), reserved=st.integers(0, 2))
    def set_drx(self, period, reserved):
        drx = (period, reserved if period else 0)
        load, answer = self.load(), self.lab.request("drx", period=period, reserved=reserved)
        if drx[1] > period:
            assert causes(answer) == {1: Cause.INCOMPATIBLE_DRX}
        elif load > self.supply(drx):
            assert causes(answer) == {1: Cause.CAPACITY_EXCEEDED}
        else:
            assert not answer.refusals
            if drx != self.model.drx:
                self.disturb(CYCLE + 2 * LONGEST)
            self.model.drx = drx

    @rule(length=st.sampled_from([1, 1, 2, 5, 20]))
    def set_queue_target(self, length):
        self.lab.act("queue", target=length)
        self.longest_queue = max(self.longest_queue, length)

    @rule(slots=st.sampled_from([1.2, 3, 10]), wait=st.booleans())
    def outage(self, slots, wait):
        finished = self.finished()
        self.lab.act("down" if self.model.up else "up")
        # A last page that is lost in the queue is sent again, unless its capacity has been given away since.
        crowded = self.load() > self.supply()
        live = {one.write.message.message_id for one in self.lab.controller.cells[1, 1].carriers[0].store.live.values()}
        for message_id in finished - self.finished() - live:
            assert crowded
            self.model.messages[message_id].cut_short = True
        self.model.up = not self.model.up
        self.outages.append(self.slot_now())
        self.disturb(2)
        self.lab.run(slots if wait or not self.model.up else 0)

    @rule(slots=st.sampled_from([0.3, 1, 2.5, 11, 60]))
    def wait(self, slots):
        self.lab.run(slots)

    def teardown(self):
        if not hasattr(self, "lab"):
            return
        if not self.model.up:
            self.outage(0, wait=False)
        self.lab.run(2 * CYCLE + 10 * LONGEST)
        running = self.alive()
        for message_id in running:
            self.note_killed(message_id, self.lab.kill(message_id, serial=self.model.messages[message_id].serial))
        self.lab.run(self.longest_queue + 3)
        slots = self.lab.slots()
        for key, written in self.model.messages.items():
            self.check_message(slots, key % 1000, written, key in running)
        self.check_schedules(slots)

    def check_message(self, slots, message_id, written, ran_to_the_end):
        pages = [airings(slots, message_id, page, written.serial) for page in range(1, written.pages + 1)]
        # Only an outage can take back pages that a kill has already been told of.
        if not any(0 <= at - written.killed_at <= self.longest_queue + 2 for at in self.outages):
            assert min(map(len, pages)) == written.final_count
        for numbers in pages:
            assert not written.count or len(numbers) <= written.count
            if ran_to_the_end and not written.cut_short:
                assert len(numbers) == written.count or numbers[-1] > written.killed_at - 2 * written.period - 2
                assert not written.count or len(numbers) == written.count
            for run in self.undisturbed_runs(numbers):
                assert keeps_windows(run, written.period), (message_id, written, run)

    def undisturbed_runs(self, numbers):
        runs = [[]]
        for number in numbers:
            since = runs[-1][-1] if runs[-1] else number
            if any(start <= number and since <= end for start, end in self.disturbed):
                runs.append([])
            runs[-1].append(number)
        return runs

    def check_schedules(self, slots):
        high = {key % 1000 for key, one in self.model.messages.items() if one.category == "high"}
        ends = [0, *self.outages, slots[-1].number + 1]
        for start, end in zip(ends[::2], ends[1::2], strict=True):
            stretch = [slot for slot in slots if start <= slot.number <= end]
            assert_schedules_true(stretch, self.killed_by, high)

    def killed_by(self, message_id, number):
        """An announced page may be absent only from the kill on."""
        return any(
            key % 1000 == message_id and one.killed_at <= number <= one.killed_at + self.longest_queue + CYCLE + 2
            for key, one in self.model.messages.items()
        )


Cell.TestCase.settings = settings(max_examples=120, stateful_step_count=40, phases=[Phase.generate])
TestPromises = Cell.TestCase
