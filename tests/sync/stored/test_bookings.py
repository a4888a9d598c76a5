import threading

from qpgraph.store.stored import Turn
from qpgraph.sync.bookings import Bookings
from tests.sync.stored.helpers import ask, assert_current, storing
from tests.sync.support import data_of, eventually, set_link

HOLD = {"op": "hold", "link": "k3", "end": 9}


def test_a_booking_leaves_stored_paths_current_and_does_not_wait_for_them(database, monkeypatch):
    finish, finished, arrived, may_finish = Turn.finish, [], threading.Event(), threading.Event()

    def held_up(turn, version, rows):
        finished.append(version)
        arrived.set()
        assert may_finish.wait(60)
        finish(turn, version, rows)

    with storing(database.address) as (catalog, stored):
        bookings = Bookings(catalog, "net")
        catalog.put("net", data_of())
        monkeypatch.setattr(Turn, "finish", held_up)
        bookings.book(source="a", target="c", size=5)
        catalog.apply("net", [HOLD])
        assert_current(catalog)
        assert (stored.lag("net"), stored.status("net").stored_version) == (0, 3)

        catalog.apply("net", set_link("k1", lead=1), stored="later")
        assert arrived.wait(60)
        bookings.book(source="a", target="c", size=5)
        catalog.apply("net", [HOLD])
        assert not ask(database, "stale")[0]["current"]
        may_finish.set()
        eventually(lambda: stored.status("net").current)
        assert_current(catalog)
        assert finished == [4]
