"""Bytes to text."""

import codecs
import io
import re
from typing import IO

from mdpandas._inputs.errors import LifeTableError, optional, show, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1257", "cp850", "mac_roman"]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]
# What other code pages look like when read as the Western one.
_GARBLED = re.compile(r"(?!·{4})[¡-ÿ]{4}|[^\W\d][¡-¬®-³¹-¿„”†‡ˆ‰‚Ÿ]{1,2}[^\W\d]|\ufffd")
_OR_WESTERN = "mdpandas-western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_OR_WESTERN, _as_western)


def guess_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with ``head``; None if it is UTF-8 as far as that goes."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    if 3 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return None
    if 0 in head or not _GARBLED.search(head.decode(_WESTERN, "replace")):
        return None
    return _code_page(head)


def decoded(stream: IO[bytes], encoding: str | None) -> io.TextIOWrapper:
    """Text with any line ends. Without ``encoding``: UTF-8, or else Windows's Western code page."""
    try:
        if encoding is None or codecs.lookup(encoding).name == "utf-8":
            return io.TextIOWrapper(stream, "utf-8-sig", "strict" if encoding else _OR_WESTERN)
        return io.TextIOWrapper(stream, encoding)
    except LookupError:
        raise LifeTableError(
            f"encoding={show(encoding)} is unknown. Use a name such as 'utf-8' or 'cp1250'."
        ) from None


def undecodable(error: UnicodeError) -> LifeTableError:
    """The refusal of bytes that are not in the encoding they were taken to be in."""
    return LifeTableError(f"The text cannot be decoded: {error}. Name its encoding with encoding=.")


def _code_page(head: bytes) -> str:
    words = b" ".join(re.findall(rb"[@-~]{0,20}[\x80-\xff][@-\xff]*", head)[:1000])
    try:
        detector = optional("charset_normalizer", "files")
    except ImportError:
        best = None
    else:
        best = detector.from_bytes(words, cp_isolation=_CODE_PAGES).best()
    encoding = _WESTERN if best is None else str(best.encoding)
    warn(
        f"The file is not in UTF-8, and is taken to be in {encoding}, where it has the words "
        f"{show(words[:40].decode(encoding, 'replace'))}. If that is wrong, pass encoding=."
    )
    return encoding
