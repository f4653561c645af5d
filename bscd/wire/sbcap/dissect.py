"""An SBc-AP frame as a person reads it."""

from bscd.wire.dissection import Dissection
from bscd.wire.per.dissect import dissect_with
from bscd.wire.sbcap.codec import Sbcap


def dissect(frame: bytes) -> Dissection:
    return dissect_with(Sbcap(), frame)
