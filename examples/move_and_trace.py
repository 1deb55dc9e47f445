"""Moves X by 10 mm through a running `truefeed serve`, and reads the card's trace into NumPy.

Usage: python3 move_and_trace.py 'http://127.0.0.1:8470/?token=...'
"""

import json
import sys
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np


def ask(link: str, path: str, body: dict[str, Any] | None = None) -> Any:
    """A GET or, with a body, a POST. A move is answered when it has ended."""
    site = urlsplit(link)
    request = Request(
        f"{site.scheme}://{site.netloc}/api/{path}",
        data=None if body is None else json.dumps(body).encode(),
        headers={"Authorization": f"Bearer {parse_qs(site.query)['token'][0]}"},
    )
    try:
        # No proxy is to see the token.
        return json.load(build_opener(ProxyHandler({})).open(request))
    except HTTPError as refusal:
        sys.exit(json.load(refusal)["error"])


def main(link: str) -> None:
    start = ask(link, "status")["tick"]
    ask(link, "jog", {"axes": {"x": 10}, "speed": 20})
    columns = ask(link, f"trace?after={start}")["columns"]
    trace = {name: np.array(values) for name, values in columns.items()}
    error = trace["x_cmd"] - trace["x_pos"]

    print(f"moved {np.ptp(trace['x_cmd']):.3f} mm")
    print(f"top speed {trace['x_vel'].max():.3f} mm/s")
    print(f"peak following error {np.abs(error).max():.4f} mm")


if __name__ == "__main__":
    main(sys.argv[1])
