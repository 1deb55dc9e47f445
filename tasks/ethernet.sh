# The Ethernet card, against an independent PHY, Linux's own stack, tshark and sigrok.

ETHERNET_PACKAGES=(
    iproute2
    iputils-ping
    iverilog
    libpython3-dev
    python3-venv
    nftables
    sigrok-cli
    tshark
    yosys
)

## ethernet [quick] [PYTEST OPTION...]: test the Ethernet card at its pins and through a TAP device
task_ethernet() {
    need_build_tools
    need_packages "${ETHERNET_PACKAGES[@]}"
    if has_shared; then need_packages "${JUDGE_PACKAGES[@]}"; fi
    cd "$root"
    unshare --map-root-user --net true ||
        fail "these tests keep their traffic in a network namespace, and this user may not make one"
    [[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --disable-pip-version-check -r tests/ethernet/requirements.txt
    # With the tests, this shares every crate with `./dev test`.
    cargo build --workspace --bins --tests --examples
    if [[ ${1:-} == quick ]]; then
        set -- -m "not slow" "${@:2}"
    else
        task_netlist
    fi
    # Each suite keeps one core busy, so they run side by side.
    "$venv/bin/pytest" tests/converters >target/converters.log 2>&1 &
    local converters=$! status=0
    unshare --map-root-user --net "$venv/bin/pytest" tests/ethernet "$@" || status=$?
    wait "$converters" || status=$?
    cat target/converters.log
    return "$status"
}
