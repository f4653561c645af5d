"""Whether handsets will show a message, given what they have had before (GSM 03.41 9.3.2.1)."""

from collections.abc import Iterator, Sequence

from bscd.cbs.message import Emergency, Message
from bscd.journal.history import Version
from bscd.journal.rules import Breach
from bscd.journal.wording import quoted_content, shown

_UPDATES = 16


def is_newer(serial: int, last: int) -> bool:
    return 1 <= (serial - last) % _UPDATES <= 8


def same_content(one: Message | Emergency, other: Message | Emergency) -> bool:
    """To a handset, which knows nothing of periods, counts and fill."""
    if isinstance(one, Emergency) or isinstance(other, Emergency):
        return isinstance(one, Emergency) and isinstance(other, Emergency) and one.warning_type == other.warning_type
    if (one.coordinates, one.raw) != (other.coordinates, other.raw):
        return False
    return (one.dcs, one.pages) == (other.dcs, other.pages) or shown(one) == shown(other)


def serial_breaches(message: Message | Emergency, old: int | None, remembered: Sequence[Version]) -> Iterator[Breach]:
    """`remembered` are the versions of the message that handsets within its scope may have had, oldest first."""
    serial = message.serial
    namesakes = [one for one in remembered if one.message.serial == serial]
    repeats = any(same_content(one.message, message) for one in namesakes)
    if namesakes and not repeats:
        before, now = quoted_content(namesakes[-1].message), quoted_content(message)
        yield Breach(
            "serial-reused",
            f"{namesakes[-1]} was {before} in frame {namesakes[-1].seq}, and is now"
            f" {'another message that starts alike' if now == before else now}. Handsets that had the first take this"
            " for a repeat, and do not show it."
            " New content needs a new update number or message code.",
        )
    if old is not None and old >> 4 == serial >> 4:
        if not is_newer(serial, old) and not (serial == old and repeats):
            yield _not_newer(serial, old, "replaces")
    elif remembered and not namesakes and not is_newer(serial, remembered[-1].message.serial):
        yield _not_newer(serial, remembered[-1].message.serial, "follows")


def _not_newer(serial: int, last: int, verb: str) -> Breach:
    return Breach(
        "update-number",
        f"serial 0x{serial:04x} {verb} 0x{last:04x}, so the update number goes from {last % _UPDATES} to"
        f" {serial % _UPDATES}. Handsets take only one that is 1 to 8 higher, modulo 16, as newer, and keep showing"
        f" the old content. The next is 0x{last & ~0xF | (last + 1) % _UPDATES:04x}.",
    )
