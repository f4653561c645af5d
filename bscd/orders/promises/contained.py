"""`contained`: the cells that air an alert, and the coordinates that handsets test."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import pairwise
from math import asin, atan2, ceil, cos, degrees, inf, isqrt, radians, sin, tau

from bscd.geography.position import METRES_PER_DEGREE, metres_between
from bscd.geography.region import Region
from bscd.orders.case import Case, Fault, duration
from bscd.orders.cells import cells_of, numbers_of, union
from bscd.orders.claims import Claim
from bscd.orders.order import Part
from bscd.orders.texts import quoted
from bscd.wire import wea
from bscd.wire.errors import MalformedError

ROUNDING = 30  # metres: coordinates have steps of 5 and 10 m, and a radius has steps of 16 m
_SAMPLES = 400  # along a border, beside its corners
_MOST_CORNERS = 1000  # that are tried
_GRID = 12  # lines each way, across the inside


def check(case: Case) -> None:
    for claim in case.claims:
        # An area that a later update adds is no excuse for having been there before.
        first, *later = case.by_version(claim)
        asked_by = claim.holding.since + case.profile.deadline
        parts = [*first, *(part for its in later for part in its if case.terms[part][0].time <= asked_by)]
        if surplus := claim.cells & ~union(part.may for part in parts):
            what = quoted(claim.notice.text) if claim.notice.text else "the alarm"
            why = case.terms[first[0]][0].why_nothing
            where = f"No cell may air it, because {why}" if why else "The cells are outside the area"
            case.blame(
                "outside-area", claim, f"{where}. People there get {what}, which is not meant for them.", surplus
            )
        if not claim.is_shared:
            _check_start(case, claim)
        if claim.wording and not claim.is_shared:
            case.hold_to_versions(claim, partial(_of_coordinates, case, claim))


def _check_start(case: Case, claim: Claim) -> None:
    """It only warns, since no standard at hand says that a CBC must hold an alert back."""
    early = min(part.effective for part in claim.parts) - claim.holding.since
    if early > case.profile.deadline:
        detail = f"It was written {duration(early)} before its <effective> time. People get it before it holds."
        case.blame("too-early", claim, detail)


def _of_coordinates(case: Case, claim: Claim, parts: list[Part]) -> list[Fault]:
    regions = tuple(dict.fromkeys(part.region for part in parts if part.region))
    if not all(part.region_is_whole for part in parts):
        return []
    profile = case.profile
    try:
        aired = wea.decode_area(claim.notice.coordinates)
    except MalformedError as error:
        detail = f"Its coordinates cannot be read ({error}), so handsets show it wherever they hear it."
        return [Fault("coordinates-unreadable", detail)]
    if not aired.shapes:
        able = profile.coordinates and cells_of(n for n in numbers_of(claim.cells) if case.cells[n].takes_coordinates)
        detail = "It has no coordinates, so handsets show it wherever they hear it."
        return [Fault("coordinates-missing", detail, able)] if able else []
    allowed = profile.overshoot if profile.coordinate_overshoot is None else profile.coordinate_overshoot
    beyond = _beyond(aired, regions)
    if beyond > max(allowed, ROUNDING):
        detail = f"Its coordinates reach {beyond:.0f} m beyond the area, and {allowed:g} m are allowed."
        return [Fault("coordinates-too-wide", f"{detail} People there get an alert that is not meant for them.")]
    if short := _left_out(case, claim, aired, regions, max(allowed / 10, ROUNDING)):
        detail = f"Its coordinates leave out places in the area, by up to {short:.0f} m. Handsets there do not show it."
        return [Fault("coordinates-too-narrow", detail)]
    return []


def _left_out(case: Case, claim: Claim, aired: wea.WarningArea, ordered: tuple[Region, ...], allowed: float) -> float:
    """The most metres, if over `allowed`. A CBC may send each shape in a message of its own, to that shape's cells."""
    if not (uncovered := [(shape, metres) for shape, metres in _shortfalls(aired, ordered) if metres > allowed]):
        return 0
    holding, fences = claim.holding, []
    for other in case.claims:
        if other.wording == claim.wording and other.holding.since < holding.off and holding.since < other.holding.off:
            with suppress(MalformedError):
                if (fence := wea.decode_area(other.notice.coordinates)).shapes and fence != aired:
                    fences.append(fence)
    places = [at for number in numbers_of(claim.cells) if (at := case.cells[number].position)]
    for shape, metres in sorted(uncovered, key=lambda pair: -pair[1]):
        is_near = any(shape.distance(at.lat, at.lon, (at.range or 0) + case.profile.overshoot) < inf for at in places)
        if is_near and all(_shortfalls(fence, (shape,))[0][1] > allowed for fence in fences):
            return metres
    return 0


@lru_cache(maxsize=256)
def _beyond(aired: wea.WarningArea, ordered: tuple[Region, ...]) -> float:
    """The most metres by which the coordinates pass the area."""
    return max(min(region.distance(*point) for region in ordered) for point in _samples(aired.region(), 1))


@lru_cache(maxsize=256)
def _shortfalls(aired: wea.WarningArea, ordered: tuple[Region, ...]) -> list[tuple[Region, float]]:
    """Each ordered shape, with the most metres by which it passes the coordinates."""
    fence, shapes = aired.region(), list[Region]()
    for region in ordered:
        shapes += [*(Region([one]) for one in region.polygons), *(Region([], [one]) for one in region.circles)]
    return [(shape, max(fence.distance(*point) for point in _samples(shape, len(shapes)))) for shape in shapes]


def _samples(region: Region, among: int) -> Iterator[tuple[float, float]]:
    """Latitudes and longitudes, along its border and across its inside. One `among` many shapes gets fewer."""
    samples, corners, lines = max(4, _SAMPLES // among), max(8, _MOST_CORNERS // among), max(2, _GRID // isqrt(among))
    edges = [edge for rings in region.polygons for ring in rings for edge in pairwise(ring)]
    lengths = [metres_between(y1, x1, y2, x2) for (x1, y1), (x2, y2) in edges]
    step, points = sum(lengths) / samples or inf, []
    for ((x1, y1), (x2, y2)), length in list(zip(edges, lengths, strict=True))[:: len(edges) // corners + 1]:
        pieces = max(1, ceil(length / step))
        points += [(y1 + (y2 - y1) * index / pieces, x1 + (x2 - x1) * index / pieces) for index in range(pieces)]
    around = max(8, samples // 4 // max(1, len(region.circles)))
    for lat, lon, radius in region.circles:
        points += [_at(lat, lon, radius, tau * index / around) for index in range(around)]
    lats, lons = [lat for lat, _ in points], [lon for _, lon in points]
    south, west, height, width = min(lats), min(lons), max(lats) - min(lats), max(lons) - min(lons)
    grid = [(south + height * y / lines, west + width * x / lines) for y in range(lines) for x in range(lines)]
    yield from ((lat, (lon + 180) % 360 - 180) for lat, lon in points)
    yield from (point for lat, lon in grid if region.contains(*(point := (lat, (lon + 180) % 360 - 180))))


def _at(lat: float, lon: float, metres: float, bearing: float) -> tuple[float, float]:
    """Along a great circle."""
    start, angle = radians(lat), radians(metres / METRES_PER_DEGREE)
    end = asin(sin(start) * cos(angle) + cos(start) * sin(angle) * cos(bearing))
    east = atan2(sin(bearing) * sin(angle) * cos(start), cos(angle) - sin(start) * sin(end))
    return degrees(end), lon + degrees(east)
