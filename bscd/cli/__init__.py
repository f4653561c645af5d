"""The `bscd` command. Each command imports what it needs when it runs, so that help is quick."""

import gc
import sys


def main() -> None:
    gc.set_threshold(20_000)  # imports leave no garbage, and Python's own 700 has it sought hundreds of times
    try:
        from bscd.cli.interrupt import quietly_interruptible

        with quietly_interruptible():
            from bscd.cli.app import run_command

            status = run_command()
    except KeyboardInterrupt:  # before even that was imported
        status = 130
    gc.freeze()  # or the exit waits for a last collection: 0.7 s with 10,000 cells
    sys.exit(status)
