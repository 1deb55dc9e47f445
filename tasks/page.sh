# The page of `truefeed serve`, and all JavaScript's lint. Building the binary needs none of this.

## page [FILTER]: test the page in Chromium, and leave screenshots in target/page
task_page() {
    need_build_tools
    need_packages chromium fonts-dejavu-core
    cd "$root"
    need_node_tools
    # With the tests, this shares every crate with `./dev test`.
    cargo build --workspace --bins --tests --examples
    node --test --test-reporter=spec --test-name-pattern="${1:-.}" tests/page/page.test.js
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
