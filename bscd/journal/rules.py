"""The rules by which a CBC is judged: how much a breach matters, and what each rests on."""

from typing import Literal, NamedTuple

Severity = Literal["error", "warning"]


class Breach(NamedTuple):
    rule: str
    detail: str  # what the CBC did, and what a handset or a controller does because of it


class Rule(NamedTuple):
    severity: Severity
    sources: dict[str, str]  # by the name of each radio that it applies to


def _rule(severity: Severity, everywhere: str | None = None, **sources: str) -> Rule:
    return Rule(severity, (dict.fromkeys(("gsm", "umts", "lte"), everywhere) if everywhere else {}) | sources)


_CBSP = "TS 48.049, as libosmocore and Wireshark read it"
_SBCAP = "the ASN.1 of TS 29.168"
_ENB = "TS 38.413 8.9, for LTE by TS 36.413 8.12"

RULES = {
    "unfinished-frame": _rule("error", gsm=_CBSP, umts="TS 25.419 9.4", lte=_SBCAP),
    "malformed": _rule("error", gsm=f"GSM 03.41 9.1.9; {_CBSP}", umts="TS 25.419 10", lte=_SBCAP),
    "irregular": _rule("warning", gsm=_CBSP, umts="TS 25.419 10.3", lte=_SBCAP),
    "wrong-direction": _rule("error", gsm="GSM 03.41 9.1", umts="TS 25.419 9.1", lte=_SBCAP),
    "wrong-ppid": _rule("warning", lte="TS 29.168 4.1"),
    "unknown-cell": _rule("error", gsm="GSM 03.41 9.2.16", umts="TS 25.419 9.2.14", lte=_SBCAP),
    "empty-cell-list": _rule("warning", gsm="GSM 03.41 9.2.5"),
    "fill": _rule("error", "GSM 03.41 9.2.19"),
    "text-coding": _rule("error", "GSM 03.41 9.2.18 and 9.3.2.3"),
    "used-length": _rule("error", "GSM 03.41 9.2.20"),
    "warning-type": _rule("error", "TS 23.041, as Wireshark reads it"),
    "serial-reused": _rule("error", "GSM 03.41 8 and 9.3.2.1; the 24 hours are Android's"),
    "update-number": _rule("error", "GSM 03.41 9.3.2.1"),
    "update-without-replace": _rule("error", gsm="GSM 03.41 9.1.2", umts="TS 25.419 8.2.3"),
    "update-without-stop": _rule("warning", lte=_ENB),
    "missed-kill": _rule("error", gsm="GSM 03.41 9.1.1 and 9.1.3", umts="TS 25.419 8.3.2", lte=_ENB),
    "no-channel": _rule("error", gsm="osmo-cbc and osmo-bsc, to which no channel means an emergency"),
    "period-coding": _rule("warning", gsm="Wireshark and libosmocore, which read TS 48.049 differently"),
    "write-to-failed-cell": _rule("warning", gsm="GSM 03.41 9.1.12", umts="TS 25.419 8.8.2", lte=_ENB),
    "not-reloaded": _rule("error", gsm="GSM 03.41 9.1.10", umts="TS 25.419 8.7.2", lte=_ENB),
    "keep-alive-late": _rule("warning", gsm="the Keep-Alive Period that the CBC sent (TS 48.049)"),
    "concurrent-flag": _rule("error", lte=f"{_ENB}; osmo-cbc sets it for all but ETWS"),
    "out-of-reach": _rule("error", lte="unconfirmed: that an MME passes a request on by its tracking areas"),
    "duplicate-write": _rule("warning", lte=_ENB),
    "airs-nothing": _rule("error", gsm="GSM 03.41 9.1.2", umts="TS 25.419 8.2.2", lte=_ENB),
    "coordinates": _rule("error", lte="Android, which cites ATIS-0700041"),
}
