"""The cells that a request names."""

from collections.abc import Collection
from functools import reduce
from operator import or_

from bscd.cbs.identity import CellRef, Naming, Plmn, Rat
from bscd.judge.model.cells import SINGLE, mask_of
from bscd.judge.model.events import Killed, Wrote
from bscd.judge.model.network import Unclaimed, UnknownNodes
from bscd.judge.model.outages import NEWS_SECONDS
from bscd.judge.rules.declaration import CBS, PWS, Mistake, rule
from bscd.judge.text.wording import listed
from bscd.wire.plmn import encode_plmn

_EXPLAINED = 2  # each takes a search through all cells


@rule(
    "unknown-cell",
    "error",
    "named a cell, area, eNB or gNB that no controller has, or wrote to one only through a BSC or RNC that lacks it",
    cbsp="TS 23.041 9.3.16",
    sabp="TS 25.419 9.2.14",
    sbcap="TS 23.041 9.1.3.4.2; TS 29.168 4.3.4.3.6",
    n50="TS 23.041 9.1.3.5.2",
)
def unknown_cell(event: Unclaimed | UnknownNodes) -> Mistake | None:
    if isinstance(event, UnknownNodes):
        return Mistake(
            f"this is addressed to the base station {listed(event.nodes, len(event.nodes))}, which no controller has."
            " The network code, the number and its length in bits must all fit. The request is not passed on to it."
        )
    cells, names = event.pool.cells, event.names
    sentences = [f"{ref} is not there{_nearest(ref, cells.existing())}" for ref in names[:_EXPLAINED]]
    if others := names[_EXPLAINED:]:
        sentences.append(f"Nor {'is' if len(others) == 1 else 'are'} {listed(others, len(others))}")
    is_sure = cells.is_complete or event.pool.names_results
    doubt = "" if is_sure else ", unless a controller outside this capture has it"
    return Mistake(". ".join([*sentences, f"No handset is reached under such a name{doubt}."]), None, not is_sure)


@rule(
    "out-of-reach",
    "error",
    "wrote or stopped in a cell whose eNB or gNB serves none of the request's tracking areas",
    on=PWS,
    sbcap="TS 29.168 4.3.3.2; TS 23.041 9.1.3.4.2",
    n50="TS 29.518 5.2.2.4.1.3; TS 23.041 9.1.3.5.2",
)
def out_of_reach(event: Wrote | Killed) -> Mistake | None:
    request, cells = event.request, event.pool.cells
    if not request.tracking_areas or request.cells[0].naming is Naming.ALL or request.rat is Rat.EUTRA:
        return None
    if isinstance(event, Killed):
        # A stop may repeat the whole warning area, to end the message in a part of it.
        named = (one for one in event.kin if one.message.serial == event.request.serial and not event.maybe)
        left_out, outcome = reduce(or_, map(event.live, named), 0), "the message stays on air there"
    elif event.has_unknown_names or event.request.nodes or any(part.known and part.known.heard for part in event.parts):
        return None  # a reload may repeat the whole warning area, and go only where it is needed
    else:
        left_out, outcome = ~event.maybe, "nobody there is warned"
    if not (left_out := left_out and left_out & cells.surely(request.cells)):
        return None
    return Mistake(
        f"the warning area has {cells.names(left_out)}, whose base station serves none of the request's tracking areas."
        f" The request is not passed on to it, so {outcome}."
    )


@rule(
    "write-to-failed-cell",
    "warning",
    f"wrote to a cell by name, over {NEWS_SECONDS} s after being told that it had failed",
    on=CBS,
    cbsp="TS 23.041 9.2.12",
    sabp="TS 25.419 8.8.2",
)
def write_to_failed_cell(event: Wrote) -> Mistake | None:
    pool, request, frame = event.pool, event.request, event.frame
    outages = pool.outages[pool.semantics.emergency_apart and request.channel is None]
    failed = outages.down & event.surely & ~(event.taken if event.answer else 0)
    if not failed or request.cells[0].naming not in SINGLE:
        return None
    since, until = pool.links.heard_since, frame.time - NEWS_SECONDS  # a cell may be back after a time with no link
    if frame.link.protocol.keeps_link and event.connected >= until:
        return None
    reports = ((bit, outages.failures.get(bit)) for bit in pool.cells.bits(failed))
    if not (known := {bit: told for bit, told in reports if told and since <= told.time < until}):
        return None
    first = min(known.values())
    return Mistake(
        f"this writes to {pool.cells.names(mask_of(known))}, {frame.time - first.time:.1f} s after frame {first.seq}"
        " reported the failure. Nothing is broadcast there, and the message must be written again after the restart."
    )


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
