"""XML read without expanding entities."""

from typing import IO
from xml.etree import ElementTree

from mdpandas._inputs.errors import LifeTableError

_BLOCK = 1 << 12


class _Builder(ElementTree.TreeBuilder):
    """Stops at a document type, which is the only place where entities can be declared."""

    began = False

    def doctype(self, name: str, pubid: str, system: str) -> None:
        raise LifeTableError(
            "The XML declares a document type, and such files are not read, because their "
            "entities can expand without limit. Remove the DOCTYPE."
        )

    def start(self, tag: str, attrs: dict[str, str], /) -> ElementTree.Element:
        self.began = True
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> ElementTree.Element:
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str) -> ElementTree.Element:
    """The root of a document, its tags without namespaces."""
    parser = ElementTree.XMLParser(target=_Builder())
    try:
        for at in range(0, len(text), _BLOCK):
            parser.feed(text[at : at + _BLOCK])
        root: ElementTree.Element = parser.close()
    except ElementTree.ParseError as error:
        raise LifeTableError(f"The XML is damaged: {error}.") from error
    return root


def refuse_entities(stream: IO[bytes]) -> None:
    """Refuse a document that could declare entities, before another library parses it."""
    builder = _Builder()
    parser = ElementTree.XMLParser(target=builder)
    try:
        while not builder.began and (block := stream.read(_BLOCK)):
            parser.feed(block)
    except ElementTree.ParseError:
        return  # a picture, say: no parser gets further than this one did
