"""A server for one person's machine: on loopback only, and for its own pages only."""

import logging
import re
import socket
import threading
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, g, request
from pydantic import ValidationError
from waitress import create_server
from werkzeug.exceptions import HTTPException

from twpop.messages import LANGUAGES, addressing, dating, language, say, speaking
from twpop.messages.errors import SHOWN, InputError
from twpop.page import routes, uploads
from twpop.page.data_routes import about_data
from twpop.page.forms import Form, refused
from twpop.page.jobs import Jobs
from twpop.page.memory import keep_tidy
from twpop.page.workspace import Workspace
from twpop.runtime.options import PathArgument

LOOPBACK, USUAL_PORT = "127.0.0.1", 8368
HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
LANGUAGE_HEADER = "X-Twpop-Language"
"""Another site's page cannot send a header of its own choosing, so a change must carry this one."""


def _guard() -> None:
    if not re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", request.headers.get("Host", "").lower()):
        abort(421)
    own = f"http://{request.headers['Host']}"
    site = request.headers.get("Sec-Fetch-Site", "none")
    foreign = request.headers.get("Origin", own) != own or site not in ("none", "same-origin")
    opening = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    if (foreign and not opening) or (request.method not in ("GET", "HEAD") and LANGUAGE_HEADER not in request.headers):
        abort(403)


def _problems(error: Exception) -> tuple[dict[str, Any], int]:
    if isinstance(error, InputError):
        return {"problems": [{"field": each.field, "message": each.worded()} for each in error.records[:SHOWN]]}, 400
    status = (
        error.code or 400 if isinstance(error, HTTPException) else 400 if isinstance(error, ValidationError) else 500
    )
    if status == 413:
        message = say(
            "The files are larger than {size} MB. Choose fewer at a time, or split them by year.",
            size=uploads.MOST_BYTES >> 20,
        )
    elif status < 500:
        message = say("The request was refused. Reload the page.")
    else:
        logging.getLogger("twpop").error("", exc_info=error)
        message = say(
            "That failed, through no fault of yours. Your data and saved scenarios are as they were. The window that "
            "twpop runs in has the details."
        )
    return {"problems": [{"field": "", "message": message}]}, status


def application(workspace: Workspace) -> Flask:
    app = Flask(__name__, static_folder=None)
    jobs = Jobs()
    usual = language()
    app.config["MAX_CONTENT_LENGTH"] = uploads.MOST_BYTES

    @app.before_request
    def prepare() -> None:
        g.speech = ExitStack()
        asked = request.headers.get(LANGUAGE_HEADER, "")
        g.speech.enter_context(addressing("page"))
        g.speech.enter_context(speaking(asked if asked in LANGUAGES else usual))
        g.speech.enter_context(dating(request.headers.get("X-Twpop-Calendar") if asked == "zh" else None))
        _guard()
        seen = request.headers.get("X-Twpop-Data")
        if seen and request.blueprint == "asking" and request.method == "POST" and seen != workspace.version:
            stale = say("The data have changed since this page was opened. Reload it: your form is kept.")
            raise refused("reload", stale)

    @app.after_request
    def finish(response: Response) -> Response:
        response.headers.update(HEADERS)
        g.speech.close()
        return response

    app.register_error_handler(Exception, _problems)
    app.register_blueprint(routes.asking(workspace, jobs))
    app.register_blueprint(about_data(workspace, jobs))
    return app


def listening(workspace: Workspace, port: int | None) -> Any:
    """A server that is ready to run. With no port: the usual one, or else any that is free."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(say("--port {port}: give a number from 0 to 65535.", port=port))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    for tried in [USUAL_PORT, 0] if port is None else [port]:
        with suppress(OSError):
            # Bound here, since Waitress would share a port that is in use on Windows.
            bound = socket.create_server((LOOPBACK, tried))
            return create_server(
                application(workspace), sockets=[bound], threads=8, max_request_body_size=2 * uploads.MOST_BYTES
            )
    raise InputError(say("Port {port} is in use. Choose another --port.", port=port))


def _prepare(workspace: Workspace) -> None:
    with suppress(InputError):  # the page will say what is wrong
        workspace.results(Form())


def serve(data: PathArgument | None = None, *, port: int | None = None, browser: bool = True) -> None:
    """Open a local page for asking what-if questions, and serve it until interrupted."""
    folder = None if data is None else Path(data).expanduser().absolute()
    if folder and folder.is_file():
        raise InputError(say("{folder} is a file. Give a folder as --data.", folder=folder))
    workspace = Workspace(folder)
    server = listening(workspace, port)
    address = f"http://{LOOPBACK}:{server.effective_port}/"
    threading.Thread(target=_prepare, args=(workspace,), daemon=True).start()
    print(say("twpop is at {address} until you press Ctrl-C.", address=address), flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    stopped = threading.Event()
    threading.Thread(target=keep_tidy, args=(stopped,), daemon=True).start()
    try:
        server.run()
    finally:
        stopped.set()
        server.close()
