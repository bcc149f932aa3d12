"""Plain pages of tables and pictures, in both languages at once, for back-tests and comparisons."""

import base64
from html import escape
from typing import TypeAlias

import pandas as pd

from twpop.maps.figures import Picture
from twpop.maps.report import asset
from twpop.messages import say

Part: TypeAlias = str | list[str] | pd.DataFrame | Picture


def _html(part: Part) -> str:
    if isinstance(part, Picture):
        encoded = base64.b64encode(part.render("png")).decode()
        height = round(90 * part.figure.get_figheight())
        return (
            f'<img alt="{escape(part.description)}" style="max-height:{height}px" src="data:image/png;'
            f'base64,{encoded}">'
        )
    if isinstance(part, pd.DataFrame):
        whole = {
            name: "{:,}".format
            for name, column in part.items()
            if column.dtype.kind == "i" and name not in ("base", "year", say("Year").into("zh"))
        }
        table = part.rename_axis(columns=None).to_html(
            index=False, border=0, na_rep="–", float_format="{:,.2f}".format, formatters=whole
        )
        return f'<div class="scroll" tabindex="0">{table}</div>'
    if isinstance(part, list):
        return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in part)}</ul>"
    return f'<p class="small">{escape(part)}</p>'


def plain_page(title: str, warning: str, sections: dict[str, list[Part]]) -> str:
    body = "".join(
        f"<section><h2>{escape(heading)}</h2>{''.join(map(_html, parts))}</section>"
        for heading, parts in sections.items()
        if parts
    )
    banner = f'<p class="warning">{escape(warning)}</p>' if warning else ""
    return (
        '<!doctype html><html lang="zh-Hant"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title><style>{asset("page.css")}</style>'
        f"<header><h1>{escape(title)}</h1></header>{banner}<main>{body}</main></html>"
    )
