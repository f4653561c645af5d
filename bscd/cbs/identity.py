"""Names of networks, cells and groups of cells."""

import re
from enum import IntEnum
from typing import NamedTuple


class Plmn(NamedTuple):
    mcc: str
    mnc: str

    def __str__(self) -> str:
        return f"{self.mcc}-{self.mnc}"


class Naming(IntEnum):
    """The cell identification discriminator (GSM 08.08 3.2.2.27)."""

    CGI = 0
    LAC_CI = 1
    CI = 2
    NO_CELL = 3
    LAI = 4
    LAC = 5
    ALL = 6


class CellRef(NamedTuple):
    """One cell or a group. A UMTS service area is a CGI with its SAC in place of the CI."""

    naming: Naming
    plmn: Plmn | None = None
    lac: int | None = None
    ci: int | None = None

    def __str__(self) -> str:
        if self.naming in (Naming.ALL, Naming.NO_CELL):
            return "all" if self.naming is Naming.ALL else "none"
        place = "/".join("*" if part is None else str(part) for part in (self.lac, self.ci))
        return f"{self.plmn}/{place}" if self.plmn else place


ALL_CELLS = CellRef(Naming.ALL)

_WRITTEN_REF = re.compile(r"(?:(\d{3})-(\d{2,3})/)?(\*|\w+)/(\*|\w+)", re.ASCII)
_NAMING_BY_PARTS = {
    (True, True, True): Naming.CGI,
    (False, True, True): Naming.LAC_CI,
    (False, False, True): Naming.CI,
    (True, True, False): Naming.LAI,
    (False, True, False): Naming.LAC,
}


def parse_number(text: str) -> int:
    """Decimal, with or without leading zeros, or hexadecimal after 0x."""
    text = text.strip().lower()
    try:
        return int(text, 16 if text.startswith("0x") else 10)
    except ValueError:
        raise ValueError(f"{text!r} is not a whole number") from None


def parse_cell_ref(text: str) -> CellRef:
    """The inverse of `str(ref)`."""
    if text.strip().lower() == "all":
        return ALL_CELLS
    if match := _WRITTEN_REF.fullmatch(text.strip()):
        plmn = Plmn(match[1], match[2]) if match[1] else None
        lac, ci = (None if part == "*" else parse_number(part) for part in (match[3], match[4]))
        naming = _NAMING_BY_PARTS.get((plmn is not None, lac is not None, ci is not None))
        if naming is not None and max(lac or 0, ci or 0) <= 0xFFFF:
            return CellRef(naming, plmn, lac, ci)
    raise ValueError(
        f"{text!r} names no cell: write LAC/CI, MCC-MNC/LAC/CI, */CI, LAC/*, MCC-MNC/LAC/* or all,"
        " with numbers up to 65535"
    )
