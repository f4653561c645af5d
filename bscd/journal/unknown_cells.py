"""What to tell a CBC's author about a cell that is not there: the nearest that is, and the likely slip."""

from collections.abc import Collection, Sequence

from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.journal.directory import listed
from bscd.journal.rules import Breach
from bscd.wire.plmn import encode_plmn

_EXPLAINED = 2  # each takes a search through all cells


def unknown_cells(unknown: Sequence[CellRef], existing: Collection[CellRef]) -> Breach:
    sentences = [f"{ref} is not there{_nearest(ref, existing)}" for ref in unknown[:_EXPLAINED]]
    if others := unknown[_EXPLAINED:]:
        sentences.append(f"Nor {'is' if len(others) == 1 else 'are'} {listed(others, len(others))}")
    return Breach("unknown-cell", ". ".join([*sentences, "No handset is reached under such a name."]))


def _nearest(ref: CellRef, existing: Collection[CellRef]) -> str:
    if ref.naming is Naming.EMERGENCY_AREA or not existing:
        return ""
    lac, ci = ref.lac, ref.ci
    swapped_lac, swapped_ci = _swapped(lac), _swapped(ci)
    for slip, (other_lac, other_ci) in (
        ("", (lac, ci)),
        (": the numbers look little-endian", (swapped_lac, swapped_ci)),
        *([(": LAC and CI look exchanged", (ci, lac))] if lac is not None and ci is not None else []),
    ):
        found = (one for one in existing if other_ci in (None, one.ci) and other_lac in (None, one.lac))
        if nearest := next(found, None):
            return f"; the nearest that is, is {_alike(nearest, ref)}{slip}{_network(ref.plmn, nearest.plmn)}"
    nearest = min(existing, key=lambda one: (_gap(lac, one.lac), _gap(ci, one.ci)))
    return f"; the nearest that is, is {_alike(nearest, ref)}{_network(ref.plmn, nearest.plmn)}"


def _alike(cell: CellRef, named: CellRef) -> CellRef:
    """For the name of a location or tracking area, the area that `cell` is in."""
    return cell._replace(naming=Naming.LAI, ci=None) if named.ci is None else cell


def _swapped(number: int | None) -> int | None:
    return number if number is None or number > 0xFFFF else int.from_bytes(number.to_bytes(2), "little")


def _gap(one: int | None, other: int | None) -> int:
    return 0 if one is None or other is None else abs(one - other)


def _network(sent: Plmn | None, expected: Plmn | None) -> str:
    if sent is None or expected is None or sent == expected:
        return ""
    octets, right = encode_plmn(sent).hex(), encode_plmn(expected).hex()
    if sent.mcc == expected.mcc and sent.mnc.lstrip("0") == expected.mnc.lstrip("0"):
        slip = ": an MNC of two digits has the filler f, and differs from one of three"
    elif sorted(octets) == sorted(right):
        slip = ": its digits are swapped. The order is MCC 2 1, MNC 3 or f and MCC 3, MNC 2 1"
    else:
        slip = ""
    return f". The network code sent is {sent} (0x{octets}), and {expected} (0x{right}) is expected{slip}"
