"""A handset for every radio that bscd has."""

from bscd.handset.findings import Report
from bscd.handset.gsm.ear import GsmEar
from bscd.handset.handset import Handset
from bscd.handset.inbox import Options
from bscd.handset.lte.ear import LteEar
from bscd.handset.umts.ear import UmtsEar


def new_handset(options: Options, report: Report | None = None) -> Handset:
    """With `report`, the air is audited as well."""
    return Handset((GsmEar, UmtsEar, LteEar), options, report)
