# The README and docs/, against the code.

## manual: write docs/commands.md from the argument parser, and test every page against the code
task_manual() {
    need_build_tools
    cd "$root"
    TRUEFEED_WRITE_MANUAL=1 cargo test --workspace --bin truefeed manual::
    cargo test --workspace --test manual
}
