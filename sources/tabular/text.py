"""Bytes to text, in the encodings that Excel, Notepad and the publishers write."""

import codecs
import re
from contextlib import suppress
from functools import lru_cache

from shussho.sources.source import Refused

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 200_000
_WIDE_OUTSIDE_A_WORD = re.compile(r"(?<![A-Za-z])[\u3000-\u9fff\uff01-\uff5e]")
_LAST_COMMON_LEAD_BYTE = 0x98
"""Kana and the common kanji lie below it in Shift_JIS; accented Latin letters decode to the rare ones."""


@lru_cache(maxsize=1)
def decode_text(data: bytes) -> str:
    """The text of UTF-8, UTF-16, UTF-32, Shift_JIS, EUC-JP or Windows-1252 bytes, with ``\\n`` line ends.

    Raises ``Refused`` for bytes that are none of these.
    """
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def is_binary(data: bytes) -> bool:
    """Whether the start has control bytes that no encoding of text explains."""
    return _declared(data) is None and re.search(rb"[\x00-\x08]", data[:4096].rstrip(b"\0")) is not None


def _declared(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _decode(data: bytes) -> str:
    if is_binary(data):
        raise Refused("it is not a text file")
    declared = _declared(data)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise Refused(
                f"line {line}: the text stops being {(declared or 'utf-8').upper()}; the file is cut off, "
                "or was joined from files in different encodings"
            ) from None
    # Western text has its accented letters in ones and twos; Japanese has long runs of high bytes.
    western = re.search(rb"[\x80-\xff]{4}", data) is None
    with suppress(UnicodeDecodeError):
        text = data.decode("cp932")
        if any(c.encode("cp932")[0] <= _LAST_COMMON_LEAD_BYTE for c in _WIDE_OUTSIDE_A_WORD.findall(text)):
            return text
    for encoding in ("cp1252",) if western else ("euc_jp", "cp932"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    raise Refused("its text is damaged, or in an encoding that is not known; save it as CSV UTF-8")


def _mostly_utf8(data: bytes) -> bool:
    text = data[:_SAMPLE].decode("utf-8", "replace")
    bad = text.count("\ufffd")
    good = len(text) - len(text.encode("ascii", "ignore")) - bad
    return good > 3 * bad
