"""Load a drawing as workshop programs write it.

ezdxf's `recover` mends the structure and decodes the escapes. Its guesses at numbers are headed off, since
it reads 4,5 as 4, and its audit is left out, since that deletes entities and line types in silence.
"""

import codecs
import io
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from conformap.io.input_file import InputFile, quoted

BINARY_START = b"AutoCAD Binary DXF"

_CODE_PAGE = re.compile(rb"\$DWGCODEPAGE\s+3\s+(?:ANSI_|DOS)?([\w-]+)", re.IGNORECASE)
_IN_UTF8 = re.compile(rb"\$ACADVER\s+1\s+AC10(2[1-9]|[3-9]\d)")  # from AutoCAD 2007 on
# The entities that ezdxf cannot load without their subclass markers, and the group codes before each marker.
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline"} | {
    kind.upper(): f"AcDb{kind}" for kind in ("Spline", "Hatch", "MText", "Leader")
}
_OBJECT_CODES = frozenset({0, 5, 102, 330, 360})
_ENTITY_CODES = frozenset({6, 8, 48, 60, 62, 67, 370, 410, 420, 440})


def load_drawing(source: InputFile) -> Any:
    from ezdxf.document import Drawing

    try:
        is_binary = source.data.startswith(BINARY_START)
        return Drawing.from_tags(_binary_tags(source.data) if is_binary else _recovered_tags(source))
    except (ValueError, struct.error) as error:
        raise ValueError(f"broken DXF: {error}") from None


def _binary_tags(data: bytes) -> Iterator[Any]:
    from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
    from ezdxf.lldxf.tagger import binary_tags_loader, tag_compiler
    from ezdxf.lldxf.types import DXFTag

    for tag in tag_compiler(binary_tags_loader(data)):
        is_escaped = isinstance(tag.value, str) and "\\" in tag.value
        yield DXFTag(tag.code, decode_mif_to_unicode(decode_dxf_unicode(tag.value))) if is_escaped else tag


def _recovered_tags(source: InputFile) -> Iterator[Any]:
    from ezdxf.audit import AuditError
    from ezdxf.lldxf.types import DXFTag
    from ezdxf.recover import Recover

    # In escapes, the text no longer depends on the code page that ezdxf would choose.
    text = re.sub(
        r"[^\0-\x7f]", lambda c: f"\\U+{min(ord(c[0]), 0xFFFD):04X}", "\n".join(_lines(_text(source)))
    )
    recovered = Recover.run(io.BytesIO(text.encode()))
    if any(code == AuditError.FOUND_TAG_OUTSIDE_SECTION for code, _ in recovered.fixes):
        source.notes.append("what stands outside the file's sections was left out")
    for name, (start, *records) in recovered.section_dict.items():
        yield from start
        for record in records:
            if name != "OBJECTS" or any(tag.code == 100 for tag in record):  # ezdxf makes those it needs
                yield from _with_markers(record)
        yield DXFTag(0, "ENDSEC")
    yield DXFTag(0, "EOF")


def _text(source: InputFile) -> str:
    """An older drawing names its code page, but programs and editors write UTF-8 in spite of it."""
    data, named = source.data, _CODE_PAGE.search(source.data)
    if not named or data.isascii() or data.startswith(codecs.BOM_UTF8):
        return source.text
    with suppress(UnicodeDecodeError):
        # A short name in a code page of two bytes may be valid UTF-8 by chance.
        if len(data) - len(data.decode()) > 3 or named[1] == b"1252" or _IN_UTF8.search(data):
            return source.text
    with suppress(LookupError):
        return re.sub(r"\r\n?", "\n", data.decode(named[1].decode(), "replace")).rstrip("\x1a\0")
    return source.text


def _lines(text: str) -> Iterator[str]:
    """Group codes and their values, with decimal points, up to the end mark."""
    from ezdxf.lldxf.types import TYPE_TABLE

    lines, last = text.rstrip().split("\n"), ""
    for k in range(len(text) - len(text.lstrip("\n")), len(lines) - 1, 2):
        code, value = lines[k].strip(), lines[k + 1].strip()
        if not re.fullmatch(r"-?\d{1,4}", code):
            raise ValueError(f"line {k + 1}: {quoted(code)} is not a group code")
        if int(code) in TYPE_TABLE:
            try:
                number = float(value := value.replace(",", "."))
                value = value if TYPE_TABLE[int(code)] is float else str(int(number))
            except (ValueError, OverflowError):
                raise ValueError(f"line {k + 2}: {quoted(lines[k + 1])} is not a number") from None
        last = value.upper() if int(code) == 0 else last
        if last == "EOF":
            break
        yield from (code, value)
    if last != "EOF" and not (last == "ENDSEC" and "ENTITIES" in text):
        raise ValueError("it ends too early")
    yield from ("0", "EOF")


def _with_markers(entity: Any) -> list[Any]:
    """In a drawing with no version ezdxf looks for attributes before the markers, so they stand there too."""
    from ezdxf.lldxf.types import DXFTag

    if entity[0].value not in _SUBCLASSES or sum(tag.code == 100 for tag in entity) >= 2:
        return list(entity)
    tags = [tag for tag in entity if tag.code != 100 and tag.code < 1000]
    return [
        *tags,
        DXFTag(100, "AcDbEntity"),
        *(tag for tag in tags if tag.code in _ENTITY_CODES),
        DXFTag(100, _SUBCLASSES[entity[0].value]),
        *(tag for tag in tags if tag.code not in _OBJECT_CODES | _ENTITY_CODES),
    ]
