# The PCIe card, against a root complex and a real kernel.

PCIE_PACKAGES=(
    busybox-static
    cpio
    iverilog
    kmod
    libpython3-dev
    python3-venv
    qemu-system-x86
    sigrok-cli
    tcl
    udev
    yosys
)

## pcie [quick] [PYTEST OPTION...]: test the whole card with a root complex, a QEMU guest, sigrok and Yosys
task_pcie() {
    need_build_tools
    need_packages "${PCIE_PACKAGES[@]}"
    if has_shared; then need_packages "${JUDGE_PACKAGES[@]}"; fi
    cd "$root"
    [[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check -r tests/pcie/requirements.txt
    # With the tests, this shares every crate with `./dev test`.
    cargo build --workspace --bins --tests
    target/debug/truefeed-hdl-card target/verilog >/dev/null
    if [[ ${1:-} == quick ]]; then set -- -m "not slow" "${@:2}"; fi
    "$venv/bin/pytest" tests/pcie "$@"
}
