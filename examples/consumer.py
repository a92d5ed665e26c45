#!/usr/bin/env python3
"""A station that builds each item once, through any restart of the daemon.

examples/consumer.py SOCKET station-1 [ITEMS]
"""

from __future__ import annotations

import json
import math
import socket
import sys
import time
from typing import Any

# The line gives nothing for now, or the daemon is about to restart.
PASSING = {"paused", "idle", "complete", "storage", "busy"}


def ask(path: str, request: dict[str, Any]) -> dict[str, Any]:
    """Send a request until the daemon grants it. Under a name, any retry is safe."""
    while True:
        try:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.connect(path)
                connection.sendall(json.dumps(request).encode() + b"\n")
                with connection.makefile("rb") as replies:
                    reply: dict[str, Any] = json.loads(replies.readline())
            if reply["ok"]:
                return reply
            if reply["error"]["code"] not in PASSING:
                sys.exit(reply["error"]["message"])
            print(reply["error"]["message"], file=sys.stderr)
        except (OSError, ValueError) as error:
            print(f"waiting for the daemon: {error}", file=sys.stderr)
        time.sleep(1)


def main(path: str, name: str, items: float) -> None:
    taken, last = 0, None
    while taken < items:
        # One request confirms the last item and takes the next.
        for item in ask(path, {"op": "next", "consumer": name, "ack": last})["items"]:
            # A scrapped item is only confirmed, as its remake is built in its place.
            if not item.get("scrapped"):
                print("building", item["seq"], item["product"], flush=True)
            taken, last = taken + 1, item["seq"]
    if last is not None:
        ask(path, {"op": "ack", "consumer": name, "seq": last})


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]) if sys.argv[3:] else math.inf)
