"""Start `ruleout serve` on loopback, use its pages and its API, and stop it.

.ci/run runs this where only the web extra is installed, so it uses only the standard library.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from urllib.request import ProxyHandler, Request, build_opener

PAGES = ["/", "/start?kb=vacuum", "/sessions/1", "/sessions/1/record", "/docs", "/openapi.json"]
SECONDS = 60


def fetch(url: str, body: dict[str, str] | None = None) -> str:
    """GET the URL, or POST a JSON body to it. Raises HTTPError if the server refuses."""
    data = None if body is None else json.dumps(body).encode()
    request = Request(url, data, {"Content-Type": "application/json"})
    with build_opener(ProxyHandler({})).open(request, timeout=SECONDS) as reply:
        return reply.read().decode()


def use(url: str) -> None:
    """Start a session, read the pages and their static files, and end the session."""
    assert json.loads(fetch(f"{url}/api/sessions", {"kb": "vacuum"}))["status"] == "open"
    pages = "".join(fetch(url + page) for page in PAGES)
    files = set(re.findall(r'"(/static/[^"]+)"', pages))
    assert files and all(fetch(url + file) for file in files)
    assert json.loads(fetch(f"{url}/api/sessions/1/abandon", {}))["status"] == "abandoned"


def check(workers: int) -> None:
    """Serve a new database with this many workers. The server must stop cleanly on SIGTERM."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ruleout", "serve", "--json", "--port", "0"]
        command += ["--workers", str(workers), "--db", os.path.join(folder, "ruleout.db")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as server:
            try:
                said = ""
                for line in server.stdout:
                    said += line
                    if line == "}\n":
                        break
                use(json.loads(said)["url"])
            finally:
                server.terminate()
            assert server.wait(SECONDS) == 0
    print(f"The server works with --workers {workers}.")


if __name__ == "__main__":
    check(1)
    check(2)
