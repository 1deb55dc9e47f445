//! The wiring tables.

use truefeed_abi::pin_out::{Board, Pin};

const COLORLIGHT: &str = "On each header, pins 1 to 15 run along one row and 16 to 30 back along \
    the other. Pins 1, 10, 21 and 30 are 3.3 V, and 2, 8, 11, 20 and 29 are ground. **Pin 23 is \
    5 V**, which destroys any pin that it touches.";

const AX7203: &str = "The balls are in the order that the board's published pin lists give, taken \
    to run from header pin 3. Check that against your board's manual.

Pin 30 of J13 is U22, the FPGA's `PUDC_B`. Unless the board does so, tie it to 3.3 V through 1 kΩ. \
    If it is low while the FPGA loads, every pin is pulled up meanwhile, `enable` among them.";

/// The text of `docs/pin-outs.md`.
pub fn page() -> String {
    let title = "# Pin-outs\n\nMade from `driver/abi` by `./dev registers`. [wiring.md](wiring.md) \
        says what each signal is. An arrow marks the outputs.\n";
    title.to_owned()
        + &section(Board::Colorlight, "Colorlight i9", COLORLIGHT)
        + &section(Board::Ax7203, "Alinx AX7203", AX7203)
}

fn section(board: Board, title: &str, notes: &str) -> String {
    let pin_outs = board.pin_outs();
    let mut page = format!("\n## {title}\n\n");
    for pin_out in pin_outs {
        page += &format!("- `{}`: {}\n", pin_out.name, pin_out.about);
    }
    page += &format!("\n{notes}\n");
    let columns = pin_outs.iter().map(|each| each.pins().collect());
    let columns: Vec<Vec<Pin>> = columns.collect();
    let mut header = "";
    for (number, pin) in columns[0].iter().enumerate() {
        if std::mem::replace(&mut header, pin.header) != pin.header {
            let names = pin_outs.iter().map(|each| format!(" {} |", each.name));
            let (names, rules) = (names.collect::<String>(), "---|".repeat(columns.len()));
            page += &format!("\n### {header}\n\n| pin | ball |{names}\n|---|---|{rules}\n");
        }
        page += &format!("| {} | {} |", pin.number, pin.ball);
        for signal in columns.iter().map(|pins| pins[number].signal) {
            page += &format!(
                " `{signal}`{} |",
                if signal.is_output() { " →" } else { "" }
            );
        }
        page += "\n";
    }
    page
}
