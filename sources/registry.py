"""Finds the sources, and asks them in turn to read a file."""

import importlib
import pkgutil
import re
from functools import cache

from shussho import sources
from shussho.sources.source import Document, Reading, Refused, Source, Unused

_HTML = re.compile(rb"\s*(<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(!doctype\s+html|html|head|body)\b", re.I | re.S)
_LOGIN = re.compile(rb"log ?in|password|agreement", re.I)


def source_modules() -> list[str]:
    prefix = f"{sources.__name__}."
    return sorted(module.name for module in pkgutil.iter_modules(sources.__path__, prefix) if module.ispkg)


@cache
def _sources() -> list[Source]:
    found = [getattr(importlib.import_module(name), "SOURCE", None) for name in source_modules()]
    return sorted(filter(None, found), key=lambda source: source.priority)


def read(document: Document) -> Reading:
    """Recognise a file by its content and read it. Raises ``Refused`` or ``Unused``."""
    if not document.data.strip():
        raise Refused("it is empty: the download or the copy may have failed")
    if _HTML.match(document.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        if _LOGIN.search(document.data):
            raise Refused(
                "it is an HTML page, not data: log in at the publisher's site, accept the user agreement, "
                "and download it again"
            )
        if document.name.lower().endswith((".html", ".htm")):
            raise Unused("it is an HTML page")
        raise Refused("it is an HTML page, not data: the site sent a login or error page; download it again")
    for source in _sources():
        if (reading := source.read(document)) is not None:
            if reading.cells.empty:
                raise Unused(f"{reading.publisher}, {reading.kind}: every value is missing")
            return reading
    raise Unused("it is in no format that we know")
