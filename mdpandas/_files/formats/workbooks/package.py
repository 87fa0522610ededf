"""The zip archive that holds an .xlsx, .xlsb or .ods workbook."""

import posixpath
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from mdpandas._files.formats.safe_xml import refuse_entities
from mdpandas._files.formats.source import require_size

from .details import Advance

_BLOCK = 1 << 20


def require_safe(archive: zipfile.ZipFile) -> None:
    """Refuse an archive that would grow without limit as it is read."""
    require_size(sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        with archive.open(member) as stream:
            refuse_entities(stream)


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part's bytes. The standard lets its name differ in letter case."""
    names = {stored.replace("\\", "/").lower(): stored for stored in archive.namelist()}
    return archive.read(names[name.lower()])


def blocks(data: bytes, advance: Advance) -> Iterator[bytes]:
    """A part's bytes, a few at a time."""
    for at in range(0, len(data), _BLOCK):
        block = data[at : at + _BLOCK]
        yield block
        advance(len(block) / len(data))


def related(archive: zipfile.ZipFile, name: str, kind: str) -> dict[str, str]:
    """The parts of one kind that the part ``name`` refers to, by the ids that it uses for them."""
    folder, file = posixpath.split(name)
    links = ElementTree.fromstring(part(archive, posixpath.join(folder, "_rels", f"{file}.rels")))
    targets = {n.attrib["Id"]: n.attrib["Target"] for n in links if n.attrib["Type"].endswith(kind)}
    return {
        link: posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
        for link, target in targets.items()
    }


def main_part(archive: zipfile.ZipFile) -> str:
    """The name of the part that lists an Excel workbook's sheets."""
    (name,) = related(archive, "", "officeDocument").values()
    return name
