# The measurements of docs/performance.md, one part for each of its sections.

BENCH_PARTS=(accuracy machining planning simulation latency routing)

## bench [PART...]: measure the figures of docs/performance.md, which names the parts
task_bench() {
    local part parts=("$@")
    (($#)) || parts=("${BENCH_PARTS[@]}")
    for part in "${parts[@]}"; do
        declare -F "bench_$part" >/dev/null || fail "there is no part '$part'; choose from: ${BENCH_PARTS[*]}"
        [[ $part != @(machining|planning|simulation) ]] || has_shared ||
            fail "'$part' needs other people's programs, in $root/../shared; the parts that do not are accuracy, latency and routing"
    done
    task_setup
    cd "$root"
    for part in "${parts[@]}"; do
        echo "== $part"
        "bench_$part"
    done
}

bench_accuracy() {
    cargo test --quiet --workspace --test card -- --nocapture random_lines_and_helices
}

bench_machining() {
    cargo test --quiet --workspace --test end_to_end -- --ignored --nocapture machining_takes
}

bench_planning() {
    cargo bench --quiet --package truefeed --bench check
}

bench_simulation() {
    cargo bench --quiet --package truefeed --bench run
}

bench_latency() {
    task_ethernet quick -m slow -k latency
    task_pcie -k converters
}

# The mill comes last, so that its bitstream is the one that is left.
bench_routing() {
    local pin_out
    for pin_out in marker stage mill; do task_bitstream "$pin_out"; done
}
