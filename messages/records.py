"""A finding, a note or an error, before it is worded."""

from dataclasses import dataclass

from twpop.messages import Text


@dataclass(frozen=True)
class Record:
    """Code chooses, sorts and merges records by these fields. It never reads or edits their sentences."""

    kind: str
    words: Text
    """The catalogue's message, with the values for its slots."""
    area: str = ""
    """The code of the one area that it concerns."""
    indicator: str = ""
    field: str = ""
    """The field of the page's form that an error belongs beside."""
    options: tuple[tuple[str, str], ...] = ()
    """The flags, each with its value, that would settle a refusal. A value in capitals is left for the user."""

    def worded(self, language: str | None = None) -> str:
        """For the reader in force. Empty if the record is of no use to that reader."""
        return self.words.into(language)
