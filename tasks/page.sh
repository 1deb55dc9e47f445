# The page and the watchers of `truefeed serve`, and all JavaScript's lint. Building the binary needs none of this.

## page [FILTER]: test the page in Chromium, and leave screenshots in target/page
task_page() {
    need_packages chromium fonts-dejavu-core
    cd "$root"
    need_node_tools
    need_binary
    node --test --test-reporter=spec --test-name-pattern="${1:-.}" tests/page/page.test.js
}

## watchers [SECONDS]: measure a server's memory under fifty watchers, for two minutes unless told
task_watchers() {
    need_packages python3
    cd "$root"
    need_binary
    python3 tests/serve/watchers.py "$TRUEFEED" "${1:-120}"
}

# Builds the binary and names it in TRUEFEED, unless that names one already.
need_binary() {
    if [[ -z ${TRUEFEED:-} ]]; then
        need_build_tools
        # With the tests, this shares every crate with `./dev test`.
        cargo build --workspace --bin truefeed --test end_to_end
    fi
    export TRUEFEED=${TRUEFEED:-$root/target/debug/truefeed}
}

lint_javascript() {
    need_node_tools
    "$root/node_modules/.bin/biome" ci --error-on-warnings
    "$root/node_modules/.bin/tsc"
}

# Installs what package-lock.json pins.
need_node_tools() {
    has npm || need_packages nodejs npm
    [[ $root/node_modules/.package-lock.json -nt $root/package-lock.json ]] ||
        (cd "$root" && npm ci --ignore-scripts --no-audit --no-fund >&2)
}
