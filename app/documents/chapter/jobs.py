"""What a document is for. A topic declares its job, and `twpop brief --for` names it."""

from collections.abc import Callable
from dataclasses import dataclass

from twpop.documents.chapter.subject import Part, Subject
from twpop.messages import Text
from twpop.results.view import View


@dataclass(frozen=True)
class Job:
    key: str
    """Its name after `--for`."""
    label: Text
    """What the page calls its document."""
    title: Callable[[Subject], Text]
    answer: Part
    """The first page: at most six findings, and one chart or map."""
    parts: tuple[Part | str, ...]
    """The body, in order. A name stands for that section of the default chapter. The appendix follows."""
    lacking: Callable[[View], Text | None] | None = None
    """Why these results cannot answer the job for this area, and what to do about that. None if they can."""
