# The libraries' public items, against the release. docs/compatibility.md has the promise.

RELEASE=34b980f
SEMVER_CHECKS_VERSION=0.51.0

## compat [CRATE...]: check with cargo-semver-checks that no released public item has broken
task_compat() {
    need_build_tools
    cd "$root"
    git cat-file -e "$RELEASE^{commit}" 2>/dev/null ||
        fail "this clone lacks the release $RELEASE; run: git fetch --unshallow"
    need_semver_checks
    local out=$root/target/compat crates=("$@") crate broken=()
    if [[ ! -d $out/source ]]; then
        mkdir -p "$out/unpacking"
        git archive "$RELEASE" | tar --extract --directory "$out/unpacking"
        mv "$out/unpacking" "$out/source"
    fi
    ((${#crates[@]})) || mapfile -t crates < <(library_crates "$out/source")
    describe_crates "$out/source" "$out/released" "${crates[@]}"
    describe_crates "$root" "$out/current" "${crates[@]}"
    for crate in "${crates[@]}"; do
        echo "== $crate" >&2
        cargo semver-checks --release-type minor \
            --baseline-rustdoc "$out/released/doc/${crate//-/_}.json" \
            --current-rustdoc "$out/current/doc/${crate//-/_}.json" || broken+=("$crate")
    done
    if ((${#broken[@]})); then
        echo "error: these crates do not keep to $RELEASE: ${broken[*]}" >&2
        exit 1
    fi
    echo "All ${#crates[@]} crates keep to $RELEASE."
}

need_semver_checks() {
    PATH=$PATH:$root/target/tools/bin
    has cargo-semver-checks && return
    echo "Building cargo-semver-checks into $root/target/tools" >&2
    CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --locked --debug --root "$root/target/tools" \
        --version "$SEMVER_CHECKS_VERSION" cargo-semver-checks
}

# The names of the packages under this folder that have a library.
library_crates() {
    find "$1" -path '*/src/lib.rs' | while read -r library; do
        sed -n '0,/^name = /s/^name = "\(.*\)"/\1/p' "${library%src/lib.rs}Cargo.toml"
    done | sort
}

# describe_crates WORKSPACE TARGET CRATE...: writes rustdoc's JSON to TARGET/doc. Crates go by name,
# so they may move. One build serves them all, where cargo-semver-checks would make one for each.
describe_crates() {
    local crate packages=()
    local -x RUSTC_BOOTSTRAP=1 CARGO_TARGET_DIR=$2
    local -x RUSTDOCFLAGS="-Z unstable-options --output-format=json --cap-lints=allow \
        --document-private-items --document-hidden-items"
    local doc=(cargo doc --quiet --manifest-path "$1/Cargo.toml" --lib --no-deps)
    for crate in "${@:3}"; do
        if [[ $crate == truefeed-sim ]]; then
            # Its items are the same without the Verilated card, which takes minutes to build.
            "${doc[@]}" --package "$crate" --no-default-features
        else
            packages+=(--package "$crate")
        fi
    done
    ((${#packages[@]} == 0)) || "${doc[@]}" "${packages[@]}"
}
