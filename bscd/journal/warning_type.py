"""Whether handsets will take an ETWS Warning Type as the CBC meant it."""

from collections.abc import Iterator

from bscd.journal.rules import Breach
from bscd.wire.etws import SPARE, TYPE_SHIFT, WARNING_TYPES, warning_type_name


def warning_type_breaches(value: int) -> Iterator[Breach]:
    if _is_right(value):
        return
    swapped = int.from_bytes(value.to_bytes(2), "little")
    if value < len(WARNING_TYPES):
        slip = f" The type belongs in the top 7 bits: {WARNING_TYPES[value]} is 0x{value << TYPE_SHIFT:04x}."
    elif _is_right(swapped):
        slip = f" It looks little-endian: 0x{swapped:04x} is {warning_type_name(swapped)}."
    else:
        slip = ""
    if value >> TYPE_SHIFT < len(WARNING_TYPES):
        fault = f"has spare bits set. Handsets pass those over, and take it as {warning_type_name(value)}"
    else:
        fault = f"is of type {value >> TYPE_SHIFT}, which is reserved. Handsets cannot say what the danger is"
    yield Breach("warning-type", f"the Warning Type 0x{value:04x} {fault}.{slip}")


def _is_right(value: int) -> bool:
    return value >> TYPE_SHIFT < len(WARNING_TYPES) and not value & SPARE
