"""XML, parsed by defusedxml, which refuses entities: a few lines of those can unpack to gigabytes."""

import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder

from defusedxml import DefusedXmlException, ElementTree

from ..core.errors import InputError
from .disk import megabytes
from .text import decode

MAX_XML_BYTES = 50_000_000
MAX_XML_NESTING = 100


class _ShallowBuilder(TreeBuilder):
    """Refuses deep nesting, and leaves the namespace off each tag."""

    depth = 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        if self.depth > MAX_XML_NESTING:
            raise InputError(f"its elements are nested deeper than the limit of {MAX_XML_NESTING}")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(data: bytes, kind: str = "XML") -> Element:
    """The root element; tags have no namespace. Raises `InputError`, which calls the file `kind`."""
    if len(data) > MAX_XML_BYTES:
        raise InputError(f"it is larger than the limit of {megabytes(MAX_XML_BYTES)} for XML")
    try:
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", data[:200], re.IGNORECASE)
        text = data.decode(declared[1].decode()) if declared else decode(data)
        parser = ElementTree.XMLParser(target=_ShallowBuilder(), forbid_dtd=True)
        parser.feed(text.lstrip())
        return parser.close()
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError(f"it has a DOCTYPE line, which is not allowed in {kind} here; remove it") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not valid {kind}: {error}") from None
