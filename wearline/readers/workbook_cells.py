"""What a workbook says about its cells beyond their values, which the library leaves out."""

import html
import posixpath
import re
from collections.abc import Mapping

from wearline.readers.models import Uncalculated

Changes = dict[int, dict[int, Uncalculated | tuple[str, int, str]]]
"""By row from 1 and column from 0: a formula with no result, or how a number is padded."""

_TAG = rb"<(?:\w{1,20}:)?"
_ATTRIBUTE = re.compile(rb"""([\w:]{1,40})\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_FORMULA = re.compile(
    _TAG + rb"c\s([^<>]{0,300})>\s*" + _TAG + rb"f\b[^<>]{0,300}?(?:/>|>[^<]*</[\w:]{1,22}>)\s*"
    rb"(?:" + _TAG + rb"v>([^<]*))?"
)
_PADDED = re.compile(r'((?:"[^"]*"|\\.)*)(0{1,20})((?:"[^"]*"|\\.)*)')


def _elements(xml: bytes, name: bytes) -> list[dict[str, str]]:
    return [_attributes(found) for found in re.findall(_TAG + name + rb"\b([^<>]{0,2000})>", xml)]


def _attributes(text: bytes) -> dict[str, str]:
    return {
        name.decode().rpartition(":")[2]: html.unescape((one or other).decode(errors="replace"))
        for name, one, other in _ATTRIBUTE.findall(text)
    }


def _is_set(parts: Mapping[str, bytes], element: bytes, name: str) -> bool:
    found = _elements(parts["xl/workbook.xml"], element)
    return any(each.get(name) in ("1", "true") for each in found)


def serial_shift(parts: Mapping[str, bytes]) -> int:
    """The days to add to a date's serial number in a workbook that counts from 1904."""
    return 1462 if _is_set(parts, b"workbookPr", "date1904") else 0


def find_changes(parts: Mapping[str, bytes], sheet: str) -> Changes:
    xml, changes = _sheet_xml(parts, sheet), Changes()

    def note(reference: str, change: Uncalculated | tuple[str, int, str]) -> None:
        if found := re.fullmatch(r"([A-Z]{1,3})(\d{1,7})", reference):
            column = sum(26**n * (ord(letter) - 64) for n, letter in enumerate(found[1][::-1]))
            changes.setdefault(int(found[2]), {})[column - 1] = change

    if padded := _padded_styles(parts.get("xl/styles.xml", b"")):
        styles = "|".join(padded).encode()
        cell = (
            _TAG + rb"""c(\s(?:[^<>]{0,200}\s)?s=["'](?:""" + styles + rb""")["'][^<>]{0,200})>"""
        )
        for attributes in map(_attributes, re.findall(cell, xml)):
            note(attributes.get("r", ""), padded.get(attributes.get("s", ""), ("", 0, "")))
    # Programs that cannot calculate write 0 or nothing, and ask Excel to calculate on opening.
    never = (b"", b"0") if _is_set(parts, b"calcPr", "fullCalcOnLoad") else (b"",)
    for text, value in _FORMULA.findall(xml) if re.search(rb"[<:]f[\s>]", xml) else ():
        attributes = _attributes(text) if value in never else {}
        if attributes and (value or attributes.get("t") != "str"):  # "" is a result
            note(attributes.get("r", ""), Uncalculated(attributes.get("r", "")))
    return changes


def _sheet_xml(parts: Mapping[str, bytes], name: str) -> bytes:
    sheets = _elements(parts["xl/workbook.xml"], b"sheet")
    wanted = next((each.get("id") for each in sheets if each.get("name") == name), None)
    for link in _elements(parts.get("xl/_rels/workbook.xml.rels", b""), b"Relationship"):
        if link.get("Id") == wanted:
            path = posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))
            return parts.get(path.lstrip("/"), b"")
    return b""


def _padded_styles(xml: bytes) -> dict[str, tuple[str, int, str]]:
    """For each style such as 000 or "P-"000: the text before, the digits, and the text after."""
    formats = {}
    for each in _elements(xml, b"numFmt"):
        found = _PADDED.fullmatch(each.get("formatCode", "")[:100])
        if found and (found[1] or len(found[2]) > 1):
            before, after = (re.sub(r'["\\]', "", found[n]) for n in (1, 3))
            formats[each.get("numFmtId")] = before, len(found[2]), after
    sections = re.split(rb"</?(?:\w{1,20}:)?cellXfs\b", xml)
    styles = _elements(sections[1], b"xf") if formats and len(sections) > 1 else []
    used = [(str(n), style.get("numFmtId")) for n, style in enumerate(styles)]
    return dict([(number, formats[key]) for number, key in used if key in formats][:200])
