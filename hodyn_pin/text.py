"""Decoding text files as editors and spreadsheets save them.

The xacro process imports this file on its own, so it uses only the standard library.
"""

import codecs
import re

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(content: bytes) -> str:
    """The text of a file: by its byte-order mark, as UTF-8, as declared, or as Windows-1252."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and 0 in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    # UTF-8 goes before the declaration, which editors leave stale: little else is valid UTF-8.
    encodings.append("utf-8")
    declared = re.search(rb"<\?xml[^>]{0,99}encoding\s*=\s*[\"']([\w.-]+)", content[:4096])
    if declared and not re.match(rb"(?i)utf|latin.?1$|iso.?8859.1$", declared[1]):
        encodings.append(declared[1].decode())
    for encoding in [*encodings, "cp1252", "latin-1"]:
        try:
            text = content.decode(encoding)
        except (ValueError, LookupError):
            continue
        break
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def without_declaration(xml: str) -> str:
    """XML without its declaration, which may be misplaced or stale. Lines keep their numbers."""
    return re.sub(r"(?i)<\?xml\s[^<>]{0,999}\?>", lambda found: "\n" * found[0].count("\n"), xml)
