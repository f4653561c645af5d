"""Where the elements of a CBSP frame lie, and which common mistake would explain a frame in which they do not fit."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from bscd.cbs.message import PAGE_CONTENT
from bscd.wire.cbsp.elements import HEADER_SIZE, SIZES, TAGS, Tag

MAX_ELEMENTS = 64  # no message has half as many
LAST_TYPE = 0x17

NAMES = {
    Tag.CONTENT: "Message Content",
    Tag.OLD_SERIAL: "Old Serial Number",
    Tag.NEW_SERIAL: "New Serial Number",
    Tag.CELL_LIST: "Cell List",
    Tag.CATEGORY: "Category",
    Tag.REPETITION_PERIOD: "Repetition Period",
    Tag.BROADCASTS_REQUESTED: "Broadcasts Requested",
    Tag.COMPLETED_LIST: "Broadcasts Completed List",
    Tag.FAILURE_LIST: "Failure List",
    Tag.LOADING_LIST: "Loading List",
    Tag.CAUSE: "Cause",
    Tag.DATA_CODING_SCHEME: "Data Coding Scheme",
    Tag.RECOVERY: "Recovery Indication",
    Tag.MESSAGE_IDENTIFIER: "Message Identifier",
    Tag.EMERGENCY_INDICATOR: "Emergency Indicator",
    Tag.WARNING_TYPE: "Warning Type",
    Tag.WARNING_SECURITY: "Warning Security Information",
    Tag.CHANNEL: "Channel Indicator",
    Tag.NUMBER_OF_PAGES: "Number of Pages",
    Tag.SCHEDULE_PERIOD: "Schedule Period",
    Tag.RESERVED_SLOTS: "Reserved Slots",
    Tag.BROADCAST_TYPE: "Broadcast Message Type",
    Tag.WARNING_PERIOD: "Warning Period",
    Tag.KEEP_ALIVE_PERIOD: "Keep-Alive Period",
}

# From the first two octets after a tag, how many octets the value has.
_Sizer = Callable[[bytes], int]


class Span(NamedTuple):
    tag: Tag
    start: int  # of the tag
    end: int  # past the frame's, if the frame ends inside it


def spans(frame: bytes, misread: tuple[Tag, _Sizer] | None = None) -> Iterator[Span]:
    """The elements, up to the first tag that is not defined."""
    start = HEADER_SIZE
    for _ in range(MAX_ELEMENTS):
        if start >= len(frame) or (tag := TAGS.get(frame[start])) is None:
            return
        if misread and tag is misread[0]:
            size = max(0, misread[1](frame[start + 1 : start + 3].ljust(2, b"\0")))
        else:
            size = SIZES.get(tag) or 2 + int.from_bytes(frame[start + 1 : start + 3])
        yield Span(tag, start, start + 1 + size)
        start += 1 + size


def length_mistake(octets: bytes) -> str | None:
    """Why the length in a header may not be that of the elements after it."""
    announced = int.from_bytes(octets[1:HEADER_SIZE])
    reversed_length = int.from_bytes(octets[1:HEADER_SIZE], "little")
    ends = {HEADER_SIZE, *(span.end for span in spans(octets) if span.end <= len(octets))}
    next_header = octets[announced : announced + 2]  # what such a length takes in, if another frame followed
    if announced in ends and (not next_header or (1 <= next_header[0] <= LAST_TYPE and not any(next_header[1:]))):
        return f"the length counts its own {HEADER_SIZE} header octets: it should be {announced - HEADER_SIZE}"
    if reversed_length != announced and HEADER_SIZE + reversed_length in ends:
        return f"the length is little-endian: {reversed_length} is written {reversed_length.to_bytes(3).hex(' ')}"
    return None


def size_mistake(frame: bytes) -> tuple[Span, str] | None:
    """An element that, were it written in a common wrong way, would let all that follows it fit."""
    read = list(spans(frame))
    whole = len({span.tag for span in read if span.end <= len(frame)})
    for span in sorted({span.tag: span for span in reversed(read)}.values(), key=lambda span: -span.start):
        for sizer, words in _wrong_ways(span.tag):
            other = list(spans(frame, (span.tag, sizer)))
            once = [one.tag for one in other if one.tag is not Tag.CONTENT]
            fits = other[-1].end == len(frame) and len(set(once)) == len(once)
            if fits and other != read and len({one.tag for one in other}) >= whole:
                return span, f"{NAMES[span.tag]} {words}"
    return None


def octets_text(count: int) -> str:
    return f"{count} octet{'s' * (count != 1)}"


def _wrong_ways(tag: Tag) -> list[tuple[_Sizer, str]]:
    if tag is Tag.CONTENT:
        return [
            (lambda head: 1 + head[0], f"is not filled up: after its used length come {PAGE_CONTENT} octets, always"),
            (_fixed(PAGE_CONTENT), f"lacks the used length before its {PAGE_CONTENT} octets"),
            (_fixed(2 + PAGE_CONTENT), "has a used length of 2 octets, where it takes 1"),
        ]
    if size := SIZES.get(tag):
        ways = [(_fixed(other), f"has {octets_text(other)}, where it takes {size}") for other in {1, 2, 4} - {size}]
        return [(lambda head: 1 + size if head[0] == size else size, "has a length octet, and takes none"), *ways]
    return [
        (lambda head: 2 + int.from_bytes(head, "little"), "has a little-endian length"),
        (lambda head: 1 + head[0], "has a length of 1 octet, where it takes 2"),
        (lambda head: 3 + int.from_bytes(head), "has a length that leaves out the discriminator"),
        (int.from_bytes, "has a length that counts itself"),
        (lambda head: int.from_bytes(head) - 1, "has a length that counts itself and the tag"),
    ]


def _fixed(size: int) -> _Sizer:
    return lambda _: size
