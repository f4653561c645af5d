import math
import random

import pytest

from bscd.geography.geojson import MAX_POINTS, region_of
from bscd.geography.position import Position, parse_box


def square(west, south, size):
    return [[west, south], [west + size, south], [west + size, south + size], [west, south + size], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def test_holes_overlaps_and_edges():
    features = [polygon(square(0, 0, 4), square(1, 1, 1)), {"type": "MultiPolygon", "coordinates": [[square(3, 3, 2)]]}]
    region = region_of(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": one} for one in features]}
    )
    inside = [(0.5, 0.5), (3.5, 3.5), (4.5, 4.5), (0, 2), (2, 0), (5, 5), (1, 1.5), (1, 0.5)]
    outside = [(1.5, 1.5), (4.5, 1), (-1, 2), (6, 4), (0, -1), (5, 2), (3, 6)]
    assert [point for point in inside + outside if region.contains(*point)] == inside


def test_a_diamond_agrees_with_its_formula_also_level_with_its_corners():
    region = region_of(polygon([[0, 10], [10, 0], [0, -10], [-10, 0]]))
    chance = random.Random(1)
    points = [(chance.randint(-24, 24) / 2, chance.randint(-24, 24) / 2) for _ in range(2000)]
    assert [region.contains(*point) for point in points] == [abs(lat) + abs(lon) <= 10 for lat, lon in points]


def test_a_range_is_metres_at_any_latitude():
    region = region_of(polygon(square(10, 59, 2)))
    # At 60 degrees north, 0.01 degrees east are 556 m; 0.01 degrees north are 1,112 m anywhere.
    for lat, lon, metres in ((60, 9.99, 556), (58.99, 11, 1112)):
        assert region.border_in_range(Position(lat, lon, metres + 2))
        assert not region.border_in_range(Position(lat, lon, metres - 2))


def circle(points):
    return polygon([[math.cos(step * math.tau / points), math.sin(step * math.tau / points)] for step in range(points)])


def test_the_most_points():
    assert region_of(circle(MAX_POINTS)).contains(0.7, 0.7)
    with pytest.raises(ValueError, match="too many"):
        region_of(circle(MAX_POINTS + 1))


@pytest.mark.parametrize(
    ("document", "complaint"),
    [
        ({"type": "LineString", "coordinates": square(0, 0, 1)}, "is needed, not 'LineString'"),
        ({"type": "Polygon", "coordinates": square(0, 0, 1)}, "0 is not a point"),
        ({"type": "FeatureCollection", "features": []}, "is empty"),
        (polygon(square(412_000, 5_262_000, 1)), "not a longitude and then a latitude"),
        (polygon([[0, 0], [math.nan, 1], [1, 1]]), "not a longitude and then a latitude"),
        (polygon([[0, 0], [1, 1], [0, 0]]), "3 different points"),
    ],
)
def test_what_is_no_area_is_named(document, complaint):
    with pytest.raises(ValueError, match=complaint):
        region_of(document)


def test_a_box_may_have_decimal_commas_and_cross_the_date_line():
    assert parse_box("13,1; 52,3; 13,8; 52,7") == parse_box("13.1, 52.3,13.8,52.7") == (13.1, 52.3, 13.8, 52.7)
    fiji = parse_box("177,-19,-178,-16")
    assert [fiji.contains(-17, lon) for lon in (176, 178, -179, -177)] == [False, True, True, False]
    with pytest.raises(ValueError, match="north of its north"):
        parse_box("1,3,2,2")
