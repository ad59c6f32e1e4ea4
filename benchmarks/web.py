"""Technicians who each answer every 2 s on a real `ruleout serve`, logged in, through the pages.

A time runs from when the tap was due until the next page is read: the POST, which commits, and the
GET that follows. So a server that falls behind cannot hide it. Afterwards the trail must verify,
and hold just the answers that were acknowledged. Unless a row says that paths are shared, the
server may recall no step, so it works as if no two sessions had ever been on one path. CPU time
is that of all server processes, and lock time is how long the write lock was held. Both are for one
answer, and include starting a new session when one ends. It needs Linux.

    python benchmarks/web.py [--seconds 30] [--technicians 200] [--only ROW] [--postgres URL]
"""

import argparse
import asyncio
import html
import json
import os
import random
import re
import secrets
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import generate
import sqlalchemy as sa
from common import percentile, table

import ruleout
from ruleout.db.accounts.repository import Accounts
from ruleout.db.connection.location import locate

PAUSE = 2.0
FIELD = re.compile(r'<input type="hidden" name="(\w+)" value="([^"]*)">')
HEADER = re.compile(r"\r\n([\w-]+): ([^\r]*)")
# Each worker imports this file again, so what it sets holds for all of them.
LAUNCHER = """
import contextlib, pathlib, time
import ruleout.engine.inference, ruleout.ui.web.shared.session_cache, ruleout.cli
from ruleout.db.connection.database import Database

writing, log = Database.writing, pathlib.Path(__file__).with_name("lock").open("a", buffering=1)

@contextlib.contextmanager
def timed(*given, **options):
    with writing(*given, **options) as connection:
        began = time.monotonic()
        yield connection
    log.write("%f %f\\n" % (began, time.monotonic() - began))

Database.writing = timed
{}
if __name__ == "__main__":
    ruleout.cli.main()
"""
UNSHARED = "ruleout.engine.inference._MOST_OUTCOMES = 0"
BASELINE = f"{UNSHARED}; ruleout.ui.web.shared.session_cache._MOST_SESSIONS = 0"


@contextmanager
def new_database(folder, postgres):
    if not postgres:
        yield str(Path(folder, "web.db"))
        return
    name, url = f"ruleout_{secrets.token_hex(6)}", locate(postgres)
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def server(folder, database, workers, prelude):
    """The port, and the id of the first process."""
    (launcher := Path(folder, "launcher.py")).write_text(LAUNCHER.format(prelude))
    command = [sys.executable, launcher, "--json", "serve", "--port=0", f"--workers={workers}"]
    environment = os.environ | {"RULEOUT_DB": database}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            said = b""
            while not said.rstrip().endswith(b"}"):
                said += process.stdout.readline() or sys.exit("The server did not start.")
            yield json.loads(said)["port"], process.pid
        finally:
            process.terminate()


