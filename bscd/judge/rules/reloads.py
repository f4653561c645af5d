"""What a CBC writes when cells have restarted."""

import math

from bscd.cbs.message import Message
from bscd.judge.model.cells import mask_of
from bscd.judge.model.events import Overdue, Unnamed, Wrote
from bscd.judge.model.outages import RELOAD_SECONDS
from bscd.judge.model.versions import Version
from bscd.judge.rules.declaration import PWS, Mistake, rule
from bscd.judge.text.wording import listed


@rule(
    "not-reloaded",
    "error",
    f"did not write a live message again within {RELOAD_SECONDS} s of a restart with data lost."
    " Only a warning after a longer outage of all its cells, in which it could have ended with no kill",
    cbsp="TS 23.041 9.2.10",
    sabp="TS 25.419 8.7.2; TS 23.041 9.2.10",
    sbcap="TS 29.168 4.3.3E.2",
    n50="TS 23.527 7.3",
)
def not_reloaded(event: Overdue) -> Mistake | None:
    names = (f"{one} in {event.pool.cells.names(cells)}" for one, cells in event.owed.items())
    outcome = "A cell that has lost a message airs it no more, while the CBC takes it to be on air."
    may_have_ended = not event.still_wanted and not event.loss.is_sudden
    if may_have_ended:
        outcome = (
            "A cell that has lost a message airs it no more. That is right only if the alert has been cancelled or has"
            " expired, which a CBC shows by sending the kill all the same."
        )
    # A capture does not say which MME has which cell, so a write to another may be taken for one to this.
    is_doubtful = not event.pool.cells.is_complete and not any(
        event.loss.links.issuperset(one.links) for one in event.owed
    )
    if is_doubtful:
        outcome += " The capture does not show whether it was meant for this controller's cells, or only another's."
    return Mistake(
        f"{RELOAD_SECONDS} s after being told that data was lost, the CBC has not written again:"
        f" {listed(names, len(event.owed), 3)}. {outcome}",
        only_warning=may_have_ended or is_doubtful,
    )


@rule(
    "reload-without-enb",
    "error",
    "reloaded a message after a PWS Restart Indication without naming that eNB or gNB."
    " Only a warning where the write may have crossed the indication, and no such reload follows",
    on=PWS,
    sbcap="TS 29.168 4.3.3E.2",
    n50="TS 23.527 7.3",
)
def reload_without_enb(event: Wrote | Unnamed) -> Mistake | None:
    reload = event.unnamed_reload() if isinstance(event, Wrote) else event
    if not reload or (reload.may_have_crossed and reload is not event):
        return None
    return Mistake(
        f"this reloads {reload.version} after the restart in frame {reload.loss.frame.seq}, and does not name its base"
        f" station, {reload.loss.node}. So it is not passed on to that one alone. Copy the Global eNB ID, or in 5G the"
        " Global RAN Node ID, from the indication."
        + " It may have crossed the restart, but no reload that names one has followed."
        * reload.may_have_crossed,
        only_warning=reload.may_have_crossed,
    )


@rule(
    "rewritten-after-stop",
    "error",
    "answered a restart by writing a version again that it had stopped everywhere",
    cbsp="TS 23.041 9.2.10",
    sabp="TS 23.041 9.2.10",
    sbcap="TS 29.168 4.3.3E.2; TS 23.041 9.2.22",
    n50="TS 23.527 7.3",
)
def rewritten_after_stop(event: Wrote) -> Mistake | None:
    for _, _, version in event.parts:
        if not version or not (stop := version.stop) or not event.taken or event.request.old_serial is not None:
            continue
        if not event.pool.cells.is_complete and stop.link is not event.frame.link:
            continue
        losses = event.pool.outages_of(version).recent_losses(event.frame, event.taken & stop.covers)
        since = {bit: loss for bit, loss in losses if loss.frame.seq > stop.seq}
        if since and not _is_change(event, version, stop.cells, restarted := mask_of(since)):
            return Mistake(
                f"{version} was stopped everywhere in frame {stop.seq}, and is written to"
                f" {event.pool.cells.names(restarted)} again after the restart in frame"
                f" {next(iter(since.values())).frame.seq}. People there get an alert that is over."
            )
    return None


def _is_change(event: Wrote, version: Version, before: int, restarted: int) -> bool:
    """Whether the stop and this write are one change of the message, which a restart has merely come between."""
    old, new = version.message, event.request.message
    if not isinstance(old, Message) or not isinstance(new, Message):
        return False
    if (old.period, old.category) != (new.period, new.category) or 0 < old.count < (new.count or math.inf):
        return True  # what is only remembered does not come back changed, or with longer to run
    if event.request.nodes:
        return False
    return bool(event.taken & ~restarted) and (event.surely != before or old.count < new.count)
