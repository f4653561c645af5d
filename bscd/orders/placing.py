"""Which cells must have an alert for an area, and which may."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from bscd.cap.message import Area, region_of
from bscd.geography.region import Region
from bscd.orders.cells import CellFacts, Cells, cells_of
from bscd.orders.profile import Profile

_CODES_NAMED = 3


class Placed(NamedTuple):
    must: Cells
    may: Cells
    unplaced: Cells = 0
    why_unplaced: str = ""
    region: Region | None = None
    region_is_whole: bool = False


class Geocoding(NamedTuple):
    """Each is by the name of the geocodes, in lower case."""

    regions: Mapping[str, Mapping[str, Region]] = {}  # and then by code
    columns: Mapping[str, str] = {}  # of the cells' tags


def code_of(geocode: str) -> str:
    """Spreadsheets and GeoJSON make a number of a code such as 006037."""
    code = geocode.strip().upper()
    return code.lstrip("0") or "0" if code.isdecimal() else code


class Placer:
    def __init__(self, cells: Sequence[CellFacts], profile: Profile, geocoding: Geocoding) -> None:
        self.cells = cells
        self.all: Cells = (1 << len(cells)) - 1
        self._profile = profile
        self._geocoding = geocoding

    def everywhere(self) -> Placed:
        return Placed(self.all, self.all)

    def place(self, areas: Sequence[Area]) -> Placed:
        """An area's geocodes count only if it has no polygon and no circle, which are the finer."""
        regions = [region] if (region := region_of(areas)) else []
        codes: dict[str, set[str]] = {}  # by column
        lost = [] if areas else ["the alert has no area"]
        for area in areas:
            if not area.polygons and not area.circles:
                lost += self._look_up(area, regions, codes)
        if len(regions) > 1:
            polygons = [polygon for one in regions for polygon in one.polygons]
            regions = [Region(polygons, [circle for one in regions for circle in one.circles])]
        region = regions[0] if regions else None
        inside, near, unplaced = self._sort(region, codes)
        may = cells_of(self._with_their_units(near)) | unplaced
        if lost:
            return Placed(inside, self.all, self.all & ~inside, lost[0], region)
        why = "cells have no position; give them lat and lon" if region else "cells have no geocode"
        return Placed(inside, may, unplaced, why if unplaced else "", region, bool(region) and not codes)

    def _look_up(self, area: Area, regions: list[Region], codes: dict[str, set[str]]) -> list[str]:
        """Gives the reason if the area cannot be placed. Geocodes of different names describe the same area."""
        for name in dict.fromkeys(name.casefold() for name, _ in area.geocodes):
            values = {code_of(value): value for its_name, value in area.geocodes if its_name.casefold() == name}
            if column := self._geocoding.columns.get(name):
                codes.setdefault(column, set()).update(values)
                return []
            if (known := self._geocoding.regions.get(name)) is not None:
                regions += [known[code] for code in values if code in known]
                return [f"the profile's file has no geocode {values[code]!r}" for code in values if code not in known]
        if not area.geocodes:
            return ["the area has no polygon, circle or geocode"]
        names = ", ".join(list(dict.fromkeys(name for name, _ in area.geocodes))[:_CODES_NAMED])
        return [f"the area has only geocodes ({names}); say where they are in the profile's geocodes"]

    def _sort(self, region: Region | None, codes: Mapping[str, set[str]]) -> tuple[Cells, list[int], Cells]:
        inside, near, unplaced = [], [], []
        overshoot = self._profile.overshoot
        for number, cell in enumerate(self.cells):
            at = cell.position
            has_code = codes and any(code_of(cell.tags.get(column, "")) in values for column, values in codes.items())
            if has_code or (region and at and region.contains(at.lat, at.lon)):
                inside.append(number)
            elif region and at and region.border_in_range(at, overshoot):
                near.append(number)
            elif (region and not at) or (codes and not all(cell.tags.get(column) for column in codes)):
                unplaced.append(number)
        return cells_of(inside), inside + near, cells_of(unplaced)

    def _with_their_units(self, numbers: list[int]) -> list[int]:
        def unit(cell: CellFacts) -> Hashable:
            return cell.unit if self._profile.unit == "cell" else cell.location_area

        units = {unit(self.cells[number]) for number in numbers}
        return [number for number, cell in enumerate(self.cells) if unit(cell) in units]
