"""What a run assumed, in both languages."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    en: str
    zh: str
    for_want_of_data: bool = False
    fitted_through: int = 0
    """The last year of data behind a built-in figure, so that a back-test can name those that saw its future."""
