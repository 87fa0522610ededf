"""Errors and warnings in the command line's own terms."""

import argparse
import re
import shutil
import sys
import textwrap

_ARGUMENT = re.compile(r"\b([a-z_]+)=(True|False|'[^']*'|[\d./]*\d|)")
_METHOD = re.compile(r"\bfrom_([a-z]+)(?:_rates)?\(\)")
_FLAGS = {"i": "interest"}
_ADVICE = {
    r"divide it first": "pass unit=100 or unit=1000",
    r", as labels or as a mapping to .*": "; or, for survivors alone, use from_counts().",
    r", or name them yourself with a mapping in causes=": " with causes=, or rename one",
    r"Make such columns a key, as in .*; or choose": "Choose",
    r"Fill such ages with graduate\(\), keep": "Keep",
}
"""Advice that only Python can follow, and what to do instead."""


def say(kind: str, message: object, parser: argparse.ArgumentParser) -> None:
    """Print a message to standard error, with the command's flags for Python's arguments."""
    flags = set(re.findall(r"--[a-z-]+", parser.format_help()))

    def as_flag(found: re.Match[str]) -> str:
        name, value = found.groups()
        name = _FLAGS.get(name, name).replace("_", "-")
        flag = f"--no-{name}" if value == "False" else f"--{name}"
        if flag not in flags:
            return found[0]
        return flag if value in ("True", "False", "") else f"{flag} {value}"

    text = str(message)
    for advice, instead in _ADVICE.items():
        text = re.sub(advice, instead, text)
    text = _METHOD.sub(r"--from \1", _ARGUMENT.sub(as_flag, text))
    text = f"mdpandas: {kind}: {text}"
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns
        text = textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False)
    print(text, file=sys.stderr)
