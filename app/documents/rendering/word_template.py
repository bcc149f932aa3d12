"""The empty Word file that a document is written into: twpop's own, or an office's with its text taken out."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import docx
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.oxml.exceptions import InvalidXmlError
from docx.oxml.ns import qn
from docx.shared import Mm

from twpop.documents.rendering.word_styles import BODY_TEXT, xml
from twpop.messages import say
from twpop.messages.errors import InputError

A4_PAGE = {"page_width": Mm(210), "page_height": Mm(297)}
MARGINS = dict.fromkeys(["left_margin", "right_margin", "top_margin", "bottom_margin"], Mm(20))
SMALLEST_TEXT = Mm(70)
DOTX = "application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
OLD_WORD = b"\xd0\xcf\x11\xe0"
"""How a .doc begins, and so does a file with a password."""
LOOKS = {"styles", "stylesWithEffects", "numbering", "settings", "webSettings", "fontTable", "theme", "customXml"}
"""The parts of a file that are not its body's pictures, notes or comments."""


def own_blank() -> Any:
    file = docx.Document()
    sheet = file.styles.element
    _remove(sheet.xpath("w:style[not(@w:default='1') or @w:type='paragraph']"))
    sheet.append(xml(BODY_TEXT))
    numbering = file.part.numbering_part.element
    _remove(list(numbering))
    page = file.sections[0]
    for name, length in {**A4_PAGE, **MARGINS, "header_distance": Mm(10), "footer_distance": Mm(9)}.items():
        setattr(page, name, length)
    # python-docx's blank is a Japanese document of Word 2010, which opens in Compatibility Mode.
    for each in file.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        each.set(qn("w:val"), "15")
    for each in file.settings.element.xpath("w:themeFontLang"):
        each.set(qn("w:eastAsia"), "zh-TW")
    _drop_unused_parts(file, LOOKS - {"stylesWithEffects"})
    return file


def office_blank(path: Path) -> Any:
    """The template's styles, and the page, header and footer of its main section."""
    content = _read(path)
    try:
        file = docx.Document(_as_document(content))
        _keep_main_section(file)
        _drop_unused_parts(file, LOOKS)
        room = min(text_area(file))
    except (
        zipfile.BadZipFile, zlib.error, InvalidXmlError, KeyError, ValueError, SyntaxError, AttributeError, RuntimeError
    ) as error:  # fmt: skip
        raise InputError(
            say(
                "The template {path} is not a Word file that twpop can read. In Word, save it as .docx or .dotx.",
                path=path,
            )
        ) from error
    if room < SMALLEST_TEXT.pt:
        raise InputError(
            say(
                "The template {path} leaves less than {least} mm for text. Use a larger page or narrower margins.",
                path=path,
                least=round(SMALLEST_TEXT.mm),
            )
        )
    return file


def text_area(file: Any) -> tuple[float, float]:
    """The width and the height between the margins, in points."""
    page = file.sections[0]
    width = page.page_width.pt - page.left_margin.pt - page.right_margin.pt - (page.gutter.pt if page.gutter else 0)
    return width, page.page_height.pt - abs(page.top_margin.pt) - abs(page.bottom_margin.pt)


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(say("There is no file {path} to take as the template. Check its name.", path=path))
    content = path.read_bytes()
    if content.startswith(OLD_WORD):
        raise InputError(
            say(
                "The template {path} is an old .doc file, or has a password. "
                "In Word, save it as .docx without a password.",
                path=path,
            )
        )
    return content


def _as_document(content: bytes) -> io.BytesIO:
    """A .dotx differs from a .docx only in the type that it declares, which python-docx refuses."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name == "[Content_Types].xml":
                part = part.replace(DOTX.encode(), CONTENT_TYPE.WML_DOCUMENT_MAIN.encode())
            target.writestr(name, part)
    return copy


def _keep_main_section(file: Any) -> None:
    """The last that lies as the first does: after any cover, and not a sheet turned for a wide table."""
    body = file.element.body
    body.get_or_add_sectPr()
    for page in file.sections:
        for name, length in {**A4_PAGE, **MARGINS}.items():
            if getattr(page, name) is None:
                setattr(page, name, length)
    is_wide = [page.page_width > page.page_height for page in file.sections]
    last = max(place for place, wide in enumerate(is_wide) if wide == is_wide[0])
    sections = [page._sectPr for page in file.sections][: last + 1]
    main = sections[-1]
    # A section that names no header or footer has that of the one before.
    links = {
        (link.tag, link.get(qn("w:type"))): link
        for section in sections
        for link in section.xpath("w:headerReference | w:footerReference")
    }
    for link in links.values():
        main.insert(0, link)
    _remove(main.xpath("w:cols | w:vAlign | w:type"))
    _remove(list(body))
    body.append(main)


def _drop_unused_parts(file: Any, kept: set[str]) -> None:
    """So that nothing of the template's body travels unseen in the new file."""
    used = set(file.element.xpath("//@r:id"))
    for key, link in list(file.part.rels.items()):
        if key not in used and link.reltype.rsplit("/", 1)[-1] not in kept:
            del file.part.rels[key]
    _remove(file.settings.element.xpath("w:footnotePr | w:endnotePr"))
    links = file.part.package.rels
    for key in [key for key, link in links.items() if link.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del links[key]


def _remove(elements: list[Any]) -> None:
    for element in elements:
        element.getparent().remove(element)