def cpu_seconds(pid):
    """What a process and its living children have used."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(") ")[2].split()
        except OSError:
            continue
        if pid in (int(path.parent.name), int(fields[1])):
            ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


class Technician:
    """A browser without a screen. One that `roams` connects anew for each request."""

    def __init__(self, port, login, kb, roams, seed):
        self.port, self.login, self.kb, self.roams = port, login, kb, roams
        self.rng, self.sent, self.streams = random.Random(seed), [], None

    def hang_up(self):
        if self.streams:
            self.streams[1].close()
        self.streams = None

    async def send(self, address, body=None, kind="x-www-form-urlencoded"):
        """The status and the headers of the reply. Its body becomes `page`."""
        if self.roams or (self.streams and self.streams[0].at_eof()):
            self.hang_up()
        self.streams = self.streams or await asyncio.open_connection("127.0.0.1", self.port)
        (reader, writer), host = self.streams, f"127.0.0.1:{self.port}"
        lines = [f"{'POST' if body else 'GET'} {address} HTTP/1.1", f"Host: {host}"]
        lines += [f"Cookie: ruleout_login={self.login}"]
        if body:
            lines += [f"Content-Type: application/{kind}", f"Content-Length: {len(body)}"]
        writer.write("\r\n".join([*lines, "", body or ""]).encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        headers = dict(HEADER.findall(head))
        self.page = (await reader.readexactly(int(headers["content-length"]))).decode()
        return int(head.split()[1]), headers

    async def request(self, address, fields=None):
        status, headers = await self.send(address, fields and urlencode(fields))
        assert status == (303 if fields else 200), (address, status)
        self.address = address
        if fields:
            await self.request(headers["location"])

    def form(self, mark):
        fields = FIELD.findall(self.page.partition(mark)[2].partition("</form>")[0])
        return {name: html.unescape(value) for name, value in fields}

    async def begin(self):
        await self.request(f"/start?kb={self.kb}")
        await self.request("/start", self.form('action="/start"'))

    async def work(self, start, seconds):
        """The time that each answer took. A session that ends is followed by a new one."""
        times, count, first = [], int(seconds / PAUSE), start + PAUSE * self.rng.random()
        for due in (first + PAUSE * n for n in range(count)):
            if time.monotonic() > first + seconds + 5:
                return times + [float("inf")] * (count - len(times))
            await asyncio.sleep(due - time.monotonic())
            fields = self.form('class="answers"')
            result = "yes" if self.rng.random() < 0.2 else "no"
            result = "done" if 'value="done"' in self.page else result
            self.sent.append((int(self.address.rpartition("/")[2]), fields["test"]))
            await self.request(self.address, fields | {"result": result})
            times.append(time.monotonic() - due)
            if 'class="answers"' not in self.page:
                await self.begin()
        return times


async def shift(technicians, searcher, pid, seconds):
    """The answers' times, the server's CPU seconds, and when the shift began."""
    for technician in technicians:
        await technician.begin()
        technician.hang_up()
    start, used = time.monotonic() + 0.2, cpu_seconds(pid)
    if searcher:  # for a plan that cannot be proven
        body = json.dumps({"kb": "hard", "time_limit": min(seconds, 30)})
        search = asyncio.create_task(searcher.send("/api/sessions", body, "json"))
    shifts = await asyncio.gather(*(each.work(start, seconds) for each in technicians))
    used = cpu_seconds(pid) - used
    if searcher:
        assert (await search)[0] == 201
        searcher.hang_up()
    for technician in technicians:
        technician.hang_up()
    return [taken for times in shifts for taken in times], used, start


def row(given, kb, workers=2, prelude=UNSHARED, roams=False, searching=False):
    with (
        tempfile.TemporaryDirectory() as folder,
        new_database(folder, given.postgres) as database,
        ruleout.Store(database) as store,
    ):
        store.save(generate.loaded(generate.matrix(120, 1) | {"name": "hard"}))
        store.start(kb)
        accounts, password = Accounts(store), secrets.token_hex()
        login = accounts.log_in(accounts.add("day-shift", password), password)
        with server(folder, database, workers, prelude) as (port, pid):
            searcher, *technicians = (
                Technician(port, login, kb.name, roams, n) for n in range(given.technicians + 1)
            )
            searcher = searcher if searching else None
            times, used, start = asyncio.run(shift(technicians, searcher, pid, given.seconds))
            load = os.getloadavg()[0]
        holds = (map(float, line.split()) for line in Path(folder, "lock").read_text().splitlines())
        held = sum(seconds for began, seconds in holds if began >= start)
        sent = sorted(answer for technician in technicians for answer in technician.sent)
        stored = sorted((e.session, e.test) for e in store.log() if e.kind == "answered")
        whole = sent == stored and store.verify().ok
    figures = (f"{1000 * percentile(times, share):,.0f}" for share in (0.5, 0.95, 0.99))
    each = (f"{1000 * seconds / len(sent):.1f}" for seconds in (used, held))
    return len(sent), *figures, *each, "yes" if whole else "NO", f"{load:.1f}"


def rows(given):
    vacuum = ruleout.example("vacuum")
    large = generate.loaded(generate.tree(1_000, random.Random(1)) | {"name": "large"})
    cases = {
        "vacuum": {},
        "one-worker": {"workers": 1},
        "roaming": {"roams": True},
        "shared-paths": {"prelude": ""},
        "beside-a-search": {"searching": True},
        "pump": {"kb": ruleout.example("pump")},
        "1000-causes": {"kb": large},
        "baseline": {"workers": 1, "prelude": BASELINE},
    }
    for name in given.only or cases:
        yield name, *row(given, **{"kb": vacuum} | cases[name])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--technicians", type=int, default=200)
    parser.add_argument("--only", action="append", metavar="ROW")
    parser.add_argument("--postgres", metavar="URL", help="a server on which to make a database")
    header = ["row", "answers", "median ms", "95% ms", "99% ms", "CPU ms", "lock ms"]
    table([*header, "verified", "load"], rows(parser.parse_args()))
