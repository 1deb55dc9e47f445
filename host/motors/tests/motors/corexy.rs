use truefeed_motors::{Motors, Slack};
use truefeed_path::Feed;

use crate::support::{audit, line, load, plan, random_moves};

fn corexy() -> Motors {
    Motors::of(&load("[kinematics]\nkind = 'corexy'", "", b"").unwrap())
}

#[test]
fn each_motor_keeps_its_limits_and_the_tool_its_path() {
    for seed in 0..20 {
        let moves = random_moves(seed, 15);
        let [planned, driven] = plan(&corexy(), &moves);
        audit(&driven);
        for (tool, motors) in planned.iter().zip(&driven) {
            let t = tool.duration_s / 3.0;
            let ([x, y, z, ..], [first, second, third, ..]) =
                (tool.position(t), motors.position(t));
            assert!((first - x - y).abs() + (second - x + y).abs() + (third - z).abs() < 1e-9);
        }
        let end = corexy().to_machine(driven.last().unwrap().end(), &Slack::default());
        assert!((0..3).all(|n| (end[n] - moves.last().unwrap().end[n]).abs() < 1e-9));
    }
}

#[test]
fn a_rapid_uses_all_that_the_motors_have_in_every_direction() {
    for end in [[60.0, 0.0, 0.0], [40.0, 40.0, 0.0], [-20.0, 50.0, 0.0]] {
        let [_, driven] = plan(&corexy(), &[line([0.0; 6], end, Feed::Rapid)]);
        assert!(audit(&driven).iter().all(|share| *share > 0.998));
    }
}

#[test]
fn a_motor_that_turns_alone_has_the_room_that_both_axes_leave_it() {
    let mut machine = load("[kinematics]\nkind = 'corexy'", "travel = [0, 100]", b"").unwrap();
    machine.axes[1].as_mut().unwrap().travel = Some([0.0, 50.0]);
    // At X90 Y20.
    let at = [110.0, 70.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(machine.motor_travel(0, at, true), Some([70.0, 130.0]));
    assert_eq!(machine.motor_travel(1, at, true), Some([10.0, 90.0]));
    assert_eq!(machine.motor_travel(1, at, false), Some([40.0, 80.0]));
}
