"""/healthz, which tells a load balancer whether this process can read its database."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor

from starlette.responses import JSONResponse, Response

from ....db.store import Store, StoreError

PATH = "/healthz"
WAIT_SECONDS = 5.0


class HealthCheck:
    """Anyone may ask, so those who ask at the same time share one read, on a thread of its own."""

    def __init__(self, store: Store) -> None:
        self._store, self._reader = store, ThreadPoolExecutor(1, "ruleout-health")
        self._latest: Future[bool] | None = None

    async def reply(self, method: str) -> Response:
        """200 or 503. It names neither the database nor the reason."""
        if method not in ("GET", "HEAD"):
            return JSONResponse({"detail": "Use GET or HEAD."}, 405, {"Allow": "GET, HEAD"})
        if self._latest is None or self._latest.done():
            self._latest = self._reader.submit(self._readable)
        done, _ = await asyncio.wait([asyncio.wrap_future(self._latest)], timeout=WAIT_SECONDS)
        if done and done.pop().result():
            return JSONResponse({"status": "ok"})
        return JSONResponse({"status": "unavailable"}, 503, {"Retry-After": "5"})

    def _readable(self) -> bool:
        try:
            self._store.head()
        except StoreError:
            return False
        return True
