"""The atlas: pages that hold their data, Leaflet and their own scripts, and ask for nothing else."""

import json
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from twpop.maps.leaflet import leaflet_tags
from twpop.messages import page_words

ASSETS = Path(__file__).parent / "assets"
SHARED_SCRIPTS = ("state.js", "focus.js", "charts.js", "map.js", "search.js", "why.js")
SCRIPTS = (*SHARED_SCRIPTS, "beside.js", "profile.js", "flows.js", "tables.js", "print.js", "page.js")


@cache
def asset(name: str | Path) -> str:
    """One of the atlas's by name, or any by its whole path."""
    return (ASSETS / name).read_text(encoding="utf-8")


def _bare(source: str) -> str:
    """Without indentation and whole-line comments, so that the largest atlas can still be sent by e-mail."""
    return re.sub(r"^ *//.*\n|^ +", "", source, flags=re.MULTILINE)


def filled(template: str | Path, scripts: Sequence[str | Path], data: dict[str, Any], style: str = "") -> str:
    script = "\n".join(map(asset, scripts))
    page = asset(template)
    text = json.dumps(
        data | {"words": page_words(script + page)}, ensure_ascii=False, separators=(",", ":"), allow_nan=False
    )
    # Escaping every "<" keeps a name such as </script> inside the JSON.
    parts = {
        "leaflet": leaflet_tags(),
        "style": _bare(asset("page.css") + style),
        "data": text.replace("<", "\\u003c"),
        "script": _bare(script),
    }
    return re.sub(r"/\*(leaflet|style|data|script)\*/", lambda slot: parts[slot[1]], page)


def atlas_page(data: dict[str, Any]) -> str:
    """Only a page that has points carries the script that draws them."""
    if "points" not in data:
        return filled("report.html", SCRIPTS, data)
    return filled("report.html", (*SCRIPTS[:-1], "points.js", SCRIPTS[-1]), data, asset("points.css"))
