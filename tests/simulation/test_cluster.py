"""Runs on a real Dask scheduler, on this machine."""

import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import pytest
from distributed import Client, LocalCluster

import wcmdp_dsl as wc
from tests.support.models import example
from wcmdp_dsl.simulation import workers

EFFORT = {"steps": 100, "warmup": 0, "runs": 16}


def test_the_result_is_the_local_one_though_a_worker_is_killed_midway():
    model = example("taxi")
    local = wc.simulate(model, "lp_update", jobs=1, **EFFORT)
    with (
        # By default, the surviving worker would knock at the dead one's port for 30 s.
        dask.config.set({"distributed.comm.timeouts.connect": "8s"}),
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor() as background,
    ):
        processes = client.run(os.getpid)
        remote = background.submit(
            wc.simulate, model, "lp_update", cluster=cluster.scheduler_address, **EFFORT
        )
        while not (victim := _worker_midway(client)):
            assert not remote.done()
            time.sleep(0.01)
        os.kill(processes[victim], signal.SIGKILL)
        assert remote.result(timeout=120).values.tolist() == local.values.tolist()
        assert victim not in client.nthreads()


def _worker_midway(client):
    """A worker that has runs in hand, once some run has finished."""
    if any(str(key).startswith("_apply") for keys in client.has_what().values() for key in keys):
        return next((worker for worker, keys in client.processing().items() if keys), None)
    return None


def test_an_address_with_no_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(wc.Error, match=f"cannot reach a Dask scheduler at {address}"):
            wc.simulate(example("two_steps"), "random", cluster=address)
