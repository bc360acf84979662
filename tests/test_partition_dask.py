"""The same tasks on a real Dask cluster, on this machine's loopback address."""

import logging
import os
import socket

import numpy as np
import pytest
from oracles import sequence_files
from oracles.pools import PRIMERS, random_design, sequenced

import ccc
from ccc.clustering import tuning
from ccc.clustering.partition import dask_runner

distributed = pytest.importorskip("distributed")

LAYOUT = ccc.Layout(100, 0, 4, PRIMERS)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def work(tmp_path, monkeypatch):
    """A folder, beside reads that are cut into several stretches and shards."""
    monkeypatch.setattr(tuning, "FORCED_PARTS", 3)
    monkeypatch.setattr(tuning, "STRETCH_BYTES", (80_000, 80_000))
    reads, _ = sequenced(random_design(100, LAYOUT), LAYOUT, 8, errors=0.01)
    (tmp_path / "r.fastq").write_text(sequence_files.fastq(reads))
    (tmp_path / "work").mkdir()
    yield tmp_path / "work"
    assert sorted(os.listdir(tmp_path)) == ["r.fastq", "work"] and not os.listdir(tmp_path / "work")


@pytest.fixture
def refusal(command, work):
    """The one line with which the command fails on a scheduler."""

    def run(address):
        status, _, messages = command(
            "cluster r.fastq -o out.fa --workdir work --scheduler", address
        )
        assert status == 1 and messages.count("\n") == 1
        return messages

    return run


def clustered(work, **settings):
    return ccc.cluster(work.parent / "r.fastq", LAYOUT, workdir=work, **settings)


def test_ctrl_c_cancels_the_tasks(client, work):
    def progress(stage, done, total):
        if stage == "bucketing":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        clustered(work, client=client, progress=progress)
    assert client.submit(abs, -1).result() == 1


def patch_workers(client, module, name, value):
    """Set an attribute on every worker, and return a call that undoes that."""

    def change(undo):
        import importlib
        from unittest import mock

        if undo:
            mock.patch.stopall()
        else:
            mock.patch.object(importlib.import_module(module), name, value).start()

    client.run(change, False)
    return lambda: client.run(change, True)


def test_another_version_on_a_worker(client, refusal, request):
    request.addfinalizer(patch_workers(client, "ccc", "__version__", "0.0.7"))
    message = refusal(client.scheduler.address)
    assert "the worker tcp://127.0.0.1:" in message and "has ccc 0.0.7" in message


def test_a_work_folder_that_a_worker_cannot_see(client, refusal, work, request):
    request.addfinalizer(patch_workers(client, "os", "access", lambda *_: False))
    assert f"cannot see the work folder {work};" in refusal(client.scheduler.address)


def test_a_full_disk_on_a_worker(client, refusal, request):
    def full(*_):
        raise OSError(28, "No space left on device")

    request.addfinalizer(patch_workers(client, "os", "replace", full))
    assert "the work folder work has no room" in refusal(client.scheduler.address)


def test_an_unreachable_scheduler(refusal, monkeypatch):
    monkeypatch.setattr(dask_runner, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert f"cannot reach a scheduler at '{address}'" in refusal(address)


def test_a_client_of_another_kind_is_refused(work):
    with pytest.raises(ccc.ParameterError, match="client must be a distributed"):
        clustered(work, client=8786)


# Last, because a worker that is started again would miss the patches above.
def test_a_worker_that_dies_changes_nothing(client, work):
    stages, killed = set(), []

    def progress(stage, done, total):
        stages.add(stage)
        if stage == "bucketing" and not killed:
            killed.append(min(client.run(os.getpid).values()))
            os.kill(killed[0], 9)

    found, expected = clustered(work, client=client, progress=progress), clustered(work)
    for name in "labels", "status", "reversed", "indices", "sizes", "strands", "confidence":
        assert np.array_equal(getattr(found, name), getattr(expected, name))
    assert found.report == expected.report and killed and "packing" in stages
