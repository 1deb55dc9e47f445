"""The real bCNC works a simulated machine, on TCP and on the pseudo-terminal.

`./dev senders` runs this under Xvfb. What the machine has done is read from Truefeed's API.
"""

import importlib.util
import json
import math
import os
import subprocess
import sys
import time
import urllib.parse
import urllib.request
from pathlib import Path

import pytest

PATIENCE_S = 300


@pytest.fixture(scope="module")
def bcnc(tmp_path_factory):
    """Its main window. Its own `main` is left out, as that looks for updates."""
    home = tmp_path_factory.mktemp("home")
    # The pendant would serve a page on every interface.
    (home / ".bCNC").write_text("[Connection]\npendant = 0\nerrorreport = 0\n")
    os.environ["HOME"] = str(home)
    folder = Path(importlib.util.find_spec("bCNC").origin).parent
    sys.path += [str(folder / part) for part in ["", "lib", "plugins", "controllers"]]
    importlib.import_module("Helpers")
    utils = importlib.import_module("Utils")
    utils.loadConfiguration()
    assert not utils.getBool("Connection", "pendant")
    application = importlib.import_module("bmain").Application()
    yield application, importlib.import_module("CNC").CNC.vars
    application.destroy()


class Shop:
    def __init__(self, application, shown, url):
        self.application, self.shown = application, shown
        self.url = urllib.parse.urlsplit(url)

    def truth(self):
        token = urllib.parse.parse_qs(self.url.query)["token"][0]
        request = urllib.request.Request(
            f"http://{self.url.netloc}/api/status",
            headers={"Authorization": f"Bearer {token}"},
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request) as answer:
            return json.load(answer)

    def until(self, holds):
        deadline = time.monotonic() + PATIENCE_S
        while not holds():
            state = self.shown["state"]
            assert time.monotonic() < deadline, state
            assert not state.startswith(("error", "ALARM")), state
            self.application.update()
            time.sleep(0.02)

    def until_shown(self, state):
        self.until(lambda: self.shown["state"] == state)

    def until_speed(self, wanted):
        self.until(
            lambda: abs(math.hypot(*self.truth()["velocity"].values()) - wanted) < 0.1
        )

    def rest(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)


@pytest.fixture(params=["tcp", "pty"])
def shop(request, bcnc, tmp_path):
    link = tmp_path / "tty"
    words = [os.environ["TRUEFEED"], "serve", "--json", "--listen", "127.0.0.1:0"]
    words += ["--grbl-tcp", "127.0.0.1:0", "--grbl-pty", link]
    words += ["--machine", Path(__file__).with_name("machine.toml")]
    words += ["--device", f"sim:{tmp_path / 'router.sim'}"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as server:
        try:
            ready = json.loads(server.stdout.readline())
            devices = {"tcp": f"socket://{ready['grbl_tcp']}", "pty": str(link)}
            # Closing has left lines in its queue, for the last machine.
            bcnc[0].emptyQueue()
            assert bcnc[0].open(devices[request.param], 115200)
            yield Shop(*bcnc, ready["url"])
        finally:
            bcnc[0].close()
            server.terminate()


def circles(folder):
    """It ends in G2, which bCNC then sends back with no axis words."""
    lines = ["G21 G90 G17", "M3 S9000", "G0 X40 Y20 Z-2", "G1 F1500"]
    for chord in range(1, 1001):
        angle = math.tau * chord / 200
        lines.append(
            f"G1 X{30 + 10 * math.cos(angle):.4f} Y{20 + 10 * math.sin(angle):.4f}"
        )
    path = folder / "circles.nc"
    path.write_text("\n".join([*lines, "G2 X44 Y20 I2 J0", "M5", ""]))
    return str(path)


def test_bcnc_works_the_machine(shop, tmp_path):
    application, shown = shop.application, shop.shown
    shop.until_shown("Alarm")
    application.home()
    shop.until_shown("Idle")
    assert all(shop.truth()["homed"].values())

    application.load(circles(tmp_path))
    application.run()
    shop.until_speed(25)
    application.pause()
    shop.until_shown("Hold:0")
    held = shop.truth()["position"]
    shop.rest(0.3)
    assert shop.truth()["position"] == held
    application.pause()
    shown["_OvFeed"], shown["_OvChanged"] = 77, True
    shop.until_speed(0.77 * 25)
    shown["_OvFeed"], shown["_OvChanged"] = 100, True
    shop.until(lambda: not application.running)
    # It holds and resets after every job.
    shop.rest(3)
    shop.until_shown("Idle")
    assert shop.truth()["position"] == pytest.approx(
        {"x": 44, "y": 20, "z": -2}, abs=0.002
    )

    application.mcontrol.jog("X-10")
    shop.until(lambda: shown["mx"] == 34 and shown["state"] == "Idle")

    shown["prbz"] = 0
    for line in ["G38.2 Z-15 F300", "G10 L20 P1 Z0", "G0 Z2"]:
        application.sendGCode(line)
    shop.until(lambda: shown["wz"] == 2 and shown["state"] == "Idle")
    assert shown["prbz"] == pytest.approx(-8, abs=0.05)

    application.sendGCode("G1 Y39 F60")
    shop.until_speed(1)
    application.softReset()
    shop.until(lambda: shop.truth()["state"] == "idle")
    shop.until_shown("Idle")
    status = shop.truth()
    assert status["position"]["y"] < 38 and status["homed"]["y"]
    assert status["work_position"]["z"] == pytest.approx(2, abs=0.002)
