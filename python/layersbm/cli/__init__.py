"""The command `layersbm`.

Each command is a module: its docstring is its help, and it has `add_arguments(parser)` and
`run(args)`, which may return an exit code.
"""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from layersbm import _core
from layersbm.errors import InputError, LayerSBMError, LayerSBMWarning, suggest

COMMANDS = ("select", "fit", "info", "batch", "sample", "predict", "cohorts")
_ABOUT = sys.modules["layersbm"].__doc__
BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit code. Results go to standard output, all else to error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal cannot show must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", LayerSBMWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            args = _parse(argv)
            code: int | None = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (LayerSBMError, OSError, MemoryError) as error:
        _say(f"error: {error}" if str(error) else "error: out of memory")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    return code or 0


def _say(message: str) -> None:
    print(f"layersbm: {message}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.rstrip('.')}. See '{self.prog} --help'.")


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="layersbm", description=_ABOUT, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=_core.__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"layersbm.cli.{name}")
        about = (module.__doc__ or "").strip()
        command = commands.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        command.set_defaults(run=module.run, parser=command)
        module.add_arguments(command)
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        flag = unknown[0].partition("=")[0]
        hint = suggest(flag, args.parser._option_string_actions) if flag.startswith("-") else ""
        if flag in commands.choices["fit"]._option_string_actions:
            hint = " It is an option of 'layersbm fit'."
        raise InputError(
            f"{args.parser.prog} has no use for {unknown[0]!r}.{hint or ' See its --help.'}"
        )
    return args
