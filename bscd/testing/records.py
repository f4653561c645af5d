"""What a test is told of the air and of the dialogue."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from bscd.cbs.text import printable

# A journal entry has these only where they apply.
_OPTIONAL = frozenset({"message_id", "serial", "old_serial", "text", "cells", "count", "period", "answers"})


@dataclass(frozen=True, kw_only=True)
class Reception:
    """A message as one cell's handset received it. Two are equal if they are the same message in the same cell."""

    cell: str  # BSC/LAC/CI
    message_id: int | None
    serial: int | None
    text: str | None
    language: str | None
    seq: int = field(default=0, compare=False)
    kind: str = field(default="cbs", compare=False)
    time: float = field(default=0, compare=False)
    radio_time: float = field(default=0, compare=False)
    slot: int = field(default=0, compare=False)
    channel: str = field(default="basic", compare=False)
    new: bool = field(default=True, compare=False)
    dcs: int | None = field(default=None, compare=False)
    coding: str | None = field(default=None, compare=False)
    pages: int = field(default=0, compare=False)
    data: bytes | None = field(default=None, compare=False)
    warning_type: str | None = field(default=None, compare=False)

    @classmethod
    def _of(cls, item: dict[str, Any]) -> Self:
        values = {one.name: item[one.name] for one in fields(cls)}
        values["data"] = None if item["data"] is None else bytes.fromhex(item["data"])
        return cls(**values)


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """How an alert's cells compare with a polygon."""

    message_id: int
    inside: int  # how many cells the polygon has
    missing: list[str]  # inside, and without the alert
    down: list[str]  # those of `missing` that are down
    outside: list[str]  # with the alert, and outside
    in_range: list[str]  # those of `outside` whose range reaches in
    unplaced: list[str]  # with the alert, and no position


class Record(dict[str, Any]):
    """An entry of the journal, or a finding, as the API gives it. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self and name not in _OPTIONAL:
            raise AttributeError(f"no {name!r} here; there are {', '.join(self)}")
        value = self.get(name)
        return [Record(one) for one in value] if value and name in ("cells", "findings") else value


def describe_reception(one: Reception) -> str:
    if one.kind == "etws":
        content = f"ETWS {one.warning_type}"
    else:
        content = repr(one.text) if one.text is not None else f"data {(one.data or b'').hex()}"
    reference = one.kind if one.serial is None else f"message {one.message_id}, serial 0x{one.serial:04x}"
    return printable(f"{one.cell} at {one.radio_time:.1f} s: {reference}: {content}")


def describe_entry(entry: Record) -> str:
    way = {"received": "CBC >", "sent": "CBC <"}.get(entry.direction, "--")
    return printable(f"#{entry.seq} {entry.bsc} {way} {entry.summary}")


def describe_finding(finding: Record) -> str:
    return printable(f"#{finding.seq} {finding.severity} {finding.rule}: {finding.detail} [{finding.source}]")


def paragraph(heading: str, lines: list[str]) -> str:
    return "\n  ".join([f"{heading}:", *lines]) if lines else f"{heading}: none"
