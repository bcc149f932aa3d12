import threading

import pytest
from playwright.sync_api import expect

from twpop.page.server import application, listening
from twpop.page.workspace import Workspace

PATIENCE = 60_000
"""Milliseconds for which a browser test waits, since an answer is a forecast and the machine may be busy."""
expect.set_options(timeout=PATIENCE)


@pytest.fixture
def workspace(copy):
    """A module that needs other data, or one workspace for all its tests, has its own."""
    return Workspace(copy)


@pytest.fixture
def client(workspace):
    return application(workspace).test_client()


@pytest.fixture
def served(browser):
    """Start a server on a folder, and give a function that opens a tab on it."""
    context, servers, troubles = browser.new_context(viewport={"width": 1366, "height": 768}), [], []
    context.set_default_timeout(PATIENCE)

    def start(folder):
        servers.append(server := listening(Workspace(folder), 0))
        threading.Thread(target=server.run, daemon=True).start()
        assert server.effective_host == "127.0.0.1"
        address = f"http://127.0.0.1:{server.effective_port}/"
        context.route(
            lambda url: url.startswith("http") and not url.startswith(address),
            lambda route: (troubles.append(route.request.url), route.abort()),
        )

        def tab(view="", *, ranges=True):
            """Without `ranges` they never arrive, so they cost no time and replace no answer."""
            page = context.new_page()
            if not ranges:
                page.route("**/api/ranges", lambda route: route.abort())
            page.on("pageerror", lambda error: troubles.append(error))
            page.goto(address + view, timeout=120_000)
            return page

        return tab

    yield start
    context.close()
    for server in servers:
        server.trigger.pull_trigger(lambda server=server: [channel.close() for channel in list(server._map.values())])
    assert troubles == []
