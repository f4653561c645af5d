"""System Information Block 5, as far as it tells a handset where the CTCH is (TS 25.331 10.2.48.8.8).

One FACH with a 10 ms TTI, in unaligned PER. Only N and K are true; the other values are fillers, fit
for Wireshark and not for a real handset.
"""

from functools import lru_cache

from construct import BitsInteger, BitStruct, Const, Padding

SUB_TYPE = 21  # in GSMTAP's UMTS RRC
_FILLER_BITS = 149
_FILLER = int.from_bytes(bytes.fromhex("45580000ff43fffc00020202c40048222db608")) >> 3
_SIB5 = BitStruct(
    Const(_FILLER, BitsInteger(_FILLER_BITS)),
    "allocation_period_less_one" / BitsInteger(8),
    "frame_offset" / BitsInteger(8),
    Padding(3),
)


@lru_cache(maxsize=256)
def encode(n: int, k: int) -> bytes:
    return bytes(_SIB5.build({"allocation_period_less_one": n - 1, "frame_offset": k}))
