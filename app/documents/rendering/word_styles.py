"""The styles of a Word document. Those that a file already has are used as they are, and the rest are added.

A style is found by its name, which Word stores in English. Its id differs from file to file: a Chinese Word calls
Heading 1 "1".
"""

from dataclasses import dataclass
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.parts.numbering import NumberingPart

from twpop.documents.rendering.blocks import ALERT, DEEP, PALE, RULE
from twpop.documents.rendering.columns import INDENT, PADDING, SIZES
from twpop.maps.figures import MUTED

TWIPS = 20
"""In a point."""
TITLE, BULLET, CAPTION = "Title", "List Bullet", "caption"
HEADINGS = ("heading 1", "heading 2")
NOTE, PICTURE, WARNING, FOOTER, TABLE = "twpop Note", "twpop Picture", "twpop Warning", "twpop Footer", "twpop Table"
CELLS = {"stub": "twpop Stub", "words": "twpop Words", "figures": "twpop Figures"}


def xml(text: str) -> Any:
    """One element, written with Word's prefix."""
    return parse_xml(f"<w:any {nsdecls('w')}>{text}</w:any>")[0]


def _paragraph(
    before: float,
    after: float,
    line: float,
    *,
    rule: str = "exact",
    indent: float = 0,
    hanging: float = 0,
    align: str = "left",
    outline: int = 9,
) -> str:
    """In points. It inherits no indent, spacing or grid from an office's body text."""
    first = f'w:hanging="{hanging * TWIPS:.0f}"' if hanging else 'w:firstLine="0"'
    return (
        f'{"<w:keepNext/>" if outline < 9 else ""}<w:wordWrap/><w:snapToGrid w:val="0"/>'
        f'<w:spacing w:before="{before * TWIPS:.0f}" w:beforeLines="0" w:after="{after * TWIPS:.0f}" w:afterLines="0" '
        f'w:line="{line * TWIPS:.0f}" w:lineRule="{rule}"/>'
        f'<w:ind w:left="{indent * TWIPS:.0f}" w:leftChars="0" w:right="0" w:rightChars="0" {first} '
        f'w:firstLineChars="0"/><w:jc w:val="{align}"/><w:outlineLvl w:val="{outline}"/>'
    )


def _letters(size: float, colour: str = "", bold: bool = False) -> str:
    weight = "<w:b/>" if bold else ""
    ink = f'<w:color w:val="{colour[1:]}"/>' if colour else ""
    return f'{weight}<w:snapToGrid w:val="0"/>{ink}<w:spacing w:val="0"/><w:sz w:val="{2 * size:.0f}"/>'


def _rule(side: str, eighths: int, colour: str) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="{colour[1:]}"/>'


BODY_TEXT = (
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/>'
    '<w:pPr><w:widowControl/><w:snapToGrid w:val="0"/>'
    '<w:spacing w:before="60" w:after="60" w:line="310" w:lineRule="atLeast"/></w:pPr>'
    '<w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:eastAsia="Microsoft JhengHei"/><w:sz w:val="20"/>'
    '<w:lang w:eastAsia="zh-TW"/></w:rPr></w:style>'
)
PARAGRAPHS = {
    TITLE: (_paragraph(0, 4, 23), _letters(16, DEEP, bold=True)),
    HEADINGS[0]: (_paragraph(11, 3, 19, outline=0), _letters(13, DEEP, bold=True)),
    HEADINGS[1]: (_paragraph(7, 2, 16, outline=1), _letters(11, DEEP, bold=True)),
    BULLET: (_paragraph(0, 2, 15.5, rule="atLeast", indent=14, hanging=14), ""),
    CAPTION: (_paragraph(7, 2, 13), _letters(9, DEEP, bold=True)),
    NOTE: (_paragraph(2.5, 5, 10.5), _letters(7.5, MUTED)),
    PICTURE: (_paragraph(6, 0, 12, rule="auto", align="center"), ""),
    WARNING: (_paragraph(0, 0, 11), _letters(8, ALERT, bold=True)),
    FOOTER: (_paragraph(0, 0, 9), _letters(6.5, MUTED)),
    CELLS["stub"]: (_paragraph(1, 1.5, 11.5), _letters(SIZES[0])),
    CELLS["words"]: (_paragraph(1, 1.5, 11.5, indent=INDENT * SIZES[-1]), _letters(SIZES[0])),
    CELLS["figures"]: (_paragraph(1, 1.5, 11.5, align="right"), _letters(SIZES[0])),
}
"""By name: how each sets its paragraphs, and its letters."""
_PAD = f'w:w="{PADDING * SIZES[-1] * TWIPS:.0f}" w:type="dxa"'
TABLE_LOOK = (
    f"<w:tblPr><w:tblBorders>{_rule('top', 6, DEEP)}{_rule('bottom', 6, DEEP)}{_rule('insideH', 2, RULE)}"
    f"</w:tblBorders><w:tblCellMar><w:left {_PAD}/><w:right {_PAD}/></w:tblCellMar></w:tblPr>"
    f'<w:tblStylePr w:type="firstRow"><w:rPr><w:b/><w:color w:val="{DEEP[1:]}"/></w:rPr>'
    f"<w:tcPr><w:tcBorders>{_rule('bottom', 4, DEEP)}</w:tcBorders>"
    f'<w:shd w:val="clear" w:color="auto" w:fill="{PALE[1:]}"/><w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr>'
)


