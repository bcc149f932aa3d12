"""An edition of NDC's projection, from a spreadsheet with a row for each variant and year."""

from pathlib import Path

import pandas as pd

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain

HEADINGS = {
    "variant": "推估 推估別 情境",
    "year": "年 年別 年度 年份",
    "tfr": "總生育率",
    "e0_male": "男性平均壽命 男性零歲平均餘命",
    "e0_female": "女性平均壽命 女性零歲平均餘命",
    "net_migration_k": "國際淨遷徙(千人) 社會增加(千人)",
    "total_k": "總人口(千人)",
}
RESULTS = ("births_k", "deaths_k", "age_0_14_k", "age_15_64_k", "age_65_plus_k", "pct_65_plus")
"""NDC's other results, which follow from its assumptions and may stay in the file."""
VARIANTS = {
    word: name
    for name, letter in zip(("high", "medium", "low"), "高中低", strict=True)
    for word in (name, letter, letter + "推估")
}
LIMITS = {
    "tfr": (0.1, 10),
    "e0_male": (20, 110),
    "e0_female": (20, 110),
    "net_migration_k": (-900, 900),
    "total_k": (1, 200_000),
}


def read_edition(path: Path) -> pd.DataFrame:
    """In the columns of builtin/ndc2026_projection.csv."""
    grid = only_grid(path)
    known = {plain(word): key for key, words in HEADINGS.items() for word in (key, *words.split())}
    rows = [(number, row) for number, row in enumerate(grid.rows(), start=1) if sum(map(bool, row)) > 1]
    headings = [known.get(plain(text), plain(text)) for text in rows[0][1]] if rows else []
    if sorted(name for name in headings if name and name not in RESULTS) != sorted(HEADINGS):
        raise InputError(
            say(
                "{name} needs these columns, once each, and no others: {columns}.",
                name=path.name,
                columns=some(list(HEADINGS), 9),
            )
        )
    found = {}
    for number, row in rows[1:]:
        texts = dict(zip(headings, row, strict=True))
        try:
            variant = VARIANTS.get(plain(texts["variant"]))
            if variant is None:
                raise ValueError(say("'{text}' is not a variant. Write high, medium or low.", text=texts["variant"]))
            key = (variant, cells.period(texts["year"])[0])
            if key in found:
                raise ValueError(say("this variant has that year already. Remove one row."))
            found[key] = {name: _figure(name, texts[name], grid.decimal_comma) for name in LIMITS}
        except ValueError as error:
            raise InputError(say("{name}, row {row}: {cause}", name=path.name, row=number, cause=error)) from None
    if not found:
        raise InputError(say("{name} is empty or has several sheets. It must hold one table.", name=path.name))
    return pd.DataFrame([{"variant": variant, "year": year, **found[variant, year]} for variant, year in sorted(found)])


def _figure(name: str, text: str, decimal_comma: bool) -> float:
    value = cells.number(text, decimal_comma, counted=False, signed=True)
    (least, most) = LIMITS[name]
    if not least <= value <= most:
        raise ValueError(
            say("{column} must lie between {least} and {most}. Check its unit.", column=name, least=least, most=most)
        )
    return value
