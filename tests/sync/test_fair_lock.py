import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from qpgraph.sync.replicas.fair_lock import FairLock


def test_the_lock_goes_in_the_order_asked_for_and_past_those_who_give_up():
    lock, order = FairLock(), []

    def take(number, waiting):
        with lock.held(waiting):
            order.append(number)

    with ThreadPoolExecutor(5) as pool:
        with lock.held(pytest.fail):
            for number in range(4):
                waiting = threading.Event()
                pool.submit(take, number, waiting.set)
                assert waiting.wait(30)
                with pytest.raises(ZeroDivisionError):
                    take("gave up", lambda: 1 / 0)
        take("newcomer", lambda: None)
    assert order == [0, 1, 2, 3, "newcomer"]
