"""`faithful`: what each write says, against what was ordered."""

from collections.abc import Iterable, Iterator
from functools import partial

from bscd.handset.identifiers import name_of
from bscd.orders.case import Case, Fault
from bscd.orders.cells import union
from bscd.orders.claims import Claim, is_forbidden
from bscd.orders.classes import (
    BY_LANGUAGE,
    ETWS_HAZARDS,
    REAL_IDS,
    TEST_IDS,
    WARNING_IDS,
    AlertClass,
    is_one_language,
    sounds_like_a_test,
)
from bscd.orders.history import Notice
from bscd.orders.order import Part
from bscd.orders.texts import Likeness, Wording, quoted

_Fault = tuple[str, str]  # its name and detail


def check(case: Case) -> None:
    for claim in case.claims:
        for name, detail in _of_text(claim, claim.wording, claim.notice.text or "") if claim.wording else ():
            case.blame(name, claim, detail)
        if not claim.is_shared:
            case.hold_to_versions(claim, partial(_of_parts, case, claim))
        elif is_forbidden(claim.notice, claim.parts):  # then it is for the others too, or it would be theirs alone
            for name, detail, _ in _of_parts(case, claim, [*claim.parts]):
                case.blame(name, claim, detail)


def _of_parts(case: Case, claim: Claim, parts: list[Part]) -> list[Fault]:
    """It need fit only one of those that have its text."""
    return min(([*_of_part(case, claim, part)] for part in parts), key=len)


def _of_text(claim: Claim, wording: Wording, text: str) -> Iterator[_Fault]:
    match wording.likeness(text):
        case Likeness.PREFIXED:
            prefix = wording.added_before(text)
            is_real = all(part.alert_class and part.alert_class.is_test is False for part in claim.parts)
            if is_real and sounds_like_a_test(prefix):
                yield "real-as-test", f"It is a real alert, and people read {quoted(prefix)} before its text."
            else:
                yield "prefix-added", f"People read {quoted(prefix)} before the text. The profile has no prefix."
        case Likeness.CHANGED:
            yield "text-changed", wording.difference(text)
        case Likeness.CUT_TO_FIT:
            yield "text-too-long", f"The text is more than a message holds. {wording.difference(text)}"
        case Likeness.NO_PREFIX:
            yield "prefix-missing", f"The text does not begin with {wording.prefix!r}, which the profile requires."
        case Likeness.LAYOUT:
            yield "layout-changed", "People get the ordered words, with other line breaks, plainer marks or no emoji."


def _of_part(case: Case, claim: Claim, part: Part) -> Iterator[Fault]:
    notice = claim.notice
    if part.alert_class:
        faults = [Fault(*fault) for fault in _of_class(notice, part.alert_class)]
        yield from faults or _of_lone_copy(case, claim, part.alert_class)
    ordered = part.language or ""
    if notice.language and len(ordered) == 2 and not is_one_language(notice.language.lower(), ordered):
        marked = f"The text is in the language {part.language!r}, and is marked as {notice.language!r}."
        if notice.message_id in BY_LANGUAGE:
            yield Fault("language-filtered", f"{marked} Handsets that are set to its real language do not show it.")
        else:
            yield Fault("language-mislabelled", marked)


def _of_lone_copy(case: Case, claim: Claim, ordered: AlertClass) -> Iterator[Fault]:
    """A further language, or a copy for old handsets, belongs beside a warning that every handset shows."""

    def is_for_all(number: int) -> bool:
        return number in WARNING_IDS and number not in BY_LANGUAGE

    if is_for_all(number := claim.notice.message_id) or ordered.required:
        return
    if cells := claim.cells & ~union(other.cells for other in case.claims if is_for_all(other.notice.message_id)):
        outcome = "which is not that of a warning. Handsets sound no alarm"
        if number in BY_LANGUAGE:
            outcome = "which is that of a further language. Handsets that are set to another show nothing"
        detail = f"It was ordered as {ordered.description}, and has only the identifier {number}, {outcome}."
        yield Fault("unusual-identifier", detail, cells)


def _of_class(notice: Notice, ordered: AlertClass) -> Iterator[_Fault]:
    number = notice.message_id
    aired = f"identifier {number}" + (f" ({name})" if (name := name_of(number)) else "")
    said = f"It was ordered as {ordered.description}, and has the"
    hazards = {hazard for hazard in (ETWS_HAZARDS.get(number), notice.warning_type) if hazard}
    is_for_etws = hazards and (ordered.hazards or "other" in hazards)
    if number in ordered.required:
        hazards.discard(ETWS_HAZARDS.get(number, ""))
    elif ordered.is_test is False and number in TEST_IDS:
        yield "real-as-test", f"{said} {aired}. Most handsets do not show a test."
        return
    elif ordered.is_test and number in REAL_IDS:
        yield "test-as-real", f"{said} {aired}. People take the test for a real alert."
        return
    elif ordered.required:
        yield "wrong-identifier", f"{said} {aired}. The profile asks for {_either(ordered.required)}."
    elif number in WARNING_IDS and ordered.usual and number not in ordered.usual and not is_for_etws:
        yield "unusual-identifier", f"{said} {aired}. TS 23.041 gives it {_either(ordered.usual)}."
    if notice.warning_type == "test" and ordered.is_test is False:
        yield "real-as-test", f"{said} warning type test, for which handsets sound no alarm."
    elif notice.warning_type not in (None, "test") and ordered.is_test:
        yield "test-as-real", f"{said} warning type {notice.warning_type}. People take the test for a real alert."
    elif ordered.hazards:
        for hazard in sorted(hazards - {"test"}):
            if ordered.hazards.isdisjoint(hazard.split("-")):
                yield "wrong-warning-type", f"{said} ETWS type {hazard}. Handsets warn of the wrong hazard."


def _either(numbers: Iterable[int]) -> str:
    return " or ".join(map(str, sorted(numbers)))
