"""The `bscd` command. Each command imports what it needs when it runs, so that help is quick."""

import os
import sys

from cyclopts import App, CycloptsError, Parameter

from bscd import __version__
from bscd.cli import api, cbc, check, demo, init, listen, run, simulate
from bscd.cli.common import BAD_USAGE, FAILED, complain
from bscd.schema.errors import ConfigError

app = App(
    name="bscd",
    version=__version__,
    help="A mobile network's cell broadcast side, for testing Cell Broadcast Centres. Start with `bscd demo`.",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
)
for order, command in enumerate(
    (
        demo.demo,
        run.run,
        init.init,
        check.check,
        cbc.app,
        listen.listen,
        simulate.simulate,
        run.bts,
        *api.COMMANDS,
    )
):
    if isinstance(command, App):
        command.sort_key = order
        app.command(command)
    else:
        app.command(command, sort_key=order)


def main() -> None:
    try:
        status = app(exit_on_error=False, result_action="return_int_as_exit_code_else_zero")
        sys.stdout.flush()
    except CycloptsError:
        status = BAD_USAGE
    except ConfigError as error:
        status = complain(error, BAD_USAGE)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = FAILED
    sys.exit(status)
