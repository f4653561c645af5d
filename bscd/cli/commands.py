"""The commands, and the exit status for each way in which one can fail."""

import os
import sys

from cyclopts import App, CycloptsError, Parameter

from bscd import __version__
from bscd.cli import api, cbc, check, demo, init, listen, run, simulate
from bscd.cli.common import BAD_USAGE, FAILED, complain
from bscd.cli.output import OutputError
from bscd.schema.errors import ConfigError

COMMANDS = (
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

app = App(
    name="bscd",
    version=__version__,
    help="A mobile network's cell broadcast side, for testing Cell Broadcast Centres. Start with `bscd demo`.",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
)
for order, command in enumerate(COMMANDS):
    if isinstance(command, App):
        command.sort_key = order
        app.command(command)
    else:
        app.command(command, sort_key=order)


def run_command() -> int:
    try:
        status: int = app(exit_on_error=False, result_action="return_int_as_exit_code_else_zero")
        sys.stdout.flush()
    except CycloptsError:
        return BAD_USAGE
    except ConfigError as error:
        return complain(error, BAD_USAGE)
    except OutputError as error:
        return complain(error, FAILED)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    return status
