"""Why a request failed (GSM 03.41 9.2.16), numbered as CBSP sends it."""

from enum import IntEnum


class Cause(IntEnum):
    PARAMETER_NOT_RECOGNISED = 0x00
    VALUE_INVALID = 0x01
    MESSAGE_NOT_IDENTIFIED = 0x02
    CELL_NOT_VALID = 0x03
    UNRECOGNISED_MESSAGE = 0x04
    MISSING_ELEMENT = 0x05
    CAPACITY_EXCEEDED = 0x06
    CELL_MEMORY_EXCEEDED = 0x07
    BSC_MEMORY_EXCEEDED = 0x08
    BROADCAST_NOT_SUPPORTED = 0x09
    BROADCAST_NOT_OPERATIONAL = 0x0A
    INCOMPATIBLE_DRX = 0x0B
    EXTENDED_NOT_SUPPORTED = 0x0C
    REFERENCE_ALREADY_USED = 0x0D
    UNSPECIFIED = 0x0E
    LAC_NOT_VALID = 0x0F

    # SABP and SBc-AP have these.
    TRANSFER_SYNTAX_ERROR = 0x100
    SEMANTIC_ERROR = 0x101
    NOT_COMPATIBLE_WITH_STATE = 0x102
    ABSTRACT_SYNTAX_REJECT = 0x103
    ABSTRACT_SYNTAX_NOTIFY = 0x104
    FALSELY_CONSTRUCTED = 0x105

    TRACKING_AREA_NOT_VALID = 0x200  # only SBc-AP

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def in_cbsp(self) -> bool:
        return self <= Cause.LAC_NOT_VALID
