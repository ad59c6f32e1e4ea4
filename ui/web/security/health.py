"""/healthz, which tells a load balancer whether this process can read its database."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor

from starlette.responses import JSONResponse, Response

from ....service.access.workspace import Workspace
from ....service.reporting.audit import is_readable

PATH = "/healthz"
WAIT_SECONDS = 5.0


class HealthCheck:
    """Answers /healthz. It needs no log-in, so simultaneous requests share one database read."""

    def __init__(self, server: Workspace) -> None:
        self._server, self._reader = server, ThreadPoolExecutor(1, "ruleout-health")
        self._latest: Future[bool] | None = None

    async def reply(self, method: str) -> Response:
        """Reply with 200 or 503, without naming the database or the reason."""
        if method not in ("GET", "HEAD"):
            return JSONResponse({"detail": "Use GET or HEAD."}, 405, {"Allow": "GET, HEAD"})
        if self._latest is None or self._latest.done():
            self._latest = self._reader.submit(is_readable, self._server)
        done, _ = await asyncio.wait([asyncio.wrap_future(self._latest)], timeout=WAIT_SECONDS)
        if done and done.pop().result():
            return JSONResponse({"status": "ok"})
        return JSONResponse({"status": "unavailable"}, 503, {"Retry-After": "5"})
