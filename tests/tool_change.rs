//! The tool change that is shipped, as it is, on a router whose tools have lengths of their own.

use crate::machines::mill;
use crate::support::repository;
use crate::traces::run;

#[test]
fn each_tool_cuts_to_the_depth_that_the_first_was_touched_off_for() {
    let (lengths, surface_z) = ([20.0, 27.3, 14.85], -36.0);
    let machine = format!(
        "rate_hz = 500\n{}[gcode]\ntool_change = '{}'\n[simulator]\nsurface_z = {surface_z}\n\
         setter = {{ position = [10, 10, -31.7], park = [20, 20], tool_lengths = {lengths:?} }}",
        mill(""),
        repository("examples/tool-change.ngc"),
    );
    let cut = "G0 X30 Z2\nG1 Z-0.5 F600\nX32\nG0 Z2\n";
    let touch_off = "G0 X30 Z-15\nG38.2 Z-20 F60\nG10 L2 P1 Z#5063\nG0 Z2\n";
    let program = format!("{touch_off}{cut}T2 M6 G43\n{cut}T3 M6 G43\n{cut}M2");
    let (_, trace) = run(&program, &machine, &["--trace-true"]);
    for (line, length) in [7, 12, 17].into_iter().zip(lengths) {
        let rows = trace.rows_of(line);
        let depth = surface_z - (trace["z_true"][rows[rows.len() / 2]] - length);
        assert!((depth - 0.5).abs() < 0.005, "{depth} on line {line}");
    }
}
