"""Whether handsets will show a message once, given what they have had before, and whether an update takes effect."""

from bscd.cbs.cause import Cause
from bscd.cbs.message import Message
from bscd.cbs.semantics import UPDATES, is_newer
from bscd.judge.model.events import Updated, Wrote
from bscd.judge.model.outages import RELOAD_SECONDS
from bscd.judge.rules.declaration import CBS, PWS, Mistake, rule
from bscd.judge.text.wording import quoted, quoted_content, same_content, shown
from bscd.wire.wea import TRIGGER_ID


@rule(
    "serial-reused",
    "error",
    "sent other content under an identifier and serial number that handsets still remember."
    " Only a warning where the update numbers have come round, in LTE and 5G",
    source="TS 23.041 8.2 and 9.4.1.2.1",
)
def serial_reused(event: Wrote) -> Mistake | None:
    for part in event.parts:
        remembered = event.remembered(part) if part.kin else ()
        namesakes = [one for one in remembered if one.message.serial == part.message.serial]
        if not namesakes or any(same_content(one.message, part.message) for one in namesakes):
            continue
        first = namesakes[-1]
        before, now = quoted_content(first.message), quoted_content(part.message)
        has_come_round = len({one.message.serial for one in part.kin}) == UPDATES and first is not part.kin[-1]
        return Mistake(
            f"{first} was {before} in frame {first.seq}, and is now"
            f" {'another message that starts alike' if now == before else now}. Handsets that had the first take this"
            " for a repeat, and do not show it, unless they compare the content too. New content needs a new"
            f" {'message code, with the update numbers used up' if has_come_round else 'serial number'}.",
            only_warning=has_come_round,
        )
    return None


@rule(
    "update-number",
    "warning",
    "replaced or followed a message with one whose update number is not 1 to 8 higher",
    on=CBS,
    source="GSM 03.41 9.3.2.1, a rule that TS 23.041 8.2 no longer has",
)
def update_number(event: Wrote) -> Mistake | None:
    old = event.request.old_serial
    for part in event.parts:
        serial, remembered = part.message.serial, event.remembered(part) if part.kin else ()
        namesakes = [one for one in remembered if one.message.serial == serial]
        if any(same_content(one.message, part.message) for one in namesakes) and old in (None, serial):
            continue
        if old is not None and old >> 4 == serial >> 4:
            last, verb = old, "replaces"
        elif remembered and not namesakes:
            last, verb = remembered[-1].message.serial, "follows"
        else:
            continue
        if not is_newer(serial, last) and (namesakes or serial != last):
            return Mistake(
                f"serial 0x{serial:04x} {verb} 0x{last:04x}, so the update number goes from {last % UPDATES} to"
                f" {serial % UPDATES}. Older handsets take only one that is 1 to 8 higher, modulo 16, as newer, and"
                f" keep showing the old content. The next is 0x{last & ~0xF | (last + 1) % UPDATES:04x}."
            )
    return None


@rule(
    "update-without-replace",
    "error",
    "wrote an update of a live message or emergency with no old serial number, and was refused",
    on=CBS,
    cbsp="TS 23.041 9.2.2",
    sabp="TS 25.419 8.2.3; TS 23.041 9.2.2",
)
def update_without_replace(event: Wrote) -> Mistake | None:
    if event.request.old_serial is not None or not (event.answer and event.answer.refusals):
        return None
    # A cell holds one emergency, and refuses any second one for capacity.
    is_apart = event.pool.semantics.emergency_apart and event.request.channel is None
    in_use = event.refused(Cause.CAPACITY_EXCEEDED if is_apart else Cause.REFERENCE_ALREADY_USED)
    serial = event.request.message.serial
    for one in event.pool.history.versions(event.request.message.message_id, serial):
        if (
            one.message.serial != serial
            and event.pool.is_apart(one) == is_apart
            and (where := event.live(one) & in_use)
        ):
            return Mistake(
                f"serial 0x{serial:04x} updates {one}, which is live in {event.pool.cells.names(where)}. Without its"
                " Old Serial Number the update is refused, and the old content stays on air."
            )
    return None


@rule(
    "update-without-stop",
    "warning",
    f"wrote a concurrent update, and did not stop the old version within {RELOAD_SECONDS} s",
    on=PWS,
    sbcap="TS 36.413 8.12.1.2; in 5G, TS 38.413 8.9.1.2",
    n50="TS 38.413 8.9.1.2",
)
def update_without_stop(event: Updated) -> Mistake | None:
    return Mistake(
        f"serial 0x{event.serial:04x} updates {event.old}, which is still live in {event.pool.cells.names(event.cells)}"
        f" {RELOAD_SECONDS} s later. A concurrent message replaces nothing, so both are on air until the old one is"
        " stopped."
    )


@rule(
    "duplicate-write",
    "warning",
    "wrote a running message again with another period, which changes nothing",
    on=PWS,
    sbcap="TS 36.413 8.12.1.2; in 5G, TS 38.413 8.9.1.2",
    n50="TS 38.413 8.9.1.2",
)
def duplicate_write(event: Wrote) -> Mistake | None:
    running, message = event.parts[0].known if event.parts else None, event.request.message
    if not running or not isinstance(running.message, Message) or not isinstance(message, Message):
        return None
    if running.message.period == message.period or not event.live(running) & event.taken:
        return None
    return Mistake(
        f"{running} is on air every {running.message.period} s, and is written again with a period of"
        f" {message.period} s. A cell takes that for a duplicate, and changes nothing. Stop it first."
    )


@rule(
    "same-text-twice",
    "warning",
    "has one text on air in one cell under two serial numbers of one identifier, as after a failover",
    source="TS 23.041 8.2",
)
def same_text_twice(event: Wrote) -> Mistake | None:
    message = event.request.message
    if not isinstance(message, Message) or not event.taken or message.message_id == TRIGGER_ID:
        return None
    if not event.pool.semantics.is_aired(message, event.request.concurrent):
        return None
    known = event.parts[0].known
    fresh = event.taken & ~known.live(event.now) if known else event.taken
    for one in event.pool.history.running(event.now, message.message_id):
        is_other = one.message.serial != message.serial and one not in event.replaced
        is_same = is_other and (where := event.live(one) & fresh) and same_content(one.message, message)
        if is_same and isinstance(text := shown(message), str):
            return Mistake(
                f"{quoted(text)} is on air in {event.pool.cells.names(where)} as {one}, from frame {one.seq}, and is"
                f" now written as serial 0x{message.serial:04x} too. Handsets show it twice. Keep an alert's serial"
                " number across a restart or failover of the CBC."
            )
    return None
