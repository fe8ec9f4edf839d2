import time

import pytest
from gnuradio.ghn.receiver.reception import Counters
from gnuradio.ghn.reports.publisher import Publisher
from support.monitor import ANY_PORT, BAND


@pytest.fixture
def publisher():
    with Publisher(BAND, ANY_PORT, interval_s=0) as publisher:
        yield publisher


@pytest.fixture
def attach(publisher):
    """Returns once a subscriber hears the publisher, with nothing left on the way."""

    def attach(subscriber):
        while not subscriber.take(0.01):
            publisher.offer([], Counters(), 0)
            time.sleep(0.005)
        publisher.offer([], Counters(gaps=1), 0)
        while not any(report.counters["gaps"] for report in subscriber.take(0.1)):
            pass
        return subscriber

    return attach
