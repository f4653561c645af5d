"""The PLMN identity in three octets of BCD (GSM 04.08 10.5.1.3), and in the other order that SABP has."""

from functools import lru_cache
from typing import Any

from construct import Bytes, ExprAdapter

from bscd.cbs.identity import Plmn


@lru_cache(maxsize=256)
def encode_plmn(plmn: Plmn) -> bytes:
    mcc, mnc = plmn.mcc, plmn.mnc.ljust(3, "f")
    return bytes.fromhex(mcc[1] + mcc[0] + mnc[2] + mcc[2] + mnc[1] + mnc[0])


@lru_cache(maxsize=256)
def decode_plmn(octets: bytes) -> Plmn:
    """Digits that are not decimal are kept, so that such a name can be echoed as it came."""
    digits = octets.hex()
    return Plmn(digits[1] + digits[0] + digits[3], digits[5] + digits[4] + digits[2].replace("f", ""))


@lru_cache(maxsize=256)
def encode_tbcd_plmn(plmn: Plmn) -> bytes:
    """The digits in their written order (TS 25.419 9.2.11). That differs from the above for an MNC of three digits."""
    digits = plmn.mcc + plmn.mnc.rjust(3, "f")
    return bytes.fromhex(digits[::-1])[::-1]


@lru_cache(maxsize=256)
def decode_tbcd_plmn(octets: bytes) -> Plmn:
    digits = octets[::-1].hex()[::-1]
    return Plmn(digits[:3], digits[3:].removeprefix("f"))


PLMN: Any = ExprAdapter(Bytes(3), lambda octets, _: decode_plmn(octets), lambda plmn, _: encode_plmn(plmn))
