import pytest

from qpgraph.network.errors import InputError
from qpgraph.store import run_cypher


def test_every_kind_of_value_comes_back_plain(database):
    text = """
        CREATE path = (a:A {id: $id})-[r:R {w: 2}]->(:A {id: 'b'})
        RETURN a, r, path, [1 / 0.0, 0.5] AS numbers, {on: date('2020-02-29')} AS day,
               duration('P1D') AS span, point({x: 1, y: 2}) AS place
    """
    assert run_cypher(database, text, {"id": "São Paulo"}) == [
        {
            "a": {"id": "São Paulo"},
            "r": {"w": 2},
            "path": [{"id": "São Paulo"}, {"w": 2}, {"id": "b"}],
            "numbers": [None, 0.5],
            "day": {"on": "2020-02-29"},
            "span": "P1D",
            "place": [1.0, 2.0],
        }
    ]


@pytest.mark.parametrize(
    ("text", "parameters", "cause"),
    [
        ("RETRUN 1", {}, "RETRUN"),
        ("RETURN $size", {}, "size"),
        ("RETURN 1 / 0", {}, "zero"),
        (" ", {}, "empty"),
        ("RETURN $n", {"n": 2**70}, "64-bit"),
    ],
)
def test_bad_cypher_is_an_input_error(database, text, parameters, cause):
    with pytest.raises(InputError, match=cause):
        run_cypher(database, text, parameters)
