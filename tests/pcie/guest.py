"""A QEMU guest whose only PCIe card is the test bed."""

import base64
import gzip
import json
import queue
import shlex
import socket
import subprocess
import threading
import time
import warnings

from places import TARGET

ADDRESS = "0000:01:00.0"
PATIENCE_S = 300

QEMU = """qemu-system-x86_64 -machine q35,memory-backend=ram -accel tcg -cpu qemu64 -smp 1
    -m 512M -object memory-backend-memfd,id=ram,size=512M,share=on
    -nodefaults -nic none -display none -serial stdio -no-reboot {iommu}
    -device pcie-root-port,id=slot0,chassis=1,addr=02.0,hotplug=off{neighbour}
    -device x-pci-proxy-dev,id=card,fd={proxy},bus=slot0,addr=0
    -chardev socket,id=qtest,fd={qtest} -object qtest,id=qt,chardev=qtest,log=/dev/null"""

# Two ports that cannot keep their slots apart, and a card that the kernel drives in the other.
NEIGHBOUR = """,multifunction=on,disable-acs=on
    -device pcie-root-port,id=slot1,chassis=2,addr=02.1,hotplug=off,disable-acs=on
    -chardev null,id=nowhere -device pci-serial,bus=slot1,chardev=nowhere"""

# The test bed's interrupts bypass the IOMMU, so they cannot be remapped.
KERNEL_OPTIONS = """console=ttyS0 quiet panic=-1 no_timer_check mitigations=off
    cryptomgr.notests intel_iommu=on iommu.strict=1
    vfio_iommu_type1.allow_unsafe_interrupts=1"""


class Ended(Exception):
    """The process has closed its output."""


class Process:
    """A child that is spoken to a line at a time."""

    def __init__(self, command, sockets):
        self.child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[end.fileno() for end in sockets],
        )
        for end in sockets:
            end.close()
        self.lines = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self):
        for line in self.child.stdout:
            self.lines.put(line.decode(errors="replace"))
        self.lines.put(None)

    def say(self, line):
        self.child.stdin.write(f"{line}\n".encode())
        self.child.stdin.flush()

    def hear(self):
        line = self.lines.get(timeout=PATIENCE_S)
        if line is None:
            raise Ended(self.child.args[0], self.child.wait())
        return line

    def end(self):
        self.child.kill()
        self.child.wait()


class Guest:
    def __init__(self, images, has_iommu, shares_group=False, library=None):
        self.library = library or images.library
        self.images, self.has_iommu = images, has_iommu
        self.neighbour = NEIGHBOUR if shares_group else ""

    def __enter__(self):
        try:
            self.boot()
        except Ended as ended:
            self.__exit__()
            # Now and then QEMU dies by a signal as it starts.
            if ended.args[1] >= 0:
                raise
            warnings.warn(f"booting again after {ended}", stacklevel=1)
            self.boot()
        return self

    def __exit__(self, *_):
        self.qemu.end()
        self.testbed.end()

    def boot(self):
        ours, theirs = zip(socket.socketpair(), socket.socketpair())
        testbed = [TARGET / "debug" / "truefeed-testbed", self.library]
        self.testbed = Process(testbed + [str(end.fileno()) for end in ours], ours)
        iommu = "-device intel-iommu,intremap=off" if self.has_iommu else ""
        proxy, qtest = (end.fileno() for end in theirs)
        command = QEMU.format(
            iommu=iommu, neighbour=self.neighbour, proxy=proxy, qtest=qtest
        ).split()
        command += ["-kernel", self.images.kernel, "-initrd", self.images.initramfs]
        command += ["-append", " ".join(KERNEL_OPTIONS.split())]
        self.qemu = Process(command, theirs)
        self.output()

    def output(self):
        text = ""
        while not (line := self.qemu.hear()).startswith("@@ "):
            text += line
            if line.startswith("["):
                print(line, end="")  # from the kernel
        return int(line[3:]), text

    def shell(self, line):
        """Runs a line as root, which must succeed, and gives what it printed."""
        self.qemu.say(line)
        status, text = self.output()
        assert status == 0, f"{line}: {text}"
        return text

    def write(self, name, text):
        # The terminal takes lines of under 4096 characters.
        packed = base64.b64encode(gzip.compress(text.encode())).decode()
        assert len(packed) < 4000
        self.shell(f"echo {packed} | base64 -d | gunzip >{name}")

    def read(self, name):
        packed = base64.b64decode(self.shell(f"gzip <{name} | base64"))
        return gzip.decompress(packed).decode()

    def start(self, command, user="operator"):
        """Starts a program as a plain user, and gives its process number."""
        inner = shlex.quote(f"exec {command} >$$.out 2>$$.err")
        return int(self.shell(f"su {user} -c {inner} & echo $!"))

    def finish(self, process):
        """Waits for it, and gives its exit status and the JSON that it printed."""
        status = int(self.shell(f"wait {process} 2>/dev/null; echo $?"))
        print(self.read(f"{process}.err"))
        return status, json.loads(self.read(f"{process}.out") or "null")

    def truefeed(self, arguments, user="operator"):
        return self.finish(self.start(f"truefeed {arguments} --json", user))

    def bed(self, order="state", **fields):
        """Gives the test bed one of the orders of sim/testbed/src/control.rs."""
        self.testbed.say(json.dumps({order: fields}))
        return json.loads(self.testbed.hear())

    def until_paused(self, process):
        deadline = time.monotonic() + PATIENCE_S
        while not self.bed()["paused"]:
            assert time.monotonic() < deadline
            assert self.shell(f"cat {process}.out 2>/dev/null; true") == "", (
                self.finish(process)
            )
            time.sleep(0.1)
