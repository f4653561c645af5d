"""The ETWS primary notification in UMTS RRC (TS 25.331), in unaligned PER.

PAGING TYPE 1 carries it on the PCCH. The security information has a message of its own on the downlink CCCH, which
today's ASN.1 keeps under the name `dummy`.
"""

from functools import lru_cache

from construct import BitsInteger, BitStruct, Bytes, Bytewise, Const, ConstructError, Padding, Struct

from bscd.cbs.message import SECURITY_INFO, Emergency

PCCH, DL_CCCH = 4, 2  # sub-types of GSMTAP's UMTS RRC

_ETWS_INFORMATION = Struct(
    Const(1, BitsInteger(1)),  # the warning type has two octets
    "warning_type" / BitsInteger(16),
    "message_id" / BitsInteger(16),
    "serial" / BitsInteger(16),
)
_PAGING = BitStruct(
    Const(0b0_001, BitsInteger(4)),  # Paging Type 1, for nobody, with extensions
    Const(0b01_10, BitsInteger(4)),  # those of version 5.9.0, which are empty
    Const(0b01, BitsInteger(2)),  # those of version 8.6.0, with ETWS information, and no later ones
    "etws" / _ETWS_INFORMATION,
    Padding(5),
)
_WITH_SECURITY = BitStruct(
    Const(0b0_101_10, BitsInteger(6)),  # no integrity check; the message's type; it has security information
    "etws" / _ETWS_INFORMATION,
    Const(SECURITY_INFO, BitsInteger(8)),
    "security" / Bytewise(Bytes(SECURITY_INFO)),
    Padding(1),
)
_BY_SUB_TYPE = {PCCH: _PAGING, DL_CCCH: _WITH_SECURITY}


@lru_cache(maxsize=64)
def encode(emergency: Emergency) -> tuple[tuple[int, bytes], ...]:
    """The messages of one paging occasion, each with its sub-type."""
    etws = {"warning_type": emergency.warning_type, "message_id": emergency.message_id, "serial": emergency.serial}
    fields = {"etws": etws, "security": emergency.security}
    sub_types = (PCCH, DL_CCCH) if emergency.security else (PCCH,)
    return tuple((sub_type, bytes(_BY_SUB_TYPE[sub_type].build(fields))) for sub_type in sub_types)


@lru_cache(maxsize=256)
def decode(sub_type: int, octets: bytes) -> Emergency | None:
    """None for any other RRC message, and for paging that also calls a handset."""
    if sub_type not in _BY_SUB_TYPE:
        return None
    try:
        fields = _BY_SUB_TYPE[sub_type].parse(octets)
    except ConstructError:
        return None
    return Emergency(fields.etws.message_id, fields.etws.serial, fields.etws.warning_type, fields.get("security", b""))
