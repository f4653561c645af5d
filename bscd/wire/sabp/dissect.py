"""An SABP frame as a person reads it."""

from bscd.wire.dissection import Dissection
from bscd.wire.per.dissect import dissect_with
from bscd.wire.sabp.codec import Sabp


def dissect(frame: bytes) -> Dissection:
    return dissect_with(Sabp(), frame)
