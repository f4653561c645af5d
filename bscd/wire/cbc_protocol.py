"""What CBSP and SABP both offer to the code that speaks them."""

from typing import Protocol

from bscd.cbs.primitives import Primitive
from bscd.wire.framing import Framer


class CbcProtocol(Protocol):
    """One end of one connection."""

    framer: Framer
    max_results: int  # how many cells one answer can name

    def decode(self, frame: bytes) -> Primitive:
        """Raises RejectedError."""

    def encode(self, primitive: Primitive) -> bytes:
        """Raises ValueError for what the protocol cannot say."""
