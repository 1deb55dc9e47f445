"""Measures a server's memory while fifty clients watch a job, and one of them never reads.

`./dev watchers` runs this. Each watcher takes the status, the messages and the telemetry.
"""

import json
import selectors
import socket
import subprocess
import sys
import time
import urllib.parse
import urllib.request
from pathlib import Path

WATCHERS = 50
REPORT_EVERY_S = 15
# By then the history of frames is full, and the deaf client has been dropped once.
WARM_UP_S = 45
# An hour of growth at this rate would be 15 MiB.
MOST_GROWTH_KIB_S = 4.2
PROGRAM = "G0 X5 Y1 Z1 A1 B1 C1\nG2 I-5 Z-50 A900 B900 C900 P5000 F1200\nM2\n"


class Server:
    def __init__(self, url):
        self.url = urllib.parse.urlsplit(url)
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(self, method, path, body=None):
        url = f"http://{self.url.netloc}/api/{path}?{self.url.query}"
        request = urllib.request.Request(url, body and body.encode(), method=method)
        with self.opener.open(request) as answer:
            return json.load(answer)

    def watcher(self):
        """A WebSocket that has asked for the telemetry."""
        link = socket.create_connection((self.url.hostname, self.url.port))
        head = [
            f"GET /api/socket?{self.url.query} HTTP/1.1",
            f"Host: {self.url.netloc}",
            "Connection: Upgrade",
            "Upgrade: websocket",
            "Sec-WebSocket-Version: 13",
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==",
        ]
        link.sendall(("\r\n".join(head) + "\r\n\r\n").encode())
        assert link.recv(4096).startswith(b"HTTP/1.1 101")
        wish = b'{"trace": true}'
        link.sendall(bytes([0x81, 0x80 | len(wish), 0, 0, 0, 0]) + wish)
        return link


def resident_kib(process):
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS:"))


def measure(process, seconds):
    server = Server(json.loads(process.stdout.readline())["url"])
    server.ask("PUT", "programs/long.nc", PROGRAM)
    server.ask("POST", "job", json.dumps({"program": "long.nc"}))
    print(f"no watchers: {resident_kib(process)} KiB")
    readers, scrap = selectors.DefaultSelector(), bytearray(1 << 20)
    for _ in range(WATCHERS - 1):
        readers.register(server.watcher(), selectors.EVENT_READ)
    began, deaf, sizes, taken = time.monotonic(), [], {}, 0
    for due_s in range(REPORT_EVERY_S, seconds + 1, REPORT_EVERY_S):
        # The server drops a deaf client after 30 s, so another takes its place.
        if due_s % 30 == REPORT_EVERY_S:
            deaf.append(server.watcher())
        while time.monotonic() < began + due_s:
            for key, _ in readers.select(1):
                count = key.fileobj.recv_into(scrap)
                assert count, "a watcher that reads was dropped"
                taken += count
            time.sleep(0.02)
        sizes[due_s] = resident_kib(process)
        print(f"{due_s:4} s: {sizes[due_s]} KiB, {taken >> 20} MiB sent", flush=True)
    server.ask("POST", "stop")
    while not (ending := server.ask("GET", "status")["job"]["ending"]):
        time.sleep(0.05)
    growth_kib = sizes[max(sizes)] - sizes[WARM_UP_S]
    print(f"{growth_kib:+} KiB since {WARM_UP_S} s, {ending['underruns']} underruns")
    assert ending["outcome"] == "stopped" and ending["underruns"] == 0, ending
    assert growth_kib <= MOST_GROWTH_KIB_S * (max(sizes) - WARM_UP_S), "it grows"


def main():
    binary, seconds = sys.argv[1], int(sys.argv[2])
    if seconds < 2 * WARM_UP_S:
        sys.exit(f"give at least {2 * WARM_UP_S} seconds")
    words = [binary, "serve", "--json", "--listen", "127.0.0.1:0", "--rate", "2000"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        try:
            measure(process, seconds)
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
