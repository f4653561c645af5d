"""Kills that leave their message on air."""

from bscd.cbs.cause import Cause
from bscd.cbs.diagnostics import Lapse
from bscd.cbs.semantics import is_etws
from bscd.judge.model.events import Killed, Wrote
from bscd.judge.model.frames import DecodedWrite
from bscd.judge.model.outages import RELOAD_SECONDS
from bscd.judge.rules.declaration import Mistake, rule
from bscd.judge.rules.framing import remarked


@rule(
    "missed-kill",
    "error",
    "killed or replaced under a serial number or channel that finds nothing, while its message stays on air."
    " Only a warning where that message has another message code",
    cbsp="TS 23.041 9.2.1 and 9.2.3",
    sabp="TS 25.419 8.3.2; TS 23.041 9.2.3",
    sbcap="TS 36.413 8.12.2.2; in 5G, TS 38.413 8.9.2.2",
    n50="TS 38.413 8.9.2.2",
)
def missed_kill(event: Killed | Wrote) -> Mistake | None:
    if isinstance(event, Wrote):
        old, message_id = event.request.old_serial, event.request.message.message_id
        return None if old is None else _missed(event, message_id, old, event.refused(Cause.MESSAGE_NOT_IDENTIFIED))
    request, pool = event.request, event.pool
    lacking = event.refused(Cause.MESSAGE_NOT_IDENTIFIED) if pool.names_results else event.taken
    if not lacking or request.stop_all or _lacks_channel(event):
        return None
    if request.channel is None or not event.kin or not all(map(pool.is_apart, event.kin)):
        return _missed(event, request.message_id, request.serial, lacking)
    if not event.live(event.kin[-1]) & lacking:
        return None
    return Mistake(
        f"this KILL has a Channel Indicator, so it means an ordinary message. A BSC finds none, and {event.kin[-1]}"
        " stays on air. The KILL of an emergency has no Channel Indicator."
    )


def _missed(event: Killed | Wrote, message_id: int, serial: int, lacking: int) -> Mistake | None:
    """It found nothing in cells where the message that it must have meant is on air."""
    if not lacking:
        return None
    pool, channel = event.pool, event.request.channel
    kin = pool.history.versions(message_id, serial)
    named = [one for one in kin if one.message.serial == serial]
    if any(one.channel == channel or not pool.semantics.emergency_apart for one in named):
        # It names a message that has ended. In LTE, that is also how an update is made.
        # With no answer to its replace, a CBC cannot know which of the two a cell has.
        suspects = [] if pool.semantics.by_whole_serial else [o for o in kin if o not in named and o.is_confirmed]
    elif pool.was_written_elsewhere(message_id, serial):
        suspects = named
    elif not kin and event.frame.time - pool.links.lost_at <= RELOAD_SECONDS:
        return None  # it may be of a write that was lost with a link
    else:
        suspects = kin or pool.history.running(event.now, message_id)
    for one in suspects:
        if (where := event.live(one) & lacking) and pool.is_apart(one) == (channel is None):
            other = (
                f" on the {one.channel.label} channel"
                if one.channel not in (channel, None) and one.channel is not None
                else ""
            )
            return Mistake(
                f"the controller finds no message under serial 0x{serial:04x}. What it has in"
                f" {pool.cells.names(where)} is {one}{other}, and that stays on air.",
                only_warning=not kin,  # it may mean one from before the journal began
            )
    return None


@rule(
    "no-channel",
    "error",
    "left the Channel Indicator out of the write or KILL of an ordinary message, which then means an emergency",
    on=["cbsp"],
    source="TS 23.041 9.2.2; osmo-cbc and osmo-bsc, to which no channel means an emergency",
)
def no_channel(event: DecodedWrite | Killed) -> Mistake | None:
    if isinstance(event, DecodedWrite):
        return remarked(event.request, Lapse.NO_CHANNEL)
    if not _lacks_channel(event):
        return None
    return Mistake(
        f"this KILL of message {event.request.message_id} has no Channel Indicator, so it means an emergency. A BSC"
        " finds none with that serial number, and the message stays on air."
    )


def _lacks_channel(event: Killed) -> bool:
    request, answer = event.request, event.answer
    if request.channel is not None or (answer and not answer.failed) or any(one.is_primary for one in event.kin):
        return False
    return bool(event.kin) or not (is_etws(request.message_id) or (answer and (answer.cells or answer.counts)))
