"""A hook for MkDocs that typesets formulas as MathML, which browsers show with no script."""

import html
import logging
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# Some fonts draw a macron no wider than a dot, and then ā looks much like ä.
_SHORT_BAR, _LONG_BAR = "&#x000AF;", "&#x0203E;"
_log = logging.getLogger("mkdocs.hooks.formulas")


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Replace each formula that the Arithmatex extension has marked."""

    def typeset(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2])
        math = convert(latex, display="block" if tag == "div" else "inline")
        math = math.replace(_SHORT_BAR, _LONG_BAR)
        if "\\" in math:  # an unknown command is passed through
            _log.warning("%s: cannot typeset %s", page.file.src_uri, latex)
        return f'<{tag} class="formula">{math}</{tag}>'

    return _FORMULA.sub(typeset, content)
