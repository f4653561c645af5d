"""SABP (TS 25.419): CBC to RNC over TCP."""

from importlib.util import find_spec

PORT = 3452
INSTALL_HINT = 'UMTS needs the extra "umts" (bscd[umts]). Install it with: pip install pycrate'


def is_installed() -> bool:
    return find_spec("pycrate_asn1dir") is not None
