"""Print each dependency that a user gets, pinned to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = (needs for name, needs in project["optional-dependencies"].items() if name not in ("test", "lint"))
for requirement in (*project["dependencies"], *(one for needs in extras for one in needs)):
    if not (bounded := re.match(r"([\w.\[\]-]+)>=([\w.]+)", requirement)):
        sys.exit(f"pyproject.toml: {requirement} has no lower bound")
    print(f"{bounded[1]}=={bounded[2]}")
