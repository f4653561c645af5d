"""The `bscd` command. Each command imports what it needs when it runs, so that help is quick."""

import sys


def main() -> None:
    from bscd.cli.interrupt import quietly_interruptible

    with quietly_interruptible():
        from bscd.cli.commands import run_command

        status = run_command()
    sys.exit(status)
