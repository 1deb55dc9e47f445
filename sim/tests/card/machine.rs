//! The simulated machine of a machine file, and its state between commands.

use truefeed_abi::registers::{control, status};
use truefeed_driver::{Bus, Card};
use truefeed_machine::Machine;
use truefeed_sim::{Kept, Simulator};

fn slide(more: &str) -> Machine {
    let text = format!(
        "[axis.x]\ncounts_per_unit = 50\nmax_velocity = 100\nmax_acceleration = 1000\n\
         max_jerk = 100000\n{more}"
    );
    Machine::parse(&text, "slide.toml").unwrap()
}

fn is_homed(bus: &mut impl Bus) -> bool {
    status::state::HOMED.get(bus.read(status::STATE.offset).unwrap()) == 1
}

#[tokio::test]
async fn digital_inputs_change_when_the_file_says() {
    let machine = slide("[simulator.inputs]\np0 = [0.1, 0.2]\np7 = [0]");
    let simulator = Simulator::for_machine(&machine);
    let mut simulator = (Card::open(simulator, &machine.setup()).await.unwrap()).into_bus();
    for (at_s, levels) in [(0.098, 0x80), (0.102, 0x81), (0.198, 0x81), (0.202, 0x80)] {
        simulator.run(at_s - simulator.rig().time_s);
        assert_eq!(
            simulator.read(status::DIGITAL_INPUTS.offset).unwrap(),
            levels
        );
    }
}

#[tokio::test]
async fn a_stopped_clock_switches_the_drives_off_and_ends_homing() {
    let machine = slide("");
    let simulator = Simulator::for_machine(&machine);
    let mut card = Card::open(simulator, &machine.setup()).await.unwrap();
    card.set_home(0, 0.0, 0.0).unwrap();
    card.arm().await.unwrap();
    assert!(is_homed(card.bus_mut()));
    card.bus_mut().stop_clock();
    assert!(!card.status().unwrap().armed && !is_homed(card.bus_mut()));
}

#[test]
fn a_falling_axis_falls_on_through_a_change_of_rate() {
    let fall = |rates: [u32; 2]| {
        let mut simulator = Simulator::for_machine(&slide(""));
        (simulator.rig_mut().drives[0].as_mut().unwrap()).set_load(-0.1);
        for clocks in rates {
            simulator
                .write(control::TICK_CLOCKS.offset, clocks)
                .unwrap();
            simulator.run(0.05);
        }
        simulator.rig().positions()[0]
    };
    let (steady, changed) = (fall([125_000; 2]), fall([125_000, 62_500]));
    assert!(steady < -1.0 && (changed / steady - 1.0).abs() < 0.03);
}

#[test]
fn a_kept_stepper_is_homed_only_while_it_has_been_held() {
    let (machine, folder) = (slide("output.kind = 'step'"), tempfile::tempdir().unwrap());
    let path = folder.path().join("slide.sim");
    let open = |axis: &str, drives_on: bool| {
        let text = format!(
            r#"{{"axes": {{"x": {{"position": 3.0, "zero": 1.0, "homed": true{axis}}}}},
                "emergency_stop": false, "drives_on": {drives_on}, "fault": null}}"#
        );
        std::fs::write(&path, text).unwrap();
        let mut kept = Kept::open(&path, &machine, Simulator::for_machine(&machine)).unwrap();
        kept.leave_file_alone();
        let target = kept.holding().map(|point| point[0]);
        (is_homed(&mut kept), target, kept.is_rescaled())
    };
    assert_eq!(open("", true), (true, Some(2.0), false));
    assert_eq!(open("", false), (false, None, false));
    assert_eq!(open(r#", "held": true"#, false), (false, None, false));
    assert_eq!(open(r#", "held": false"#, false), (true, None, false));
    assert_eq!(open(r#", "command": 2.007"#, true).1, Some(2.007));
    assert_eq!(open(r#", "command": 7"#, true).1, Some(2.0));
    assert!(open(r#", "counts_per_unit": 100"#, true).2);
}
