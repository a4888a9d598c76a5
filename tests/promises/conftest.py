import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released():
    """The folder of what the released commit wrote. `record.py` says how."""
    return Path(__file__).with_name("released")


@pytest.fixture
def recorded(released):
    return lambda name: json.loads((released / f"{name}.json").read_text(encoding="utf-8"))
