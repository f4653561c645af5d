"""A loopback address of its own for every sender.

Wireshark joins blocks, and then pages, by IP address alone. Cells are numbered through the whole
configuration, so processes that each run a part of it do not share addresses either.
"""

from enum import IntEnum

LOCALHOST = bytes([127, 0, 0, 1])


class Sender(IntEnum):
    """The second octet of the first such address."""

    AIR = 1
    BTS = 65
    CBC = 129
    OUTSIDE_BTS = 193


def address_of(sender: Sender, number: int) -> bytes:
    # The last octet stays within 1 to 250, where no tool takes it for a network or a broadcast.
    high, low = divmod(number, 250)
    return bytes([127, sender + (high >> 8) % 62, high & 0xFF, low + 1])
