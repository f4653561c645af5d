"""An area made of polygons. An edge is a straight line in longitude and latitude (RFC 7946 3.1.1)."""

import math
from collections.abc import Sequence
from itertools import chain, pairwise

from bscd.geography.position import METRES_PER_DEGREE, Position

Ring = Sequence[tuple[float, float]]  # longitude and latitude; the last point is joined to the first
_Edge = tuple[float, float, float, float, int]  # its two ends, and the number of its polygon

_MAX_BANDS = 4096
_ENTRIES_PER_EDGE = 4
_ON_THE_EDGE = 1e-9  # degrees, a tenth of a millimetre: more than rounding moves a point


class Region:
    """The edges are sorted into bands of latitude, so that a point is tried against few of a long border's."""

    def __init__(self, polygons: Sequence[Sequence[Ring]]) -> None:
        """Each polygon is its outline, and then its holes. Polygons may overlap."""
        edges = [
            (*start, *end, number)
            for number, rings in enumerate(polygons)
            for ring in rings
            for start, end in pairwise([*ring, ring[0]])
        ]
        self._south = min(edge[1] for edge in edges)
        span = max(edge[1] for edge in edges) - self._south
        # An edge is in every band that it crosses, so tall edges need tall bands.
        mean_edge = sum(abs(y2 - y1) for _, y1, _, y2, _ in edges) / len(edges)
        self._height = max(span / _MAX_BANDS, mean_edge / _ENTRIES_PER_EDGE, _ON_THE_EDGE)
        self._bands: list[list[_Edge]] = [[] for _ in range(math.floor(span / self._height) + 1)]
        for edge in edges:
            for band in self._bands_between(*sorted((edge[1], edge[3]))):
                band.append(edge)

    def contains(self, lat: float, lon: float) -> bool:
        """A point on an edge is inside. Any other is if a ray from it crosses a polygon an odd number of times."""
        odd: set[int] = set()
        for x1, y1, x2, y2, number in chain(*self._bands_between(lat, lat)):
            if y1 == y2:
                if y1 == lat and min(x1, x2) <= lon <= max(x1, x2):
                    return True
            elif y1 <= lat <= y2 or y2 <= lat <= y1:
                crossing = x1 + (lat - y1) / (y2 - y1) * (x2 - x1)
                if abs(crossing - lon) < _ON_THE_EDGE:
                    return True
                if crossing > lon and (y1 > lat) != (y2 > lat):
                    odd ^= {number}
        return bool(odd)

    def border_in_range(self, position: Position) -> bool:
        """Within a cell's range, the Earth is taken as flat."""
        lat, lon, metres = position
        reach, squeeze = (metres or 0) / METRES_PER_DEGREE, math.cos(math.radians(lat))
        west, east = lon - reach / squeeze, lon + reach / squeeze
        return any(
            _from_origin(complex((x1 - lon) * squeeze, y1 - lat), complex((x2 - lon) * squeeze, y2 - lat)) <= reach
            for band in self._bands_between(lat - reach, lat + reach)
            for x1, y1, x2, y2, _ in band
            if (x1 >= west or x2 >= west) and (x1 <= east or x2 <= east)
        )

    def _bands_between(self, south: float, north: float) -> list[list[_Edge]]:
        first, last = (math.floor((lat - self._south) / self._height) for lat in (south, north))
        return self._bands[max(first, 0) : max(last + 1, 0)]


def _from_origin(start: complex, end: complex) -> float:
    """The distance to the nearest point of a line segment."""
    along = (-start / (end - start)).real if start != end else 0
    return abs(start + min(max(along, 0), 1) * (end - start))
