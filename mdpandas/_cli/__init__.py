"""The command line.

A command is a module with a one-line docstring, ``EXAMPLES``, ``add_arguments(parser)``, and
``run(args)``, which returns the frame to print or write. It refuses with `LifeTableError` and
warns with `warn`.
"""

import argparse
import os
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mdpandas import __version__
from mdpandas._files.output import require_writable, write_frame, writer_for
from mdpandas._inputs.errors import LifeTableError, LifeTableWarning
from mdpandas._interruption import Stopped, stopping_cleanly

from . import example, study, table
from .display import print_frame
from .flags import Parser, output_path
from .messages import say

_COMMANDS = {"example": example, "table": table, "study": study}
_REFUSED, _PIPE_CLOSED = 1, 141  # the second is how a shell reports SIGPIPE
_EPILOG = """\
examples:
  mdpandas example
  mdpandas table rates.csv --from dependent --interest 4%
  mdpandas study members.csv --entry hired --exit left --cause reason
  mdpandas table --help

exit status:
  0    done, perhaps with warnings
  1    bad input, a missing extra, or a file that cannot be read or written
  2    an unknown or malformed flag
  130  stopped by Ctrl-C
  141  the program that was reading the output has closed the pipe
  143  stopped by SIGTERM
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    args = _parser().parse_args(table.with_close_settled(sys.argv[1:] if argv is None else argv))
    try:
        with stopping_cleanly(), warnings.catch_warnings():
            warnings.simplefilter("default", LifeTableWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message, args.parser)
            _run(args)
    except Stopped as stop:
        return stop.status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # nothing left to flush
        return _PIPE_CLOSED
    except (LifeTableError, ImportError, OSError, MemoryError) as error:
        say("error", str(error) or "There is not enough memory.", args.parser)
        return _REFUSED
    return 0


def _parser() -> Parser:
    parser = Parser(
        prog="mdpandas",
        description="Actuarial tables from files of rates or of records.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"mdpandas {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"examples:\n{module.EXAMPLES}",
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument(
            "-o",
            "--output",
            type=output_path,
            metavar="OUT",
            help="write a .csv, .tsv, .xlsx or .parquet file (default: print)",
        )
        command.set_defaults(run=module.run, parser=command)
    return parser


def _run(args: argparse.Namespace) -> None:
    with ExitStack() as stack:
        if "file" in args:
            args.file = stack.enter_context(_on_disk(Path(args.file).expanduser()))
        if args.output:
            require_writable(args.output, getattr(args, "file", None))
            writer_for(args.output)
        frame = args.run(args)
    if args.output:
        write_frame(frame, args.output)
    else:
        print_frame(frame)


@contextmanager
def _on_disk(path: Path) -> Iterator[Path]:
    """The input as a file that can be read twice, which ``-`` and other pipes cannot."""
    if str(path) != "-" and not path.is_fifo():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        pipe = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
        copy = Path(folder, "standard input")
        with copy.open("wb") as stream:
            shutil.copyfileobj(pipe, stream)
        yield copy
