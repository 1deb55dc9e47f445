"""Builds what a guest needs: Debian's kernel, an initramfs and the Verilated card."""

import functools
import lzma
import re
import shutil
import subprocess
from pathlib import Path

from places import HERE, MARKER, ROOT, TARGET, VERILOG, WORK

ACCOUNTS = {
    "passwd": "root:x:0:0::/:/bin/sh\n"
    "operator:x:1000:1000::/tmp:/bin/sh\n"
    "visitor:x:1001:1001::/tmp:/bin/sh\n",
    "group": "root:x:0:\ntruefeed:x:900:operator\n",
}


def call(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


class Images:
    def __init__(self):
        self.kernel = fetch_kernel()
        self.initramfs = pack_initramfs(self.kernel.parent)

    @functools.cached_property
    def library(self):
        return verilate("model", [VERILOG / "truefeed_card.sv"])


def verilate_marker():
    sources = [MARKER / "truefeed_marker.sv", MARKER / "breakout.sv"]
    return verilate("marker", sources, "-DMARKER")


def verilate(name, sources, defines=""):
    folder = WORK / name
    folder.mkdir(parents=True, exist_ok=True)
    call(
        *("verilator", "--cc", "--exe", "--build", "-O3", "--Mdir", folder),
        *("-Wno-UNOPTFLAT", "--output-split", "0", "--output-split-cfuncs", "2500"),
        *("-MAKEFLAGS", "OPT_FAST=-O1"),
        *(
            "-CFLAGS",
            f"-fPIC -fno-inline-functions-called-once {defines}",
            "-LDFLAGS",
            "-shared",
            "-o",
            "card.so",
        ),
        *("--top-module", "truefeed_card", *sources),
        ROOT / "sim" / "testbed" / "card.cpp",
    )
    return folder / "card.so"


def fetch_kernel():
    """Unpacks the package without installing it. Uncompressed, the kernel boots faster."""
    folder = WORK / "kernel"
    if (folder / "vmlinux").exists():
        return folder / "vmlinux"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    needs = call("apt-cache", "depends", "linux-image-amd64", text=True)
    found = re.search(r"Depends: (linux-image-\S+)", needs)
    assert found, "apt knows of no kernel for amd64: run `apt-get update`"
    call("apt-get", "download", "-qq", found[1], cwd=folder)
    (package,) = folder.glob("*.deb")
    wanted = "'*/vmlinuz-*' '*/vfio*.ko*' '*/irqbypass.ko*' '*/modules.[bo]*'"
    unpack = f"dpkg-deb --fsys-tarfile {package.name} | tar -x --wildcards {wanted}"
    call("sh", "-c", unpack, cwd=folder)
    package.unlink()
    packed = next(folder.glob("**/vmlinuz-*")).read_bytes()
    payload = packed[packed.index(b"\xfd7zXZ\x00\x00") :]
    (folder / "part").write_bytes(lzma.LZMADecompressor().decompress(payload))
    return (folder / "part").rename(folder / "vmlinux")


def pack_initramfs(kernel_folder):
    root = WORK / "root"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(next(kernel_folder.glob("**/lib/modules")), root / "lib/modules")
    (version,) = (root / "lib/modules").iterdir()
    call("/sbin/depmod", "--basedir", root, version.name)

    def add(source, name):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, root / name)

    add(shutil.which("busybox"), "bin/busybox")
    add(HERE / "init.sh", "init")
    add(ROOT / "driver" / "70-truefeed.rules", "etc/udev/rules.d/70-truefeed.rules")
    ours = [TARGET / "debug" / name for name in ("truefeed", "truefeed-link-load")]
    for program in [*ours, Path(shutil.which("udevadm"))]:
        add(program, f"bin/{program.name}")
        for library in re.findall(r"/(\S+) \(0x", call("ldd", program, text=True)):
            add(f"/{library}", library)
    for name in "proc", "sys", "dev", "tmp", "run", "lib/systemd":
        (root / name).mkdir()
    (root / "lib/systemd/systemd-udevd").symlink_to("/bin/udevadm")
    for name, text in ACCOUNTS.items():
        (root / "etc" / name).write_text(text)
    (root / "init").chmod(0o755)
    pack = "chmod -R a+rX . && find . | cpio --quiet -o -H newc -R 0:0 >../initramfs"
    call("sh", "-c", pack, cwd=root)
    return WORK / "initramfs"
