"""The real server, started as a user starts it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import psutil

from tests.app.plants import NAMES

PATIENCE = 120  # seconds, since a job may have to compile


class Reply(NamedTuple):
    status: int
    headers: dict
    content: bytes

    @property
    def json(self):
        return json.loads(self.content)


class App:
    def __init__(self, process, temporary):
        self.process, self._temporary = process, Path(temporary)
        self.address = process.stdout.readline().strip()
        self.port, self.root = urlsplit(self.address).port, urlsplit(self.address).path

    def send(self, method, path, body=None, headers=(), root=None):
        if isinstance(body, dict):
            body, headers = json.dumps(body), {"Content-Type": "application/json", **dict(headers)}
        connection = HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, (root or self.root) + path, body, dict(headers))
            reply = connection.getresponse()
            return Reply(reply.status, dict(reply.getheaders()), reply.read())
        finally:
            connection.close()

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return self.send("POST", f"api/files?name={quote(name, safe='')}", content).json["id"]

    def submit(self, options=(), **tables):
        """Each table is its text."""
        files = {kind: self.upload(NAMES[kind], text) for kind, text in tables.items()}
        reply = self.send("POST", "api/jobs", {"files": files, "options": dict(options)})
        assert reply.status == 202, reply.content
        return reply.json["id"]

    def poll(self, job, until=lambda job: job["state"] != "running"):
        return eventually(lambda: until(now := self.send("GET", f"api/jobs/{job}").json) and now)

    @property
    def stored(self):
        return sorted(self._temporary.rglob("*"))

    @property
    def workers(self):
        """The oldest first."""
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                found += [child] if "processes.py" in " ".join(child.cmdline()) else []
        return sorted(found, key=lambda child: child.create_time())


@contextmanager
def serving(temporary, *flags, browser=False):
    """All that it stores goes into the `temporary` folder."""
    with subprocess.Popen(
        [sys.executable, "-m", "bdp_opt", "serve", *flags, *["--no-browser"] * (not browser)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(temporary)},
    ) as process:
        try:
            yield App(process, temporary)
        finally:
            process.terminate()
            complaints = process.stderr.read()
    assert "Traceback" not in complaints, complaints


def eventually(look):
    deadline = time.monotonic() + PATIENCE
    while not (seen := look()):
        assert time.monotonic() < deadline, "It never came."
        time.sleep(0.05)
    return seen
