"""The odd months of a data folder, as `twpop check` lists them."""

from twpop.core.odd_months import YEARS_READ, OddMonth, odd_months
from twpop.data.folder import Dataset
from twpop.data.history import monthly_counts
from twpop.messages import Text, say

ODD_MONTH = say(
    "{area} changed by {change:+,.0f} people in {year}-{month:02} alone, where about {usual:+,.0f} is usual."
)


def odd_since(data: Dataset, first_year: int) -> list[OddMonth]:
    """Their areas are positions in `data.tree`."""
    if "totals_monthly" not in data.tables:
        return []
    return odd_months(monthly_counts(data, first_year - YEARS_READ)["population"], data.tree, first_year)


def odd_words(odd: OddMonth, name: str) -> Text:
    return ODD_MONTH.filled(odd._asdict() | {"area": name})


def odd_lines(data: Dataset) -> list[Text]:
    """Of the months that a forecast would start from: those of its base year, and all since."""
    if "totals_monthly" not in data.tables or not data._base_years:
        return []
    return [odd_words(odd, data.tree.label(data.tree.codes[odd.area])) for odd in odd_since(data, data._base_years[-1])]
