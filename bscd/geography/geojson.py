"""Reading an area from GeoJSON (RFC 7946)."""

from collections.abc import Iterator
from typing import Any

from bscd.geography.region import Region, Ring

MAX_POINTS = 100_000
MAX_GEOJSON = 4 << 20  # octets
_MAX_DEPTH = 8


def region_of(document: Any) -> Region:
    """Every polygon in a geometry, a feature or a collection. Raises ValueError."""
    polygons = [[_ring(ring) for ring in _filled(rings, "a polygon")] for rings in _polygons(document, _MAX_DEPTH)]
    points = sum(len(ring) for rings in polygons for ring in rings)
    if points > MAX_POINTS:
        raise ValueError(f"{points} points are too many; {MAX_POINTS} is the most, so simplify the area")
    return Region(polygons)


def _polygons(part: Any, depth: int) -> Iterator[Any]:
    kind = part.get("type") if isinstance(part, dict) else None
    if not depth:
        raise ValueError("the collections are nested too deeply")
    match kind:
        case "Polygon":
            yield part.get("coordinates")
        case "MultiPolygon":
            yield from _filled(part.get("coordinates"), "a MultiPolygon")
        case "Feature":
            yield from _polygons(part.get("geometry"), depth - 1)
        case "FeatureCollection" | "GeometryCollection":
            for member in _filled(part.get("features", part.get("geometries")), f"a {kind}"):
                yield from _polygons(member, depth - 1)
        case _:
            raise ValueError(f"a GeoJSON Polygon or MultiPolygon is needed, not {str(kind or part)[:40]!r}")


def _filled(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise ValueError(f"{what} is empty, or not a list")
    return value


def _ring(value: Any) -> Ring:
    ring = [_point(point) for point in _filled(value, "a ring of a polygon")]
    if len(set(ring)) < 3:
        raise ValueError("a ring of a polygon needs 3 different points")
    return ring


def _point(value: Any) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) < 2 or not {type(value[0]), type(value[1])} <= {int, float}:
        raise ValueError(f"{str(value)[:40]} is not a point; a polygon is [[[longitude, latitude], ...]]")
    lon, lat = value[:2]
    if not (-180 <= lon <= 180 and -90 <= lat <= 90):
        raise ValueError(f"{str(value)[:40]} is not a longitude and then a latitude, in degrees")
    return lon, lat
