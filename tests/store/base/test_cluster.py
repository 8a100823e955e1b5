import itertools
import socket

import pytest

from store.base import cluster
from store.base.cluster import ClusterError, Lost, connect
from tests.support.dask import HANGS_UNDER_WINE, dask_cluster, square_or_die
from tests.support.systems import not_on_windows


def test_work_is_bounded_and_outlives_workers_but_not_the_scheduler(tmp_path):
    with dask_cluster(tmp_path, workers=3, allowed_failures=0) as dask, connect(dask.address) as workers:
        endless = itertools.count()
        number, square = next(workers.map(square_or_die, endless, batch_size=5))
        assert square == number**2
        assert next(endless) <= 3 * 2 * 5

        with pytest.raises(ClusterError, match="a worker failed"):
            list(workers.map(square_or_die, ["text"]))

        results = dict(workers.map(square_or_die, [1, 2, -1, 3], batch_size=4))
        assert isinstance(results.pop(-1), Lost)
        assert results == {1: 1, 2: 4, 3: 9}

        dask.scheduler.kill()
        with pytest.raises(ClusterError, match="went away"):
            list(workers.map(square_or_die, range(100)))


@not_on_windows(HANGS_UNDER_WINE)
def test_an_address_where_nothing_listens_is_one_line(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ClusterError, match="no Dask scheduler answers"), connect(address):
            pass


def test_an_address_without_a_port_is_refused_at_once():
    pytest.importorskip("distributed")
    with pytest.raises(ClusterError, match="tcp://HOST:PORT"), connect("127.0.0.1"):
        pass
