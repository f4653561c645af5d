"""The six promises, and each thing that can stand between an order and a pass."""

from enum import StrEnum
from typing import NamedTuple


class Promise(StrEnum):
    REACHED = "reached"
    CONTAINED = "contained"
    FAITHFUL = "faithful"
    SUSTAINED = "sustained"
    ENDED = "ended"
    ONCE = "once"


class Level(StrEnum):
    """In order of weight. The last two leave a verdict at `pass`."""

    FAIL = "fail"
    PENDING = "pending"
    UNKNOWN = "unknown"
    WARNING = "warning"
    EXCUSED = "excused"


class Kind(NamedTuple):
    promise: Promise | None  # None: any
    level: Level
    description: str


PROMISES = {
    Promise.REACHED: "Every cell in the area takes the alert in time, and again after it has lost it.",
    Promise.CONTAINED: "No cell far from the area airs it, and its coordinates are the ordered area.",
    Promise.FAITHFUL: "Its text, language, identifier and warning type are the ordered ones.",
    Promise.SUSTAINED: "It is repeated often enough, for as long as it was ordered.",
    Promise.ENDED: "It leaves the air after its cancellation, update or expiry, and stays off.",
    Promise.ONCE: "A handset in the area shows each version once.",
}

_REACHED, _CONTAINED, _FAITHFUL, _SUSTAINED, _ENDED, _ONCE = Promise
_FAIL, _PENDING, _UNKNOWN, _WARNING, _EXCUSED = Level

PROBLEMS = {
    "not-sent": Kind(_REACHED, _FAIL, "A cell in the area did not take the alert, or an update, by the deadline."),
    "not-reloaded": Kind(_REACHED, _FAIL, "A cell lost the alert in a restart, and did not get it again in time."),
    "extended-channel": Kind(_REACHED, _FAIL, "It is only on GSM's extended channel, which handsets need not read."),
    "language-missing": Kind(
        _REACHED, _WARNING, "A cell lacks one of its languages. This fails if the CBC sent that one."
    ),
    "info-missing": Kind(_REACHED, _WARNING, "A cell has only one of several texts in one language."),
    "no-text": Kind(_REACHED, _WARNING, "A cell has an ETWS primary notification, but not the text."),
    "no-primary": Kind(_REACHED, _WARNING, "A cell has the text of an ETWS warning, but no primary notification."),
    "outside-area": Kind(_CONTAINED, _FAIL, "A cell that is too far from the area airs the alert."),
    "too-early": Kind(_CONTAINED, _WARNING, "It is written more than the deadline before its `<effective>` time."),
    "coordinates-too-wide": Kind(_CONTAINED, _FAIL, "Its coordinates reach too far beyond the area."),
    "coordinates-too-narrow": Kind(_CONTAINED, _FAIL, "Its coordinates leave out a part of the area."),
    "coordinates-unreadable": Kind(_CONTAINED, _FAIL, "Handsets cannot read its coordinates."),
    "coordinates-missing": Kind(_CONTAINED, _FAIL, "It has no coordinates, and the profile requires them."),
    "text-changed": Kind(_FAITHFUL, _FAIL, "The text on air is garbled, cut or added to."),
    "prefix-missing": Kind(_FAITHFUL, _FAIL, "The text lacks the profile's prefix."),
    "prefix-added": Kind(_FAITHFUL, _WARNING, "Up to 60 characters stand before the text."),
    "text-too-long": Kind(_FAITHFUL, _WARNING, "The text is cut where 15 pages end."),
    "layout-changed": Kind(_FAITHFUL, _WARNING, "Line breaks or emoji are lost, or typographic marks are made plain."),
    "language-filtered": Kind(_FAITHFUL, _FAIL, "It is marked as another language, and handsets choose it by that."),
    "language-mislabelled": Kind(_FAITHFUL, _WARNING, "It is marked as another language, but all handsets show it."),
    "real-as-test": Kind(_FAITHFUL, _FAIL, "A real alert is marked as a test."),
    "test-as-real": Kind(_FAITHFUL, _FAIL, "A test is marked as a real alert."),
    "wrong-identifier": Kind(_FAITHFUL, _FAIL, "Its identifier is not one that the profile gives it."),
    "unusual-identifier": Kind(_FAITHFUL, _WARNING, "Its identifier is not the one in TS 23.041 9.4.1.2.2."),
    "wrong-warning-type": Kind(_FAITHFUL, _FAIL, "Its ETWS identifier or warning type names another hazard."),
    "stopped-early": Kind(_SUSTAINED, _FAIL, "The CBC stopped or replaced it while the order stood."),
    "count-too-low": Kind(_SUSTAINED, _FAIL, "Its count runs out before its expiry."),
    "too-rare": Kind(_SUSTAINED, _FAIL, "Its period is longer than the profile allows, or than the alert lasts."),
    "rare": Kind(_SUSTAINED, _WARNING, "Its period is over 5 minutes."),
    "background": Kind(_SUSTAINED, _WARNING, "Its category is background, so it yields to ordinary messages."),
    "not-stopped": Kind(_ENDED, _FAIL, "It was not stopped in time after its cancellation."),
    "old-version": Kind(_ENDED, _FAIL, "It was not stopped in time after an update changed its text or area."),
    "not-expired": Kind(_ENDED, _FAIL, "It stayed on air after its expiry."),
    "came-back": Kind(_ENDED, _FAIL, "It was written again after it had ended."),
    "count-too-high": Kind(_ENDED, _WARNING, "Its count outlasts its expiry, so the CBC has yet to stop it."),
    "serial-reused": Kind(
        _ONCE, _FAIL, "It has the serial number of an earlier alert or version, so handsets drop it."
    ),
    "serial-older": Kind(_ONCE, _FAIL, "Its update number is not ahead of the last text's, so handsets drop it."),
    "serial-wrapped": Kind(_ONCE, _WARNING, "Its update number has come round again, so handsets may drop it."),
    "shown-again": Kind(_ONCE, _WARNING, "One cell airs one version under two serial numbers."),
    "shown-on-moving": Kind(_ONCE, _WARNING, "Its scope or serial numbers make handsets show it again as they move."),
    "link-not-noticed": Kind(None, _WARNING, "The CBC kept to a dead link for longer than the deadline."),
    "waiting": Kind(None, _PENDING, "The deadline has not passed, or the first broadcast has not gone out."),
    "obstacle": Kind(None, _UNKNOWN, "The network keeps the CBC from acting."),
    "unplaced": Kind(None, _UNKNOWN, "The area, or a cell, has no known place."),
    "nothing-due": Kind(None, _UNKNOWN, "The order asks nothing of this network, or ended before its deadline."),
    "not-on-air": Kind(None, _UNKNOWN, "No cell has taken the alert, so there is nothing to judge."),
    "not-watched": Kind(None, _UNKNOWN, "bscd was down for a time, or was not told of an earlier version."),
    "excused": Kind(None, _EXCUSED, "A cell was down, or out of the CBC's reach until the order ended."),
}

WARNINGS = [name for name, kind in PROBLEMS.items() if kind.level is Level.WARNING]
