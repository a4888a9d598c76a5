"""The example network: real cities, with illustrative capacities and prices."""

from pathlib import Path

from qpgraph.formats import read_path
from qpgraph.network.data import NetworkData
from qpgraph.network.intake import ReadOptions

NAME = "example"

# A wheel carries the file inside the package; a checkout has it in examples/.
_PACKED = Path(__file__).with_name("backbone.csv")
_FILE = _PACKED if _PACKED.exists() else Path(__file__).parents[2] / "examples" / _PACKED.name


def backbone() -> NetworkData:
    """A backbone between European cities."""
    return read_path(_FILE, ReadOptions())[0]
