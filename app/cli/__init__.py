"""The command line. Each command is a thin call of a public function."""

import atexit
import gc
import io
import os
import signal
import sys
import warnings

from twpop.messages import say


def main() -> None:
    """Exit 0 on success, 2 for bad input or options, and 1 otherwise."""
    # The matrices are small, and threads inside them only slow each other down.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 50, 50)  # a command makes many objects as it starts, and few cycles
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a CP950 console lacks some characters
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: say("Note: {note}", note=message) + "\n"
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    atexit.register(gc.freeze)

    from twpop.cli import analysis, data, forecasts, viewing
    from twpop.cli.shared import commands
    from twpop.messages.errors import InputError, ServiceError

    order = [module.__name__ for module in (forecasts, data, viewing, analysis)]
    commands.registered_commands.sort(key=lambda command: order.index(command.callback.__module__))
    try:
        commands(prog_name="twpop")
    except (InputError, ServiceError, OSError, MemoryError) as error:
        print(say("Error: {error}", error=str(error) or say("there is not enough memory.")), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        if stop.code != 130:
            raise
        print(say("Stopped. Earlier files are as they were."), file=sys.stderr)
        sys.exit(1)
