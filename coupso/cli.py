"""The ``coupso`` command: its subcommands and exit statuses."""

import atexit
import ctypes
import gc
import os
import signal
import sys
from typing import Annotated

import typer

from coupso.commands import app as workbench
from coupso.commands import check, decks, laboratory
from coupso.commands.terminal import say
from coupso.inputs.errors import InputError, OutputError, SolverError
from coupso.version import __version__

_M_ARENA_MAX = -8  # Of glibc.

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (decks.run, check.check, decks.example, laboratory.swell, laboratory.fit, laboratory.deck):
    app.command()(command)
app.command()(check.schema)
app.command()(workbench.app)


def _print_version(asked: bool) -> None:
    if asked:
        say(f"coupso {__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How far expansive clay will move, when, and what it does to the slab, wall or pipe on it.

    Exit status: 0 done, 1 the solver gave up or the disk is full, 2 bad input, 130 interrupted.
    """


def main() -> None:
    # The solver runs its own threads; idle BLAS threads would spin on the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Looking for them reads every installed package.
    # Importing makes many objects and no garbage: collecting during it, and again at exit, takes a fifth of
    # a small run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":  # One heap for all threads, so that each reuses what another has freed.
        getattr(ctypes.CDLL(None), "mallopt", lambda *_: 0)(_M_ARENA_MAX, 1)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # An old Windows console lacks some symbols.
    try:
        app(prog_name="coupso")
    except InputError as error:
        say(str(error), error=True)
        sys.exit(2)
    except (SolverError, OutputError) as error:
        say(str(error), error=True)
        sys.exit(1)
    except MemoryError:
        say("There is not enough memory for this run; use fewer elements.", error=True)
        sys.exit(1)
    except OSError as error:  # Such as standard output sent to a full disk.
        say(f"{error.filename or 'The output'} could not be used: {error.strerror or error}.", error=True)
        sys.exit(1)
    except SystemExit as stop:
        if stop.code == 130:  # Typer's answer to Ctrl-C.
            say("Interrupted. What had finished is kept; add --resume to continue.", error=True)
        raise
