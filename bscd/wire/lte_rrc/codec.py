"""Paging, SIB1 and SI messages in unaligned PER, by pycrate (TS 36.331 6.2.2, 6.3.1)."""

import re
from functools import lru_cache
from typing import Any

from pycrate_asn1dir.RRCLTE import EUTRA_RRC_Definitions

from bscd.wire.errors import MalformedError
from bscd.wire.lte_rrc import (
    CMAS,
    PRIMARY,
    SECONDARY,
    Paging,
    Primary,
    ScheduledSi,
    Segment,
    Sib1,
    SystemInformation,
)

# Mutable globals, so setting and reading one must never be split by an await, nor run in a thread.
_BCCH = EUTRA_RRC_Definitions.BCCH_DL_SCH_Message
_PCCH = EUTRA_RRC_Definitions.PCCH_Message

_CHOICES = {PRIMARY: "sib10", SECONDARY: "sib11", CMAS: "sib12-v920"}
_SUFFIXES = {SECONDARY: "", CMAS: "-r9"}
_COORDINATES = "warningAreaCoordinatesSegment-r15"
_SIB_NUMBER = re.compile(r"sib(?:Type)?(\d+)")


@lru_cache(maxsize=4)
def encode_paging(paging: Paging) -> bytes:
    fields: dict[str, Any] = {"etws-Indication": "true"} if paging.etws else {}
    if paging.cmas:
        fields["nonCriticalExtension"] = {"nonCriticalExtension": {"cmas-Indication-r9": "true"}}
    return _encode(_PCCH, "paging", fields)


def encode_sib1(sib1: Sib1) -> bytes:
    """What has no bearing on warnings is filled in as for an open cell."""
    plmn = {"mcc": [int(digit) for digit in sib1.mcc], "mnc": [int(digit) for digit in sib1.mnc]}
    schedule = [
        {
            "si-Periodicity": f"rf{one.period}",
            "sib-MappingInfo": ["sibType12-v920" if sib == CMAS else f"sibType{sib}" for sib in one.sibs],
        }
        for one in sib1.schedule
    ]
    fields = {
        "cellAccessRelatedInfo": {
            "plmn-IdentityList": [{"plmn-Identity": plmn, "cellReservedForOperatorUse": "notReserved"}],
            "trackingAreaCode": (sib1.tac, 16),
            "cellIdentity": (sib1.identity, 28),
            "cellBarred": "notBarred",
            "intraFreqReselection": "allowed",
            "csg-Indication": False,
        },
        "cellSelectionInfo": {"q-RxLevMin": -65},
        "freqBandIndicator": sib1.band,
        "schedulingInfoList": schedule,
        "si-WindowLength": f"ms{sib1.window}",
        "systemInfoValueTag": 0,  # warnings do not change it (5.2.1.3)
    }
    return _encode(_BCCH, "systemInformationBlockType1", fields)


def encode_si(*warnings: Primary | Segment) -> bytes:
    sibs = {"sib-TypeAndInfo": [_sib_value(warning) for warning in warnings]}
    return _encode(_BCCH, "systemInformation", {"criticalExtensions": ("systemInformation-r8", sibs)})


@lru_cache(maxsize=256)
def decode_pcch(octets: bytes) -> Paging | None:
    """None for a message class of a later release. Raises MalformedError."""
    if (found := _decode(_PCCH, octets, "paging")) is None:
        return None
    later = found[1].get("nonCriticalExtension", {}).get("nonCriticalExtension", {})
    return Paging("etws-Indication" in found[1], "cmas-Indication-r9" in later)


@lru_cache(maxsize=4096)
def decode_bcch(octets: bytes) -> Sib1 | SystemInformation | None:
    """None for a message class or critical extension that carries no warning. Raises MalformedError."""
    if (found := _decode(_BCCH, octets, "system information")) is None:
        return None
    name, fields = found
    if name == "systemInformationBlockType1":
        return _read_sib1(fields)
    release, inner = fields["criticalExtensions"]
    if release != "systemInformation-r8":
        return None
    sibs = [(_sib_number(choice), value) for choice, value in inner["sib-TypeAndInfo"]]
    return SystemInformation(
        tuple(_read_warning(sib, value) for sib, value in sibs if sib in _CHOICES),
        tuple(sib for sib, _ in sibs if sib and sib not in _CHOICES),
    )


def _encode(message: Any, name: str, fields: dict[str, Any]) -> bytes:
    message.set_val({"message": ("c1", (name, fields))})
    return bytes(message.to_uper())


def _decode(message: Any, octets: bytes, what: str) -> tuple[str, Any] | None:
    try:
        message.from_uper(octets)
        message_class, chosen = message.get_val()["message"]
    except Exception as error:  # pycrate's own errors have no common base with its assertions
        raise MalformedError(f"not unaligned PER for LTE {what} ({type(error).__name__})") from None
    return chosen if message_class == "c1" else None


def _sib_value(warning: Primary | Segment) -> tuple[str, dict[str, Any]]:
    fields: dict[str, Any] = {"messageIdentifier": (warning.message_id, 16), "serialNumber": (warning.serial, 16)}
    if isinstance(warning, Primary):
        return _CHOICES[PRIMARY], fields | {"warningType": warning.warning_type.to_bytes(2)}
    fields |= {
        "warningMessageSegmentType": "lastSegment" if warning.last else "notLastSegment",
        "warningMessageSegmentNumber": warning.number,
        "warningMessageSegment": warning.content,
    }
    if warning.dcs is not None:
        fields["dataCodingScheme"] = bytes([warning.dcs])
    fields = {name + _SUFFIXES[warning.sib]: value for name, value in fields.items()}
    if warning.coordinates is not None:
        fields[_COORDINATES] = warning.coordinates
    return _CHOICES[warning.sib], fields


def _sib_number(name: str) -> int:
    """0 for one that is spare, or of a later release than pycrate knows."""
    found = _SIB_NUMBER.match(name)
    return int(found[1]) if found else 0


def _read_warning(sib: int, fields: dict[str, Any]) -> Primary | Segment:
    fields = {name.removesuffix("-r9"): value for name, value in fields.items()}
    message_id, serial = fields["messageIdentifier"][0], fields["serialNumber"][0]
    if sib == PRIMARY:
        return Primary(message_id, serial, int.from_bytes(fields["warningType"]))
    return Segment(
        sib,
        message_id,
        serial,
        fields["warningMessageSegmentNumber"],
        fields["warningMessageSegmentType"] == "lastSegment",
        fields["warningMessageSegment"],
        fields["dataCodingScheme"][0] if "dataCodingScheme" in fields else None,
        fields.get(_COORDINATES),
    )


def _read_sib1(fields: dict[str, Any]) -> Sib1:
    access = fields["cellAccessRelatedInfo"]
    plmn = access["plmn-IdentityList"][0]["plmn-Identity"]
    schedule = (
        ScheduledSi(
            int(one["si-Periodicity"].removeprefix("rf")),
            tuple(sib for sib in map(_sib_number, one["sib-MappingInfo"]) if sib),
        )
        for one in fields["schedulingInfoList"]
    )
    return Sib1(
        mcc="".join(map(str, plmn.get("mcc", ()))),
        mnc="".join(map(str, plmn["mnc"])),
        tac=access["trackingAreaCode"][0],
        identity=access["cellIdentity"][0],
        schedule=tuple(schedule),
        window=int(fields["si-WindowLength"].removeprefix("ms")),
        band=fields["freqBandIndicator"],
    )
