# The grbl protocol, against real senders and a fuzzer.

CNCJS_PACKAGES=(
    cncjs@1.11.5
    socket.io-client@2.5.0
)
BCNC_PACKAGES=(
    libgl1
    libglib2.0-0
    python3-tk
    python3-venv
    xauth
    xvfb
)

## senders [cncjs|bcnc]: have the real cncjs and bCNC work a simulated machine
task_senders() {
    local sender senders=(cncjs bcnc)
    (($# == 0)) || senders=("$@")
    cd "$root"
    need_binary
    for sender in "${senders[@]}"; do
        declare -F "try_$sender" >/dev/null || fail "there is no sender '$sender'; name cncjs or bcnc"
        "try_$sender" "$root/target/senders/$sender"
    done
}

try_cncjs() {
    has npm || need_packages nodejs npm
    mkdir -p "$1"
    if [[ $(cat "$1/installed" 2>/dev/null) != "${CNCJS_PACKAGES[*]}" ]]; then
        npm install --prefix "$1" --ignore-scripts --no-audit --no-fund --no-update-notifier \
            --loglevel error "${CNCJS_PACKAGES[@]}"
        echo "${CNCJS_PACKAGES[*]}" >"$1/installed"
    fi
    NODE_PATH=$1/node_modules node --test tests/senders/cncjs.test.cjs
}

# It has a Python of its own, as it pins an old OpenCV.
try_bcnc() {
    need_packages "${BCNC_PACKAGES[@]}"
    [[ -x $1/bin/pip ]] || python3 -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check -r tests/senders/requirements.txt
    xvfb-run --auto-servernum "$1/bin/pytest" tests/senders/test_bcnc.py
}

## fuzz [SECONDS]: fuzz the parser of the grbl protocol, for a minute unless told
task_fuzz() {
    need_build_tools
    has cargo-fuzz || cargo install cargo-fuzz --locked --debug
    local fuzz=$root/host/server/fuzz work=$root/target/fuzz
    mkdir -p "$work/corpus"
    # The parser has no unsafe code, so it needs no sanitizer, and so no nightly compiler.
    cargo fuzz run --fuzz-dir "$fuzz" --target-dir "$work" --sanitizer none grbl "$work/corpus" -- \
        -dict="$fuzz/grbl.dict" -max_len=1024 -max_total_time="${1:-60}" -artifact_prefix="$work/"
}
