"""Finds and starts the browser."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
MISSING = "there is no Chromium on PATH: install it, or set QPGRAPH_CHROMIUM to its path"
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    """The path of the browser, or None."""
    setting = os.environ.get("QPGRAPH_CHROMIUM")
    return next(filter(None, map(shutil.which, [setting] if setting else NAMES)), None)


@contextmanager
def launched(path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()
