"""The tutorial, as a reader types it."""

import os
import re
import sys
from pathlib import Path

from tests.support.namespace import loopback_only
from tests.support.paths import CONFIG, ROOT
from tests.support.tools import need, run

PAGE = (ROOT / "docs" / "tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def test_its_commands_run_and_print_what_it_shows(tmp_path):
    need("curl")
    script = re.sub(r"^(.*)  # fails$", r"if \1; then exit 99; fi", "".join(blocks("sh")), flags=re.MULTILINE)
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    with loopback_only():  # because it uses the default ports
        result = run(
            "bash", "-ec", f"trap 'kill $(jobs -p)' ERR\n{script}", cwd=tmp_path, env=os.environ | {"PATH": path}
        )
    assert result.returncode == 0, result.stdout + result.stderr
    printed = without_times(result.stdout)
    assert [line for line in without_times("".join(blocks("text"))).split("\n") if line.strip() not in printed] == []


def without_times(text):
    return re.sub(r"\d\d:\d\d:\d\d(\.\d+)?", "", text)


def test_the_test_that_it_shows_is_the_one_that_it_runs():
    (shown,) = blocks("python")
    assert shown in (CONFIG / "tutorial" / "test_cbc.py").read_text()