@dataclass(frozen=True)
class Styles:
    ids: dict[str, str]
    """By name."""
    lists: dict[str, int]
    """The numbering that a paragraph must ask for itself, because the file's own style has none or should have none."""


def complete_styles(file: Any, language: str) -> Styles:
    """Adds the styles that the file lacks, and changes none that it has."""
    sheet = file.styles.element
    own = {(style.name_val or "").lower(): style for style in sheet.style_lst}
    styles = {name: own.get(name.lower()) for name in [*PARAGRAPHS, TABLE]}
    added = [name for name, style in styles.items() if style is None]
    for name in added:
        styles[name] = _add_style(sheet, name)
    lists = dict[str, int]()
    for name, level in ((HEADINGS[0], _section_numbers(language)), (BULLET, _BULLETS)):
        style: Any = styles[name]
        if name in added:
            number = _add_list(file, level, style.styleId)
            style.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = number
        elif not _is_numbered(style):
            lists[name] = _add_list(file, level)
    if _is_numbered(styles[CAPTION]):  # a caption has its number from a field
        lists[CAPTION] = 0
    return Styles({name: style.styleId for name, style in styles.items() if style is not None}, lists)


def _add_style(sheet: Any, name: str) -> Any:
    identifier = name.title().replace(" ", "")
    while sheet.get_by_id(identifier) is not None:
        identifier += "0"
    if name == TABLE:
        kind, look = "table", TABLE_LOOK
    else:
        body = sheet.xpath("w:style[@w:type='paragraph'][@w:default='1' or w:name/@w:val='Normal']/@w:styleId")
        paragraph, letters = PARAGRAPHS[name]
        kind, look = "paragraph", f"<w:qFormat/><w:pPr>{paragraph}</w:pPr><w:rPr>{letters}</w:rPr>"
    custom = ' w:customStyle="1"' if name.startswith("twpop") else ""
    style = xml(f'<w:style w:type="{kind}"{custom} w:styleId="{identifier}"><w:name w:val="{name}"/>{look}</w:style>')
    if kind == "paragraph" and body:
        style.basedOn_val = body[0]
    sheet.append(style)
    return style


def _is_numbered(style: Any) -> bool:
    """By itself, or by a style that it is based on."""
    seen = []
    while style is not None and style not in seen:
        numbers = style.xpath("w:pPr/w:numPr/w:numId/@w:val")
        if numbers:
            return bool(numbers[0] != "0")
        seen.append(style)
        style = style.base_style
    return False


_BULLETS = (
    '<w:numFmt w:val="bullet"/>{style}<w:lvlText w:val="•"/><w:pPr><w:ind w:left="280" w:hanging="280"/></w:pPr>'
    '<w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:hint="default"/></w:rPr>'
)


def _section_numbers(language: str) -> str:
    """Word's own numbering, so that the numbers follow when the chapter is pasted into a plan."""
    if language == "zh":
        return '<w:numFmt w:val="taiwaneseCountingThousand"/>{style}<w:suff w:val="nothing"/><w:lvlText w:val="%1、"/>'
    return '<w:numFmt w:val="decimal"/>{style}<w:suff w:val="space"/><w:lvlText w:val="%1"/>'


def _add_list(file: Any, level: str, style_id: str = "") -> int:
    numbering = _numbering(file.part)
    scheme_id = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    level = level.format(style=f'<w:pStyle w:val="{style_id}"/>' if style_id else "")
    scheme = xml(
        f'<w:abstractNum w:abstractNumId="{scheme_id}"><w:lvl w:ilvl="0"><w:start w:val="1"/>{level}</w:lvl>'
        "</w:abstractNum>"
    )
    numbering.insert_element_before(scheme, "w:num", "w:numIdMacAtCleanup")
    return int(numbering.add_num(scheme_id).numId)


def _numbering(part: Any) -> Any:
    """A file that never had a list has no part for numbering, and python-docx cannot make one."""
    if not any(link.reltype == RELATIONSHIP_TYPE.NUMBERING for link in part.rels.values()):
        empty = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        made = NumberingPart(PackURI("/word/numbering.xml"), CONTENT_TYPE.WML_NUMBERING, empty, part.package)
        part.relate_to(made, RELATIONSHIP_TYPE.NUMBERING)
    return part.numbering_part.element
