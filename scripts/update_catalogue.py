"""Bring messages/zh_TW.po into step with the source, and list the messages that await their Chinese.

python scripts/update_catalogue.py
"""

import ast
from pathlib import Path

import polib

from twpop.messages import CATALOGUE, IN_PAGES

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("app", "data", "maps", "messages", "regions")


def messages_in_source() -> list[str]:
    found = []
    for path in sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.*")):
        if path.suffix == ".py":
            nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"]
            found += [ast.literal_eval(call.args[0]) for call in sorted(calls, key=lambda call: call.lineno)]
        elif path.suffix in (".js", ".html"):
            found += ["".join(parts) for parts in IN_PAGES.findall(path.read_text(encoding="utf-8"))]
    return list(dict.fromkeys(found))


def main() -> None:
    known = {entry.msgid: entry.msgstr for entry in polib.pofile(str(CATALOGUE))}
    catalogue = polib.POFile(wrapwidth=0)
    catalogue.metadata = {"Language": "zh_TW", "Content-Type": "text/plain; charset=UTF-8"}
    catalogue.extend(polib.POEntry(msgid=message, msgstr=known.get(message, "")) for message in messages_in_source())
    catalogue.save(str(CATALOGUE), newline="\n")
    for entry in catalogue.untranslated_entries():
        print(entry.msgid)


if __name__ == "__main__":
    main()
