import os
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.web.chromium import MISSING, find_chromium, launched

expect.set_options(timeout=30_000)


@pytest.fixture(scope="session", autouse=True)
def chromium():
    if path := find_chromium():
        return path
    return (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(MISSING)


# Playwright runs an event loop in this thread, so it must not outlive these tests.
@pytest.fixture(scope="module")
def browser(chromium):
    with launched(chromium) as browser:
        yield browser


@pytest.fixture
def errors():
    """What the page logs as errors. A test must take out those that it expects."""
    logged = []
    yield logged
    assert not logged


@pytest.fixture
def page(browser, errors):
    context = browser.new_context(
        viewport={"width": 1280, "height": 800},
        permissions=["clipboard-read", "clipboard-write"],
        timezone_id="Europe/Madrid",
    )
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    yield page
    context.close()


@pytest.fixture
def visit(service, page):
    """Opens the page on a question, first loading `links` and `nodes` as the network `net`, if given."""

    def visit(links=None, nodes=(), **question):
        if links:
            service.http.put("/v1/networks/net", json={"links": links, "nodes": nodes}).raise_for_status()
            question["network"] = "net"
        page.goto(f"{service.url}/#{urlencode(question, doseq=True)}")
        expect(page.locator("#map")).to_have_attribute("data-state", "drawn")

    return visit
