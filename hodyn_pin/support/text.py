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
_UNTIDY = re.compile(
    r"<!\[CDATA\[.*?(?:]]>|\Z)|<!--.*?(?:-->|\Z)|<\?xml\s[^<>]{0,999}\?>|&(?!#?[\w.:-]+;)",
    re.DOTALL | re.IGNORECASE,
)


def decode(content: bytes) -> str:
    """The text of a file: by its byte-order mark, as UTF-8, as declared, or as Windows-1252."""
    return content.decode(encoding_of(content)).lstrip("\ufeff").rstrip("\0\x1a")


def encoding_of(content: bytes, is_whole: bool = True) -> str:
    """The encoding of a file, or of its beginning."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and 0 in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    # UTF-8 goes before the declaration, which editors leave stale: little else is valid UTF-8.
    encodings.append("utf-8")
    declared = re.search(rb"<\?xml[^>]{0,99}encoding\s*=\s*[\"']([\w.-]+)", content[:4096])
    if declared and not re.match(rb"(?i)utf|latin.?1$|iso.?8859.1$", declared[1]):
        encodings.append(declared[1].decode())
    for encoding in [*encodings, "cp1252"]:
        try:
            content.decode(encoding)
        except UnicodeDecodeError as error:
            if is_whole or error.start < len(content) - 4:  # else only a letter was cut in two
                continue
        except (ValueError, LookupError):
            continue
        return encoding
    return "latin-1"


def tidy_xml(xml: str) -> str:
    """XML without what a strict parser refuses and Pinocchio's forgives. Lines keep their numbers.

    That is a misplaced or stale declaration, `--` within a comment, and a bare `&`.
    """

    def tidied(found: re.Match[str]) -> str:
        if found[0] == "&":
            return "&amp;"
        return "\n" * found[0].count("\n") if found[0].endswith(("-->", "?>")) else found[0]

    return _UNTIDY.sub(tidied, xml)
