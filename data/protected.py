"""A file that the user names must not be one that belongs to a data folder or to saved results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twpop.data.folder import data_files, find_file
from twpop.data.importing.exports import is_export
from twpop.data.results import files_of_results
from twpop.data.writing.containers import refuse_lost_sheets
from twpop.data.writing.safely import replacing
from twpop.messages import say
from twpop.messages.errors import InputError


def _holds_data(folder: Path) -> bool:
    counts = (find_file(folder, f"population.{form}") for form in ("csv", "parquet"))
    return bool(find_file(folder, "dataset.toml")) or any(path and not is_export(path) for path in counts)


@contextmanager
def own_file(path: Path) -> Iterator[Path]:
    """A temporary file that becomes `path` at the end, if that is the user's to replace."""
    for folder, name in ((each.parent, each.name.lower()) for each in (path, path.resolve())):
        if name in files_of_results(folder) or (name in data_files() and _holds_data(folder)):
            raise InputError(
                say("{name} belongs to the data or results in {folder}. Choose another name.", name=name, folder=folder)
            )
    with replacing(path) as temporary:
        yield temporary
        if path.suffix.lower() == ".xlsx" and path.is_file():
            refuse_lost_sheets(path, temporary)
