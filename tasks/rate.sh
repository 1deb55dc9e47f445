# The study behind docs/rate.md.

## rate: rerun the study of docs/rate.md and draw docs/rate.png, in a few minutes
task_rate() {
    need_build_tools
    need_packages chromium fonts-dejavu-core
    cd "$root"
    local out=$root/target/rate
    mkdir -p "$out"
    cargo build --workspace --bin truefeed --example rate_figure
    target/debug/truefeed study rate --json --report "$out/stage.html" \
        --machine host/studies/examples/stage.toml >"$out/stage.json"
    target/debug/truefeed study rate --json --report "$out/mill.html" >"$out/mill.json"
    draw_rate_figure "$out"
    echo "Drew docs/rate.png. The tables are in $out/stage.html and mill.html."
}

draw_rate_figure() {
    target/debug/examples/rate_figure "$1/stage.json" "$1/mill.json" >"$1/figure.html"
    chromium --headless --no-sandbox --hide-scrollbars --window-size=900,820 --log-level=3 \
        --screenshot="$root/docs/rate.png" "file://$1/figure.html"
}
