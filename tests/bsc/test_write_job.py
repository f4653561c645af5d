"""The shortcut for plain writes does what the general job does."""

from hypothesis import given, settings
from hypothesis import strategies as st

from bscd.bsc.write_job import WriteJob
from bscd.cbs.jobs import MessageJob
from bscd.config.requests import Write
from tests.support.lab import Lab, gsm
from tests.support.requests import text_of

NETWORK = "limits = { messages_per_cell = 3, messages_per_bsc = 7 }\n" + gsm(
    "extended = true", "drx = { period = 3, reserved = 0 }", ""
)
WRITES = st.builds(
    Write,
    id=st.integers(1, 5),
    text=st.sampled_from(["Short", text_of(2)]),
    period=st.sampled_from([2, 3, 4, 16]),
    count=st.sampled_from([0, 1]),
    channel=st.sampled_from(["basic", "basic", "extended"]),
    cells=st.sampled_from([["all"], ["all"], ["1/1"], ["1/2", "1/9"]]),
)


def outcome(job_type, writes, down):
    lab, answers = Lab(NETWORK), []
    if down:
        lab.act("down", ci=3)
    for write in writes:
        request = write.primitive()
        job = job_type(lab.controller, request, request.channel)
        for _ in (*job.check(), *job.apply()):
            pass
        answers.append((job.answer(), lab.request("load").loads, [area.data_kept for area in lab.controller.areas]))
        lab.run(2)
    return answers, lab.air


@settings(max_examples=60)
@given(st.lists(WRITES, max_size=8), st.booleans())
def test_the_answers_the_load_and_the_air_are_the_same(writes, down):
    assert outcome(WriteJob, writes, down) == outcome(MessageJob, writes, down)
