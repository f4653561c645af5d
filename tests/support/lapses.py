"""CBSP requests with one lapse each, for the cell 23/1001, written out by hand."""

from bscd.config.requests import Write
from tests.support.judged import cbsp_frame

_PAGE = Write(id=50, text="Flood").primitive().message.pages[0]
_SECURITY = "11" + "00" * 50


def write(cells="04000106", channel="1200", category="0502", more=""):
    page = f"01{_PAGE.used:02x}{_PAGE.content.hex()}"
    return cbsp_frame(1, f"0e0032 034000 {cells} {channel} {category} 06000a 070000 1301 0c0f {page} {more}")


def emergency(security=_SECURITY, more=""):
    return cbsp_frame(1, f"0e1100 034000 04000106 0f01 100180 {security} 1705 {more}")


def status(channel="1200"):
    return cbsp_frame(0x0A, f"0e0032 024000 04000106 {channel}")


UNANSWERED_BY_OSMO_BSC = (
    write(channel=""),
    write(category=""),
    emergency(security=""),
    emergency(more="1200"),
    status(channel=""),
)
