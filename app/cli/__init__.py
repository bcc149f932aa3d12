"""The command line. Each command is a thin call of a public function."""

import io
import signal
import sys
import warnings

from twpop.cli.process import tune_process
from twpop.messages import say, some
from twpop.runtime.cache import caching

INTERRUPTED = 130


def main() -> None:
    """Exit 0 on success, 2 for bad input or options, and 1 otherwise."""
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a CP950 console lacks some characters
            has_chinese = bool("臺".encode(stream.encoding, "ignore"))
            stream.reconfigure(
                encoding=stream.encoding if has_chinese or stream.isatty() else "utf-8", errors="backslashreplace"
            )
    warnings.formatwarning = lambda message, *_, **__: say("Note: {note}", note=message) + "\n"
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    from twpop.cli import analysis, data, forecasts, viewing
    from twpop.cli.framework import Command, translated
    from twpop.cli.shared import commands
    from twpop.data.writing.safely import WRITTEN
    from twpop.messages.errors import InputError, ServiceError

    order = [module.__name__ for module in (forecasts, data, viewing, analysis)]
    commands.registered_commands.sort(key=lambda command: order.index(command.callback.__module__))
    for command in commands.registered_commands:
        command.cls = Command
    WRITTEN.clear()
    try:
        with caching():
            status = commands(prog_name="twpop", standalone_mode=False)
    except (InputError, ServiceError, OSError, MemoryError) as error:
        print(say("Error: {error}", error=str(error) or say("there is not enough memory.")), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if not hasattr(error, "show"):  # Typer does not export the class of its usage errors
            raise
        said = io.StringIO()
        error.show(said)
        print(translated(said.getvalue()), end="", file=sys.stderr)
        sys.exit(2)
    if status == INTERRUPTED:
        written = [str(path) for path in dict.fromkeys(WRITTEN) if path.exists() and ".undo" not in path.parts]
        words = say("Stopped. Earlier files are as they were.")
        if written:
            words = say(
                "Stopped. These were written whole: {written}. Nothing else was changed.", written=some(written, 20)
            )
        print(words, file=sys.stderr)
    sys.exit(1 if status else 0)
