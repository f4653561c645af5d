import re

import pytest

from bscd.config.load import load_config
from bscd.schema.errors import ConfigError

CLEAN = "site,lac,ci,cbch,drx_period\nZürich,2,101,sdcch8,31\nBern,2,102,,\n"


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "cells.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "a.toml").write_text('[[bsc]]\ncells_file = "cells.csv"')
        return load_config(tmp_path / "a.toml")

    return load


SAVED = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs in utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "a code page": CLEAN.encode("cp1252"),
    "headers": CLEAN.replace("site,lac,ci,cbch,drx_period", 'Site, LAC ,"Cell ID",CBCH,DRX period'),
    "a title and empty rows": "Cells, as of May;\n,,,,\n" + CLEAN.replace("\n", "\r\n,,,,\r\n\r\n"),
    "as a spreadsheet shows numbers": CLEAN.replace(",2,", ",2.0,").replace("101", "'0101").replace("102", '="102"'),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_list_as_spreadsheets_save_it(load, name):
    config = load(SAVED[name])
    assert [(one.lac, one.ci, one.cbch.value, one.drx.period) for one in config.bsc[0].cells] == [
        (2, 101, "sdcch8", 31),
        (2, 102, "sdcch4", 0),
    ]
    assert config.notes[0].endswith("these columns are not read: site")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("lac,cell\n1,2", "no header row has the columns lac and ci"),
        ("lac,ci\n1,2\n\n1,x", "line 4: ci: 'x' is not a whole number"),
        ("lac;ci\n1;1.234", "line 2: ci: '1.234' is not a whole number"),
        ("lac,ci\n1,1,234", "line 2: the row has more values than the header"),
        ("lac,ci\n1,", "line 2: ci: this is required"),
        ("lac,ci\n1,2\n1,2", "line 3: duplicate cell with lac 1 and ci 2"),
        ("lac,ci,CI\n1,2,3", "the column ci occurs twice"),
    ],
)
def test_a_bad_row_is_named_by_its_line(load, content, complaint):
    with pytest.raises(ConfigError, match=r"cells\.csv: " + re.escape(complaint)):
        load(content)
