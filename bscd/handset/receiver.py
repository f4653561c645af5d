"""The handset's former shape, for those who have not yet moved to `radios.ears.new_handset`."""

from collections.abc import Hashable

from bscd.handset.findings import Report
from bscd.handset.gsm.ear import GsmEar
from bscd.handset.handset import Handset
from bscd.handset.inbox import Options, Received
from bscd.handset.umts.ear import UmtsEar


class Receiver:
    def __init__(self, options: Options, report: Report | None = None) -> None:
        self._handset = Handset((GsmEar, UmtsEar), options, report)
        self.finish = self._handset.finish

    def feed(self, seconds: float, source: Hashable, datagram: bytes) -> Received | None:
        return next(iter(self._handset.feed(seconds, source, datagram)), None)
