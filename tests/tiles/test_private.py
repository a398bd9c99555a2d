import os
import ssl

import psutil
import pytest

distributed = pytest.importorskip("distributed")

from geotri.tiles.cluster import start_local  # noqa: E402


def listening(pids):
    ports = (each for pid in pids for each in psutil.Process(pid).net_connections("inet"))
    return {tuple(each.laddr) for each in ports if each.status == psutil.CONN_LISTEN}


@pytest.fixture(scope="module")
def started():
    """The workers of a run, and the ports that starting them has opened."""
    before = listening([os.getpid()])
    with start_local(1) as workers:
        workers.client.wait_for_workers(1)
        pids = [os.getpid(), *workers.client.run(os.getpid).values()]
        yield workers, listening(pids) - before


def test_only_the_scheduler_and_the_worker_listen(started):
    workers, ports = started
    addresses = [workers.client.scheduler.address, *workers.client.nthreads()]
    assert {f"tls://{host}:{port}" for host, port in ports} == set(addresses)
    assert {host for host, _ in ports} == {"127.0.0.1"}


@pytest.mark.parametrize("key", ["none", "no certificate", "another run's"])
def test_a_client_without_the_key_gets_no_answer(started, key):
    workers, ports = started
    protocol, settings = "tcp", {}
    if key != "none":
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if key == "another run's":
            context = distributed.Security.temporary().get_connection_args("client")["ssl_context"]
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        protocol, settings = "tls", {"ssl_context": context}

    async def identity(address, settings):
        async with distributed.core.rpc(address, timeout=0.5, connection_args=settings) as server:
            return await server.identity()

    own = workers.client.security.get_connection_args("client")
    for host, port in ports:
        assert workers.client.sync(identity, f"tls://{host}:{port}", own)["id"]
        with pytest.raises(OSError):
            workers.client.sync(identity, f"{protocol}://{host}:{port}", settings)
