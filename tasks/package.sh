# Installing as a user would, away from the checkout.

## package [CARGO INSTALL OPTION...]: install from packaged crates and from git, then run and serve
task_package() {
    need_build_tools
    need_packages curl git
    cd "$root"
    local out=$root/target/package crate patches=()
    rm -rf "$out"
    cargo package --quiet --workspace --locked --no-verify
    # Outside the checkout, so that cargo finds no workspace above the crates.
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    for crate in "$out"/*.crate; do tar --extract --file "$crate" --directory "$scratch"; done
    # No registry has these crates, so each is named in place of its release there.
    for crate in "$scratch"/truefeed-[a-z]*; do
        patches+=(--config "patch.crates-io.$(basename "${crate%-*}").path='$crate'")
    done
    cd "$scratch"
    # This points the packaged lock file at them, and keeps its other versions.
    cargo fetch --quiet --manifest-path truefeed-[0-9]*/Cargo.toml "${patches[@]}"
    local install=(cargo install --locked --target-dir "$root/target" "$@")
    "${install[@]}" --root packaged --path truefeed-[0-9]* "${patches[@]}"
    try_installed "$scratch/packaged"
    "${install[@]}" --root cloned --git "file://$root" truefeed
    try_installed "$scratch/cloned"
}

# Runs the example with the binary under this folder, and fetches the page and the status from it.
try_installed() (
    mkdir "$1/empty"
    cd "$1/empty"
    PATH=$1/bin:$PATH
    truefeed example
    truefeed run bracket.ngc --report bracket.html
    coproc server { exec truefeed serve --listen 127.0.0.1:0 --json; }
    trap 'kill "$server_PID"' EXIT
    local ready
    read -r -t 60 ready <&"${server[0]}"
    [[ $ready =~ (http://[0-9.:]+)/.*token=([[:alnum:]_-]+) ]] || fail "serve printed no link: $ready"
    local get=(curl --silent --show-error --fail --noproxy '*') address=${BASH_REMATCH[1]}
    [[ $("${get[@]}" "$address/") == *'<script'* ]] || fail "serve gave no page"
    [[ $("${get[@]}" --oauth2-bearer "${BASH_REMATCH[2]}" "$address/api/status") == *'"state"'* ]] ||
        fail "serve gave no status"
    echo "$1/bin/truefeed runs and serves."
)
