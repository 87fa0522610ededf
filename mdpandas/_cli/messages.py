"""Errors and warnings on standard error.

A message is printed exactly as Python gives it, so a user's own text in it is never altered. It
names an argument as ``name=value``, and the flag for each such argument is listed below it.
"""

import ast
import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterator

from .flags import Parser

_VALUE = r"""\{[^{}]*\}|\[[^][]*\]|'[^']*'|"[^"]*"|[\w./+-]*\w|"""
_ARGUMENT = re.compile(rf"\b([a-z_]+)=({_VALUE})")
_INDENT = "  "


def say(kind: str, message: object, parser: Parser) -> None:
    """Print a message, and how to write the arguments that it names as this command's flags."""
    text = f"mdpandas: {kind}: {message}"
    flags = dict(_flags_for(str(message), parser))
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        text = textwrap.fill(text, width, subsequent_indent=_INDENT, break_on_hyphens=False)
    lines = [f"{_INDENT * 2}{flag}  (for {python})" for flag, python in flags.items()]
    heading = [f"{_INDENT}On the command line:"] if lines else []
    print(text, *heading, *lines, sep="\n", file=sys.stderr)


def _flags_for(message: str, parser: Parser) -> Iterator[tuple[str, str]]:
    """Each flag that the message calls for, with the message's words for it."""
    for name, value in _ARGUMENT.findall(message):
        if name in parser.flags and (flag := _as_flag(parser, name, value)):
            yield flag, f"{name}={value}"
    for method, flag in parser.calls.items():
        if f"{method}(" in message:
            yield flag, f"{method}()"


def _as_flag(parser: Parser, name: str, written: str) -> str | None:
    """The flag that gives an argument the value ``written`` in Python; None if there is none."""
    action = parser.flags[name]
    flag = action.option_strings[0]
    if written == "False":
        negation = f"--no-{flag.removeprefix('--')}"
        return negation if negation in parser.spellings else None
    if written == "True" or action.nargs == 0:
        return flag
    value = _typed(written)
    return f"{flag} {shlex.quote(value) if value else action.metavar}"


def _typed(written: str) -> str:
    """A value as a flag takes it: ``{'lapse': 'end'}`` is ``lapse=end``. Empty if it has none."""
    try:
        return _spelled(ast.parse(written, mode="eval").body)
    except (SyntaxError, ValueError):
        return ""


def _spelled(node: ast.expr | None) -> str:
    match node:
        case ast.Dict(keys, values):
            pairs = zip(keys, values, strict=True)
            return ",".join(f"{_spelled(key)}={_spelled(value)}" for key, value in pairs)
        case ast.List(items):
            return ",".join(map(_spelled, items))
        case ast.Constant(None):
            return "none"
        case ast.Constant(value) if value is not ...:
            return str(value)
        case ast.Attribute(attr=law):
            return law.lower()
        case ast.BinOp() | ast.UnaryOp():
            return ast.unparse(node).replace(" ", "")
    raise ValueError("not a value")
