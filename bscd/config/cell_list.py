"""A list of cells from a spreadsheet, saved as CSV."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from bscd.config.files import read_text
from bscd.schema.errors import ConfigError
from bscd.schema.values import AnyTable, validated, within

_ALIASES = {
    **dict.fromkeys(("cell_id", "cellid", "cell_identity", "cid"), "ci"),
    "location_area_code": "lac",
    "service_area_code": "sac",
    "bcch": "arfcn",
}
_DRX_COLUMNS = {"drx_period": "period", "drx_reserved": "reserved", "drx_unscheduled": "unscheduled"}


class _Sheet(NamedTuple):
    columns: list[str]
    rows: list[tuple[int, list[str]]]


def read_cell_list(path: Path, table: type[AnyTable], notes: list[str]) -> dict[str, AnyTable]:
    """Each row's cells, by where the row is. Columns that bscd has no use for are named in `notes`."""
    required = [name for name, field in table.model_fields.items() if field.is_required()]
    sheet = _find_header(path, required)
    known = (set(table.model_fields) - {"drx"}) | set(_DRX_COLUMNS)
    if twice := [name for name in known if sheet.columns.count(name) > 1]:
        raise ConfigError(f"{path}: the column {twice[0]} occurs twice")
    if unused := [name for name in sheet.columns if name and name not in known]:
        notes.append(f"{path}: these columns are not read: {', '.join(unused)}")
    cells = {}
    for line, row in sheet.rows:
        place = f"{path}: line {line}"
        if any(row[len(sheet.columns) :]):
            raise ConfigError(f"{place}: the row has more values than the header has columns")
        given: dict[str, Any] = {
            name: value for name, value in zip(sheet.columns, row, strict=False) if value and name in known
        }
        given["drx"] = {key: given.pop(column) for column, key in _DRX_COLUMNS.items() if column in given}
        cells[place] = validated(table, given, within(place))
    return cells


def _find_header(path: Path, required: list[str]) -> _Sheet:
    """The header is the first row that has the required columns, under whichever separator gives one."""
    text = read_text(path)
    for separator in ",;\t|":
        rows = _rows(path, text, separator)
        for _, row in rows:
            columns = [_column(title) for title in row]
            if set(required) <= set(columns):
                return _Sheet(columns, [(line, values) for line, values in rows if values != row])
    raise ConfigError(f"{path}: no header row has the columns {' and '.join(required)}")


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            # Spreadsheets mark a number as text with a leading apostrophe, or as ="007".
            values = [re.sub(r"""^'|^="(.*)"$""", r"\1", value.strip()) for value in row]
            if any(values) and not values[0].startswith("#"):
                yield reader.line_num, values
    except csv.Error as error:
        raise ConfigError(f"{path}: line {reader.line_num}: {error}") from None


def _column(title: str) -> str:
    name = re.sub(r"[\s.-]+", "_", title.lower())
    return _ALIASES.get(name, name)
