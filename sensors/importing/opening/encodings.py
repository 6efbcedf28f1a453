"""Which characters a file's bytes stand for."""

import codecs
import re

MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# Other code pages read as Windows-1252 give runs of accents, or symbols inside words.
SYMBOLS = r"\xa1\xa3-\xa8\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbc-\xbf\u0192\u02c6\u02dc\u2020\u2021\u2030\u2039\u203a\u2122"
NOT_WESTERN = re.compile(rf"[^\x00-\x7f\xa0]{{4}}|[A-Za-z][{SYMBOLS}][A-Za-z]|[\xa3\xa5\xaf][\xe0-\xff]")
SURE_COHERENCE = 0.5


def marked(start: bytes) -> str:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 give away, if any."""
    for mark, encoding in MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return ""


def detect(lines: bytes) -> str:
    """The encoding of whole lines that are not plain ASCII; empty when it is in doubt."""
    lenient = lines.decode("utf-8", "replace")
    # A stray byte does not make UTF-8 another encoding; it is reported by its line.
    if lenient.count("\ufffd") < len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) or _decoded(lines, "utf-8"):
        return "utf-8"
    western = _decoded(lines, "cp1252")
    if western is not None and not NOT_WESTERN.search(western):
        return "cp1252"

    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join([line for line in lines.split(b"\n") if not line.isascii()][:500])).best()
    return best.encoding if best and best.coherence >= SURE_COHERENCE else ""


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
