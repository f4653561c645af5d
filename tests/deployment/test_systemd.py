import sys
from pathlib import Path

import pytest

from tests.support.paths import ROOT
from tests.support.tools import need, run


@pytest.mark.parametrize(
    ("unit", "instance"), [("bscd.service", "bscd.service"), ("bscd@.service", "bscd@north.service")]
)
def test_the_unit_is_clean_and_hardened(tmp_path, unit, instance):
    # systemd-analyze wants the program to exist.
    text = (
        (ROOT / "systemd" / unit)
        .read_text()
        .replace("/usr/local/bin/bscd", str(Path(sys.executable).with_name("bscd")))
    )
    (tmp_path / instance).write_text(text)
    result = run(need("systemd-analyze"), "verify", tmp_path / instance)
    assert (result.returncode, result.stdout + result.stderr) == (0, "")
    assert (
        run(need("systemd-analyze"), "security", "--offline=true", "--threshold=20", tmp_path / instance).returncode
        == 0
    )
