# The tests that are too slow for every change.

## slow [FILTER]: run the long campaigns, whose names start with slow_
task_slow() {
    task_setup
    cd "$root"
    cargo test --workspace --tests --no-fail-fast -- --ignored --nocapture "slow_${1:-}"
}

# Fails if no task runs some ignored test. A task names those that it runs after `--ignored`.
require_tasks_for_ignored_tests() {
    local filters orphans
    filters=$(sed -n 's/^ *cargo test .* --ignored //p' \
        "$root/dev" "$root"/tasks/*.sh | grep -oE '(^| )"?[a-z][a-z0-9_:]*' | tr -d ' "')
    orphans=$(cargo test --quiet --workspace --tests -- --ignored --list |
        sed -n 's/: test$//p' | { grep --invert-match --fixed-strings "$filters" || true; })
    [[ -z $orphans ]] || fail "no task runs these ignored tests; start their names with slow_:"$'\n'"$orphans"
}
