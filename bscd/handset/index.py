"""The CBS index in its enhanced format (GSM 03.41 clause 10)."""

import re
from typing import NamedTuple

from bscd.cbs.message import Serial

INDEX_CODE = 0b1010101010
_SUBINDEX = re.compile(r"([A-Za-z]+) (.+)")
_SERVICE = re.compile(r"([A-Za-z]*)([0-9]{1,5})([. ])(.+)")


class IndexEntry(NamedTuple):
    name: str
    message_id: int | None  # None: a subindex within this message
    is_index: bool  # `message_id` is another index message
    entries: list["IndexEntry"]


def parse_index(serial: int, text: str) -> list[IndexEntry] | None:
    """None for any other message. A line that fits no rule is kept, as a name alone."""
    head, *lines = re.split(r"\r?\n", text)
    if Serial.split(serial).code != INDEX_CODE or not re.fullmatch(r"EI[0-9]+", head):
        return None
    parents: dict[str, list[IndexEntry]] = {"": []}

    def nearest_parent(subindex: str) -> list[IndexEntry]:
        return parents[max((known for known in parents if subindex.startswith(known)), key=len)]

    for line in filter(None, lines):
        if service := _SERVICE.fullmatch(line):
            nearest_parent(service[1]).append(IndexEntry(service[4], int(service[2]), service[3] == ".", []))
        elif subindex := _SUBINDEX.fullmatch(line):
            entry = IndexEntry(subindex[2], None, False, [])
            nearest_parent(subindex[1][:-1]).append(entry)
            parents[subindex[1]] = entry.entries
        else:
            parents[""].append(IndexEntry(line, None, False, []))
    return parents[""]
