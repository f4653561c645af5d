import os
import sys
import zipfile

from tests.support.paths import CONFIG, ROOT
from tests.support.tools import run


def test_the_wheel_has_the_page_and_the_examples_and_works_outside_the_checkout(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("bscd-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    data = {
        path.relative_to(ROOT)
        for path in (ROOT / "bscd").rglob("*.*")
        if path.suffix in (".html", ".js", ".css", ".sql")
    }
    assert len(data) == 5
    assert all((tmp_path / "site" / path).exists() for path in data)

    installed = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "check": True}
    where = run(sys.executable, "-c", "from bscd.cli.init import EXAMPLES; print(EXAMPLES)", **installed).stdout
    assert where.strip() == str(tmp_path / "site" / "bscd" / "examples")
    run(sys.executable, "-m", "bscd", "init", "--examples", "copied", **installed)
    assert {path.name for path in (tmp_path / "copied").rglob("*")} == {path.name for path in CONFIG.rglob("*")}
