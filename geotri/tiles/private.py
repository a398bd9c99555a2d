"""A Dask scheduler and workers that admit only each other, and serve no HTTP.

Dask runs the code of whoever reaches its ports, and on a shared machine all users reach loopback.
"""

from pathlib import Path

import distributed
from distributed.security import Security


class Scheduler(distributed.Scheduler):
    """A scheduler without the HTTP server, which Dask starts even with no dashboard."""

    def start_http_server(self, *arguments: object, **settings: object) -> None:
        pass


class Worker(distributed.Worker):
    """A worker without the HTTP server."""

    def start_http_server(self, *arguments: object, **settings: object) -> None:
        pass


def credentials(folder: Path) -> tuple[Security, list[str]]:
    """Make a key for one run, in a folder that only its user can read.

    Return it for this process, and as the arguments of `dask worker`.
    """
    security = Security.temporary()
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    certificate.write_text(security.tls_worker_cert, encoding="ascii")
    key.write_text(security.tls_worker_key, encoding="ascii")
    files = {"--tls-ca-file": certificate, "--tls-cert": certificate, "--tls-key": key}
    return security, [f"{flag}={path}" for flag, path in files.items()]
