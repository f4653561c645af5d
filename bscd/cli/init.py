"""`bscd init`"""

from pathlib import Path

from bscd.cli.common import say
from bscd.schema.errors import ConfigError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the checkout's config/ folder as bscd/examples.
EXAMPLES = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "config"
STARTER = "bscd.toml"


def init(file: Path = Path(STARTER), /, *, examples: Path | None = None) -> None:
    """Write a commented configuration to start from. Nothing is ever overwritten.

    Parameters
    ----------
    file
        Where to write it.
    examples
        Instead, copy every example (configurations, scenarios, monitoring) into this new folder.
    """
    import shutil

    try:
        if examples:
            shutil.copytree(EXAMPLES, examples)
            say(f"Wrote the examples to {examples}")
        else:
            with file.open("xb") as written:
                written.write((EXAMPLES / STARTER).read_bytes())
            say(f"Wrote {file}. Start it with: bscd run --config {file}")
    except OSError as error:
        raise ConfigError(f"cannot write {examples or file}: {error.strerror}") from None
