//! CoreXY with backlash on each motor, under all that an operator can do to a move.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_controller::State;
use truefeed_driver::{Selection, Signal};

use crate::shop::{Shop, drained, jog};

const PROGRAM: &str =
    "G0 X3 Y1\nG2 I-1.5 P2 F3000\nG61.1 G1 X3.1\nY0.9\nG64 G0 X0 Y3\nX1 Y-2\nX0 Y0\nM2";

fn shop() -> Shop {
    let motor = |name| {
        format!(
            "[axis.{name}]\ncounts_per_unit = 1000\nmax_velocity = 100\nmax_acceleration = 2000\n\
             max_jerk = 400000\nbacklash = 0.08\noutput.kind = 'step'\n\
             [simulator.{name}]\nbacklash = 0.08\n"
        )
    };
    Shop::homed(&format!(
        "[kinematics]\nkind = 'corexy'\n{}{}",
        motor('x'),
        motor('y')
    ))
}

#[track_caller]
fn assert_readout_is_true(shop: &Shop) {
    shop.pass(30);
    let (tool, said) = (
        shop.rig(|rig| rig.tool()),
        shop.controller.status().position(),
    );
    assert!(
        (tool[0] - said[0]).hypot(tool[1] - said[1]) <= 0.002,
        "{tool:?} {said:?}"
    );
}

#[test]
fn the_motors_keep_their_limits_and_the_readout_the_tool_however_a_run_ends() {
    let (shop, mut rng) = (shop(), SmallRng::seed_from_u64(16));
    let controller = &shop.controller;
    let everything = Selection::every(1).with([0, 1], &Signal::ALL);
    let mut frames = shop.finish(controller.record(everything)).unwrap();
    for round in 0..12 {
        controller.set_override(rng.random_range(0.3..2.0)).unwrap();
        let (running, done_s) = (shop.start_program(PROGRAM), rng.random_range(0.01..0.8));
        shop.until_status(|status| status.done_s > done_s);
        controller.hold();
        shop.until_status(|status| status.state == State::Held);
        assert_readout_is_true(&shop);
        if round % 2 == 0 {
            shop.finish(controller.stop()).unwrap();
            assert!(shop.finish(running).unwrap().ending.is_err());
            assert_readout_is_true(&shop);
            assert!(shop.type_in("G0 X0 Y0").ending.is_ok());
        } else {
            shop.finish(controller.jog(jog(0, rng.random_range(-0.5..0.5))))
                .unwrap();
            assert_readout_is_true(&shop);
            controller.resume();
            assert!(shop.finish(running).unwrap().ending.is_ok());
        }
        shop.pass(5);
        let tool = shop.rig(|rig| rig.tool());
        assert!(tool[0].hypot(tool[1]) <= 0.002, "{round}: {tool:?}");

        let frames = drained(&mut frames);
        for motor in 0..2 {
            let mut values = Vec::from_iter(frames.iter().map(|frame| frame.axes[motor].command));
            for limit in [100.0 / 1e3, 2000.0 / 1e6, 400_000.0 / 1e9] {
                values = values.windows(2).map(|two| two[1] - two[0]).collect();
                assert!(
                    values.iter().all(|it| it.abs() <= 1.00001 * limit + 1e-6),
                    "{round}"
                );
            }
        }
    }
}
