import math

import pytest

import qpgraph
from qpgraph import InputError, Network
from qpgraph.network.units import Units, parse_quantity
from tests.formats.loading import links, load, refusal

BASE = Units("s", "bit")
HEADER = "source,target,lead,capacity\n"


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("12 ms", "time", 0.012),
        ("12MS", "time", 0.012),
        ("250 µs", "time", 0.00025),
        ("250us", "time", 0.00025),
        ("1.5 min", "time", 90),
        ("2 hours", "time", 7200),
        ("5 GB", "data", 4e10),
        ("5 Gb", "data", 5e9),
        ("5GiB", "data", 5 * 8 * 2**30),
        ("5 Gibit", "data", 5 * 2**30),
        ("1 KB", "data", 8000),
        ("2 terabytes", "data", 1.6e13),
        ("1e3 B", "data", 8000),
        ("1EB", "data", 8e18),
        ("10 Gbps", "rate", 1e10),
        ("10 gbps", "rate", 1e10),
        ("10 GBPS", "rate", 1e10),
        ("10 GBps", "rate", 8e10),
        ("10 GB/s", "rate", 8e10),
        ("10Gb/s", "rate", 1e10),
        ("100 MiB/s", "rate", 800 * 2**20),
        ("36 Mbit per hour", "rate", 1e4),
        ("100G", "rate", 1e11),
        ("10GbE", "rate", 1e10),
        ("OC-192", "rate", 9_953_280_000),
        ("oc48c", "rate", 2_488_320_000),
        ("STM-1", "rate", 155_520_000),
        ("T1", "rate", 1_544_000),
        ("unlimited", "rate", math.inf),
        (" 7 ", "data", 7),
    ],
)
def test_quantities(text, quantity, value):
    assert parse_quantity(text, quantity, BASE, "size") == value


@pytest.mark.parametrize(
    ("text", "quantity", "advice"),
    [
        ("5 gb", "data", "bits .* and bytes"),
        ("5 GB/S", "rate", "bits .* and bytes"),
        ("5 m", "time", "unit of time"),
        ("5 Gbps", "data", "unit of data"),
        ("5 GB", "rate", "unit of rate"),
        ("1,000", "data", "thousands"),
        ("1,5 GB", "data", "decimal point"),
        ("5 veh", "data", "does not convert"),
        ("", "data", "must be a number"),
    ],
)
def test_unclear_quantities_are_refused(text, quantity, advice):
    with pytest.raises(InputError, match=advice) as caught:
        parse_quantity(text, quantity, BASE, "size")
    assert caught.value.field == "size"


def test_quantities_come_in_the_networks_units():
    units = Units("milliseconds", "Mb")
    assert units == Units("ms", "Mbit")
    assert parse_quantity("2 s", "time", units, "lead") == 2000
    assert parse_quantity("1 GB", "data", units, "size") == 8000
    assert parse_quantity("10 Gbps", "rate", units, "capacity") == 10


@pytest.mark.parametrize(("size", "time"), [("5 GB", 4.012), ("5 Gb", 0.512), ("5 GiB", 4.306967296)])
def test_bits_bytes_and_binary_prefixes_give_their_own_times(tmp_path, size, time):
    path = tmp_path / "net.csv"
    path.write_text(HEADER + "a,b,12 ms,10 Gbps\n")
    assert qpgraph.read(path).quickest("a", "b", size).time == pytest.approx(time, rel=1e-15)


def test_changes_take_units():
    net = Network(load(HEADER + "a,b,12 ms,10 Gbps\n")[0])
    net.apply([{"op": "set", "link": "a-b", "lead": "1 min", "capacity": "1 GB/s"}])
    assert net.quickest("a", "b", "5 GB").time == 65


def test_a_size_with_a_unit_needs_a_network_with_units():
    with pytest.raises(InputError, match=r"network has none.*lead_unit"):
        Network(load(HEADER + "a,b,1,2\n")[0]).quickest("a", "b", "5 GB")


@pytest.mark.parametrize(
    "header",
    [
        "Latency (ms),Bandwidth (Gbps)",
        "LATENCY (MS),BANDWIDTH (GBPS)",
        "latency_ms,capacity_gbps",
        "delayMs,bwGbps",
        "Delay [ms],Capacity [Gbit/s]",
        "delay in ms,bandwidth in Gb/s",
        "Latency \uff08ms\uff09,Speed (Gbps)",
        "lead ms,Gbps",
        "lead,capacity\n,,ms,Gbps",
    ],
)
def test_units_in_headers(header):
    data, report = load(f"from,to,{header}\na,b,12,10\n")
    assert (data.links.lead[0], data.links.capacity[0], report.units) == (0.012, 1e10, BASE)


def test_a_cells_unit_goes_before_its_columns():
    assert links("from,to,delay (ms),bw (Gbps)\na,b,2 s,100 Mbps\nb,c,5,OC-3\n") == [
        ("a", "b", 2, 1e8),
        ("b", "c", 0.005, 155_520_000),
    ]


def test_roads_count_vehicles():
    net = Network(load("from,to,travel time (min),capacity (veh/h)\na,b,10,1800\n")[0])
    assert net.units == Units("s", "veh")
    assert net.quickest("a", "b", "900 vehicles").time == 2400


def test_bare_numbers_beside_units_name_the_option():
    text = "from,to,Latency (ms),capacity\na,b,12,10\n"
    assert "`capacity_unit`" in str(refusal(text))
    assert links(text, capacity_unit="Gbps") == [("a", "b", 0.012, 1e10)]

    mixed = HEADER + "a,b,12 ms,1 Gbps\nb,c,7,1 Gbps\nc,d,0,0\n"
    assert refusal(mixed).problems == ["line 3: lead 7 has no unit, while others have."]
    assert links(mixed, lead_unit="ms")[1] == ("b", "c", 0.007, 1e9)


def test_the_units_option_says_what_bare_numbers_mean():
    data, _ = load(HEADER + "a,b,12,10\nb,c,1 s,1 Gbps\n", units="ms,Mbit")
    assert (data.units, [*data.links.lead], [*data.links.capacity]) == (
        Units("ms", "Mbit"),
        [12, 1000],
        [10, 1],
    )


def test_a_bare_default_is_in_the_columns_unit():
    text = "from,to,delay (ms),bw (Gbps)\na,b,,\nb,c,1,1\n"
    assert links(text, default_lead=5, default_capacity="40")[0] == ("a", "b", 0.005, 4e10)
    assert links(text, default_lead="1 s", default_capacity="unlimited")[0] == ("a", "b", 1, None)


def test_the_option_settles_a_header_that_does_not_tell_bits_from_bytes():
    text = "from,to,delay (ms),bw (gb/s)\na,b,12,10\n"
    assert "`capacity_unit`" in str(refusal(text))
    assert links(text, capacity_unit="GB/s") == [("a", "b", 0.012, 8e10)]


def test_an_unknown_unit_in_a_header_is_not_dropped():
    text = "from,to,Latency (RTT),bw\na,b,12,10\n"
    assert "'RTT'" in str(refusal(text))
    assert links(text, columns="lead=Latency (RTT)") == [("a", "b", 12, 10)]
