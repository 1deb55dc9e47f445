//! What each command answers.

use super::sender::{MACHINE, Sender, field, serve};

#[test]
fn every_line_gets_one_answer_and_the_settings_are_the_machine_files() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    sender.write("\n\r\n(hold! on? ~ Ñ)\r%\nG2?1\n");
    let answers = [(); 5].map(|()| sender.answer()).join(" ");
    let (reports, rest) = (answers.matches('<').count(), answers.replace(">|", "<"));
    assert_eq!(
        (reports, String::from_iter(rest.split('<').step_by(2))),
        (1, "ok ok ok ok ok".into())
    );

    let settings = sender.ask("$$");
    for setting in
        "3=0 10=3 13=0 20=1 22=1 23=3 30=30000 32=0 100=1000.000 112=6000.000 131=40.000".split(' ')
    {
        assert!(
            settings
                .split('|')
                .any(|line| line == format!("${setting}")),
            "{setting}"
        );
    }
    assert!(
        sender
            .ask("$110=9000")
            .ends_with("axis.x.max_velocity: edit it there]|error:3")
    );
    assert!(sender.ask("$32=0").ends_with("]|ok") && sender.ask("$Q").ends_with("error:3"));
    assert!(sender.ask("$I").starts_with("[VER:1.1h.20190830:Truefeed"));
    assert_eq!(
        sender.ask("$G"),
        "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]|ok"
    );

    sender.send(&["G10 L2 P2 X1 Z-3", "G55 G20", "$10=0"]);
    assert!(sender.ask("$#").contains("|[G55:1.000,0.000,-3.000]|"));
    let report = "<Idle|WPos:-1.000,0.000,3.000|FS:0,0|WCO:1.000,0.000,-3.000|Ov:100,100,100>";
    assert_eq!(sender.report(), report);
    sender.reset();
    assert_eq!(sender.report(), report);
    assert!(sender.ask("$G").starts_with("[GC:G0 G55 G17 G21 "));

    // As bCNC sends back what `$G` has told it.
    sender.send(&["G2 G54 G17 G21 G90 G94", "X4 I2 F3000"]);
    assert!(sender.ask("$G").starts_with("[GC:G2 G54 "));
    assert_eq!(field(&sender.until_state("Idle"), "WPos"), [4.0, 0.0, 0.0]);
}

#[test]
fn an_error_brakes_what_was_taken_and_locks_out_what_follows() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    let long = format!("G0 X1 ({})", "x".repeat(300));
    for (bad, code) in [("G1 X1 X2", "20"), ("G0 X99", "15"), (&long, "11")] {
        sender.send(&["M3 S1000", "G1 X50 F60"]);
        sender.until_moving();
        sender.write(format!("{bad}\nG0 Y5\n\nG0 Z-5\n"));
        assert!(sender.answer().ends_with(&format!("]|error:{code}")));
        for ending in ["error:9", "ok", "error:9"] {
            assert!(sender.answer().ends_with(ending));
        }
        let report = sender.until_state("Idle");
        let position = field(&report, "MPos");
        assert!(position[0] < 49.0 && position[1..] == [0.0; 2] && !report.contains("A:"));
        sender.reset();
    }
}

#[test]
fn a_wait_or_a_probe_is_answered_when_it_is_done() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    sender.send(&["G1 X5 F1200"]);
    assert!(sender.report().starts_with("<Run|"));
    sender.send(&["G4 P0"]);
    assert!(sender.report().starts_with("<Idle|MPos:5.000,"));

    let probed = sender.ask("G38.2 Z-15 F1200");
    assert!(
        probed.starts_with("[PRB:5.000,0.000,-8.0") && probed.ends_with(":1]|ok"),
        "{probed}"
    );
    assert!(sender.report().contains("|Pn:P|"));
    assert!(sender.ask("G38.2 Z-15").starts_with("ALARM:4|"));
    assert!(sender.ask("G0 Z0").ends_with("error:9") && sender.report().starts_with("<Alarm|"));
    assert!(sender.ask("$X").ends_with("ok"));
    sender.send(&["G0 Z-5"]);
    assert!(sender.ask("G38.3 Z-6").ends_with("-6.000:0]|ok"));
    let missed = sender.ask("G38.2 Z-7");
    assert!(
        missed.starts_with("ALARM:5|") && missed.ends_with("-7.000:0]|ok"),
        "{missed}"
    );
    assert!(sender.ask("$X").ends_with("ok"));

    sender.write("(MSG, turn it [over])\nT2 M6\nG0 X6\n");
    assert_eq!(field(&sender.until_state("Hold:0"), "MPos")[0], 5.0);
    sender.write("~");
    let said = [(); 3].map(|()| sender.answer()).join("|");
    assert!(
        said.contains("[MSG:turn it (over)]") && said.contains("fit tool 2"),
        "{said}"
    );
    assert_eq!(field(&sender.until_state("Idle"), "MPos")[0], 6.0);
}

