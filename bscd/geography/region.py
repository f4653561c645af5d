"""An area made of polygons and circles. The map, the handset and the orders all ask it what is inside.

An edge is a straight line in longitude and latitude (RFC 7946 3.1.1) and, as in handsets, takes the short way round:
one from 179 to -179 crosses the 180th meridian.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

from bscd.geography.position import METRES_PER_DEGREE, Position, metres_between

Ring = Sequence[tuple[float, float]]  # longitude and latitude; the last point is joined to the first
_Edge = tuple[float, float, float, float, int]  # its two ends, and the number of its polygon

_MAX_BANDS = 4096
_ENTRIES_PER_EDGE = 4
_ON_THE_EDGE = 1e-9  # degrees, a tenth of a millimetre: more than rounding moves a point


class Circle(NamedTuple):
    lat: float
    lon: float
    radius: float  # metres


class _Stretch(NamedTuple):
    """Some edges that follow each other, and the box round them."""

    south: float
    north: float
    middle: float  # longitude
    half_width: float
    points: Ring


class Region:
    """The edges are sorted into bands of latitude, so that a point is tried against few of a long border's."""

    def __init__(self, polygons: Sequence[Sequence[Ring]] = (), circles: Sequence[Circle] = ()) -> None:
        """Each polygon is its outline, and then its holes. Shapes may overlap."""
        # Closed, and with no jump at the 180th meridian, so a longitude may be past it.
        self.polygons = [[_continuous(ring) for ring in rings] for rings in polygons]
        self.circles = circles
        edges = [
            (x1 + turn, y1, x2 + turn, y2, number)
            for number, rings in enumerate(self.polygons)
            for ring in rings
            for turn in _turns(ring)
            for (x1, y1), (x2, y2) in pairwise(ring)
        ]
        self._stretches = [one for rings in self.polygons for ring in rings for one in _stretches(ring)]
        self._south = min((edge[1] for edge in edges), default=0)
        span = max((edge[1] for edge in edges), default=0) - self._south
        # An edge is in every band that it crosses, so tall edges need tall bands.
        mean_edge = sum(abs(y2 - y1) for _, y1, _, y2, _ in edges) / max(len(edges), 1)
        self._height = max(span / _MAX_BANDS, mean_edge / _ENTRIES_PER_EDGE, _ON_THE_EDGE)
        self._bands: list[list[_Edge]] = [[] for _ in range(self._band(self._south + span) + 2)]
        for edge in edges:
            first, last = sorted((self._band(edge[1]), self._band(edge[3])))
            for band in self._bands[first : last + 1]:
                band.append(edge)

    def contains(self, lat: float, lon: float) -> bool:
        """A point on an edge is inside. Any other is if a ray from it crosses a polygon an odd number of times."""
        odd: set[int] = set()
        band = self._band(lat)
        for x1, y1, x2, y2, number in self._bands[band] if 0 <= band < len(self._bands) else ():
            if y1 == y2:
                if y1 == lat and min(x1, x2) <= lon <= max(x1, x2):
                    return True
            elif y1 <= lat <= y2 or y2 <= lat <= y1:
                crossing = x1 + (lat - y1) / (y2 - y1) * (x2 - x1)
                if abs(crossing - lon) < _ON_THE_EDGE:
                    return True
                if crossing > lon and (y1 > lat) != (y2 > lat):
                    odd ^= {number}
        return bool(odd or (self.circles and any(past <= 0 for past in self._past_circles(lat, lon, 0))))

    def distance(self, lat: float, lon: float, within: float = math.inf) -> float:
        """Metres to the area, and 0 inside it. See `border_distance`."""
        return 0 if self.contains(lat, lon) else self.border_distance(lat, lon, within)

    def border_distance(self, lat: float, lon: float, within: float = math.inf) -> float:
        """Metres to the nearest edge of any shape. It is infinite past `within`, which makes it quick."""
        return min((metres for metres in self._to_border(lat, lon, within) if metres <= within), default=math.inf)

    def border_in_range(self, position: Position, beyond: float = 0) -> bool:
        """Whether an edge is within its range and so many metres more. It need not find the nearest."""
        within = (position.range or 0) + beyond
        return any(metres <= within for metres in self._to_border(position.lat, position.lon, within))

    def _to_border(self, lat: float, lon: float, within: float) -> Iterator[float]:
        """Metres to some points of the border, the cheapest first. The nearest is among them, if it is `within`."""
        yield from map(abs, self._past_circles(lat, lon, within))
        reach, squeeze = within / METRES_PER_DEGREE, math.cos(math.radians(lat))
        # Points are sought on a flat map round the given one, in degrees of latitude.
        near = [
            (math.hypot(across, max(south - lat, lat - north, 0)), middle - east, points)
            for south, north, middle, half_width, points in self._stretches
            if south - reach <= lat <= north + reach
            and (across := max(abs(east := _short_way(middle - lon)) - half_width, 0) * squeeze) <= reach
        ]
        nearest = math.inf
        for least, origin, points in sorted(near, key=lambda one: one[0]):
            if least >= nearest:
                break
            corners = [complex((x - origin) * squeeze, y - lat) for x, y in points]
            for candidates in (corners, starmap(_nearest_to_origin, pairwise(corners))):
                if abs(point := min(candidates, key=abs)) < nearest:
                    nearest = abs(point)
                    yield metres_between(lat, lon, lat + point.imag, lon + point.real / squeeze)

    def _past_circles(self, lat: float, lon: float, within: float) -> Iterator[float]:
        """How far outside each circle the point is, but for some that are farther than `within`."""
        for its_lat, its_lon, radius in self.circles:
            if abs(lat - its_lat) * METRES_PER_DEGREE <= radius + within:
                yield metres_between(lat, lon, its_lat, its_lon) - radius

    def _band(self, lat: float) -> int:
        return math.floor((lat - self._south) / self._height)


def _short_way(degrees: float) -> float:
    return degrees - 360 * round(degrees / 360)


def _continuous(ring: Ring) -> Ring:
    closed = [*ring] if ring[0] == ring[-1] and len(ring) > 1 else [*ring, ring[0]]
    turns = [0, *accumulate(round((x1 - x2) / 360) for (x1, _), (x2, _) in pairwise(closed))]
    moved = [(lon + 360 * turn, lat) for (lon, lat), turn in zip(closed, turns, strict=True)]
    # A ring round a pole, or a band from -180 to 180, can only be meant as it is written.
    return closed if turns[-1] or not 0 < max(moved)[0] - min(moved)[0] <= 360 else moved


def _turns(ring: Ring) -> range:
    """The shifts in longitude that bring each part of a ring to between -180 and 180."""
    west, east = min(ring)[0], max(ring)[0]
    return range(360 * math.ceil((-180 - east) / 360), 360 * math.floor((180 - west) / 360) + 1, 360)


def _stretches(ring: Ring) -> Iterator[_Stretch]:
    size = math.isqrt(len(ring))
    for start in range(0, len(ring) - 1, size):
        points = ring[start : start + size + 1]
        west, east, lats = min(points)[0], max(points)[0], [lat for _, lat in points]
        yield _Stretch(min(lats), max(lats), (west + east) / 2, (east - west) / 2, points)


def _nearest_to_origin(start: complex, end: complex) -> complex:
    along = (-start / (end - start)).real if start != end else 0
    return start + min(max(along, 0), 1) * (end - start)
