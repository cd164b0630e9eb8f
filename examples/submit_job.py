"""Plan tables through a running `bdp-opt serve`, and save the pick list as picks.xlsx.

    python examples/submit_job.py ADDRESS STOCK ORDERS [BOM]

Ctrl-C stops the search and keeps its best plan. Only the standard library is needed.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import ProxyHandler, Request, build_opener

DIRECT = build_opener(ProxyHandler({}))  # No proxy should see the token, or the tables.


def call(method: str, url: str, body: bytes | dict[str, Any] | None = None) -> bytes:
    kind = "application/json" if isinstance(body, dict) else "application/octet-stream"
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    try:
        with DIRECT.open(Request(url, data, {"Content-Type": kind}, method=method)) as reply:
            return reply.read()
    except HTTPError as error:
        sys.exit(json.load(error)["detail"])


def main(address: str, *tables: str) -> None:
    files = {}
    for kind, path in zip(("lots", "orders", "bom"), map(Path, tables), strict=False):
        upload = call("POST", f"{address}api/files?name={quote(path.name)}", path.read_bytes())
        files[kind] = json.loads(upload)["id"]

    request = {"files": files, "options": {"time-limit": 60}}
    job = json.loads(call("POST", f"{address}api/jobs", request))
    url = f"{address}api/jobs/{job['id']}"
    while job["state"] == "running":
        try:
            time.sleep(0.2)
            job = json.loads(call("GET", url))
        except KeyboardInterrupt:
            call("POST", f"{url}/stop")

    result = json.loads(call("GET", f"{url}/result.json"))  # A failed job gives its error here.
    for note in result["notes"]:
        print(note)
    Path("picks.xlsx").write_bytes(call("GET", f"{url}/picks.xlsx"))
    print(f"Wrote picks.xlsx: {result['dispersion']} pairs, {result['status']}.")


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    main(*sys.argv[1:])
