"""`bscd cbc` against equipment that is not bscd."""

import pytest
import trio

from bscd.cbs.cause import Cause
from bscd.cbs.identity import parse_cell_ref
from bscd.cbs.primitives import Answer, AreaQuery, Failure, Indication, Procedure, Refusal, Restart, blank_answer
from bscd.config.requests import Kill, Reset
from bscd.daemon.cbc.client import NoAnswerError, ask
from bscd.radios import radio_of
from bscd.schema.values import Endpoint

UP, DOWN = parse_cell_ref("262-01/1/1"), parse_cell_ref("262-01/1/2")


async def asked(nursery, kind, request, greeting, replies, seconds=30, **options):
    radio = radio_of(kind)

    async def serve(stream):
        protocol = radio.protocol(radio.link_table(), print)
        await stream.send_all(b"".join(map(protocol.encode, greeting)))
        async for data in stream:
            for heard in map(protocol.decode, protocol.framer.feed(data)):
                if not isinstance(heard, AreaQuery):
                    await stream.send_all(b"".join(map(protocol.encode, replies(heard))))
                    return

    listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
    await nursery.start(trio.serve_listeners, serve, listeners)
    where, protocol = Endpoint(*listeners[0].socket.getsockname()), radio.protocol(radio.link_table(), print)
    return await ask(where, radio, protocol, request.primitive(), listen=False, seconds=seconds, **options)


async def test_an_rnc_that_drops_the_query_can_still_name_its_areas_by_greeting(nursery):
    greeting = [Restart([UP], True), Failure([Refusal(DOWN, Cause.BROADCAST_NOT_OPERATIONAL)])]
    answer = await asked(nursery, "rnc", Reset(), greeting, lambda heard: [Answer(heard.procedure, cells=heard.cells)])
    assert answer.cells == [UP, DOWN]


async def test_one_that_says_nothing_needs_whole_names(nursery):
    with pytest.raises(NoAnswerError, match="give whole names"):
        await asked(nursery, "rnc", Reset(), [], list, seconds=1)


async def test_only_the_indications_of_the_request_are_passed_on(nursery):
    ours, others = (Indication(Procedure.KILL_INDICATION, 50, serial) for serial in (0x4000, 0x4010))
    heard = []
    answer = await asked(
        nursery,
        "mme",
        Kill(id=50, indication=True),
        [],
        lambda request: [blank_answer(request), others, ours, ours],
        on_indication=lambda _, indication: heard.append(indication),
    )
    assert (answer.failed, heard) == (False, [ours, ours])