#[test]
fn a_jog_is_bounded_clamped_and_cancelled() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    assert!(sender.ask("$J=G91 X61 F600").ends_with("error:15"));
    sender.send(&["G10 L2 P1 X2", "$J=G20 X1 F100000"]);
    assert_eq!(field(&sender.until_state("Idle"), "MPos")[0], 27.4);
    assert_eq!(sender.line(), "[MSG:X may jog at only 100 mm/s]");

    for cancel in [&b"\x85"[..], b"\xC2\x85", b"!"] {
        sender.send(&["$J=G91 X-12 Y16 F300"]);
        sender.write("$J=G53 Z-5 F600\n");
        sender.until(|report| report.starts_with("<Jog|") && field(report, "FS")[0] == 300.0);
        sender.write(cancel);
        assert_eq!(sender.answer(), "ok");
        let position = field(&sender.until_state("Idle"), "MPos");
        assert!(position[1] < 15.0 && position[2] == 0.0, "{position:?}");
    }
}

#[test]
fn a_hold_lasts_across_lines_and_overrides_add_up() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    sender.write("!");
    sender.send(&["M3 S1000", "G1 X50 F120"]);
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert_eq!(field(&sender.until_state("Hold:0"), "MPos")[0], 0.0);
    sender.write(b"~\x92\x92\x93\x97\xC2\x9A");
    let report = sender.until(|report| field(report, "FS") == [97.0, 1100.0]);
    assert_eq!(field(&report, "Ov"), [81.0, 25.0, 110.0]);

    sender.write("!");
    sender.until_state("Hold:0");
    sender.write(b"\x9E");
    sender.until(|report| report.starts_with("<Hold:0") && !report.contains("A:S"));
    sender.write("~");
    sender.until(|report| field(report, "FS") == [97.0, 1100.0]);
    sender.reset();
    let report = sender.report();
    assert!(
        report.starts_with("<Idle|") && report.ends_with("|Ov:100,100,100>"),
        "{report}"
    );
}

#[test]
fn a_machine_that_is_not_homed_is_in_alarm() {
    let server = serve(MACHINE, &["--device", "sim:router.sim"]);
    let mut sender = Sender::on_tcp(&server);
    assert_eq!(sender.line(), "[MSG:'$H'|'$X' to unlock]");
    assert!(sender.report().starts_with("<Alarm|") && sender.ask("$X").ends_with("ok"));
    assert!(sender.ask("G0 X1").contains("not been homed"));
    assert!(sender.ask("$H").ends_with("|ok"));
    sender.send(&["G0 X1"]);
    assert_eq!(field(&sender.until_state("Idle"), "MPos")[0], 1.0);
}

#[test]
fn a_check_moves_nothing_and_a_stored_file_is_checked_whole() {
    let server = serve(MACHINE, &[]);
    let mut sender = Sender::on_tcp(&server);
    assert_eq!(sender.ask("$C"), "[MSG:Enabled]|ok");
    sender.send(&["G91 X40"]);
    assert!(sender.ask("X40").ends_with("error:15"));
    sender.send(&["X20"]);
    assert!(sender.report().starts_with("<Check|MPos:0.000,"));
    assert_eq!(sender.ask("$C"), "[MSG:Disabled]|ok");

    server.upload("bad.nc", "G0 X5\nG0 X99\nM2");
    server.upload("loop.nc", "o1 repeat [3]\nG91 G0 X1\no1 endrepeat\nM2");
    assert!(sender.ask("$F=../machine.toml").ends_with("error:3"));
    sender.send(&["$F=bad.nc"]);
    assert!(sender.line().contains("line 2: "));
    sender.send(&["$F=loop.nc"]);
    assert_eq!(field(&sender.until_state("Idle"), "MPos")[0], 3.0);
}
