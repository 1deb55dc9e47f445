//! Homing and jogs through the RTL, on a machine whose switches the host is not told the place of.

use std::cell::RefCell;
use std::rc::Rc;

use rand::{Rng, SeedableRng, rngs::SmallRng};
use truefeed_driver::{Card, Cause, Error};
use truefeed_job::{Homed, Jog, Manual, Operator, Progress, Reply, Unfinished};
use truefeed_machine::Machine;
use truefeed_path::{AXES, Spindle};
use truefeed_plant::DriveModel;
use truefeed_sim::{Rig, Simulator};

const COUNT: f64 = 0.001;
const X: [bool; AXES] = [true, false, false, false, false, false];

/// Stops at a tick, if it is given one.
struct Impatient(Option<u64>);

impl Operator<Simulator> for Impatient {
    fn attend(&mut self, _: &mut Card<Simulator>, progress: &Progress) -> Result<Reply, Error> {
        match self.0.is_some_and(|tick| progress.status.ticks > tick) {
            true => Ok(Reply::Stop),
            false => Ok(Reply::GoOn),
        }
    }

    fn is_real_time(&self) -> bool {
        false
    }
}

struct Workshop(Manual<Simulator>);

fn wait<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(work)
}

fn axis(name: char, home: &str) -> String {
    format!(
        "[axis.{name}]\ncounts_per_unit = 1000\nmax_velocity = 100\nmax_acceleration = 1000\n\
         max_jerk = 100000\ntravel = [0, 40]\n[axis.{name}.home]\nlatch_velocity = 5\n{home}\n"
    )
}

impl Workshop {
    fn new(machine: &str, wire: impl FnOnce(&mut Rig)) -> Self {
        let machine = Machine::parse(machine, "machine.toml").unwrap();
        let drive = DriveModel {
            counts_per_unit: 1.0 / COUNT,
            peak_acceleration: 3800.0,
            viscous_friction: 0.0012,
            coulomb_friction: 0.023,
            current_lag_s: 0.00025,
            resonance_hz: 240.0,
            resonance_damping: 0.05,
            load_share: 0.25,
        };
        let mut simulator =
            Simulator::new(machine.axes.each_ref().map(|a| a.as_ref().and(Some(drive))));
        wire(simulator.rig_mut());
        let card = wait(Card::open(simulator, &machine.setup())).unwrap();
        Self(Manual::new(card, machine).unwrap())
    }

    fn home(&mut self, axes: [bool; AXES]) -> Result<Vec<Homed>, Unfinished> {
        wait(self.0.home(axes, &mut Impatient(None)))
    }

    fn jog_x(&mut self, distance: f64, backs_off: bool) -> Result<(), Unfinished> {
        let mut jog = Jog::default();
        (jog.axes[0], jog.backs_off, jog.speed) = (Some(distance), backs_off, Some(100.0));
        wait(self.0.jog(&jog, &mut Impatient(None)))
    }

    fn type_in(&mut self, text: &str) {
        let operator = &mut Impatient(None);
        let (job, summary) = wait(self.0.check(text, operator)).unwrap();
        wait(self.0.run(&job, &summary, operator)).unwrap();
    }

    fn rig(&mut self) -> &mut Rig {
        self.0.card().bus_mut().rig_mut()
    }

    /// The true place of X's machine zero.
    fn zero(&mut self) -> f64 {
        wait(self.0.card().idle(0.2, |_| {})).unwrap();
        let measured = wait(self.0.card().snapshot()).unwrap().axes[0].position;
        self.rig().drives[0].as_ref().unwrap().count() as f64 * COUNT - measured
    }

    fn is_homed(&mut self) -> bool {
        self.0.card().homed().unwrap()[0]
    }

    fn fault(&mut self) -> Option<Cause> {
        Some(self.0.card().status().unwrap().fault?.cause)
    }
}

#[track_caller]
fn assert_failed<T: std::fmt::Debug>(result: Result<T, Unfinished>, words: &str) {
    let said = format!("{:?}", result.unwrap_err());
    assert!(said.contains(words), "{said}");
}

#[test]
fn the_zero_is_found_to_a_count_from_either_side_and_from_on_the_switch() {
    let mut random = SmallRng::seed_from_u64(4);
    for case in 0..16 {
        let [is_positive, use_index, is_limit, starts_on] = [1, 2, 4, 8].map(|bit| case & bit != 0);
        let (way, name) = if is_positive {
            (1.0, "positive")
        } else {
            (-1.0, "negative")
        };
        let edge = way * random.random_range(if starts_on { -3.0..-0.5 } else { 1.0..30.0 });
        let mark = edge - way * random.random_range(0.5..3.5);
        let (position, park) = (20.0 + way * 21.0, 20.0 + way * 15.0);
        let home = format!(
            "direction = '{name}'\nuse_index = {use_index}\nis_limit = {is_limit}\n\
             position = {position}\npark = {park}"
        );
        let mut shop = Workshop::new(&axis('x', &home), |rig| {
            let [pressed, clear] = match is_positive {
                true => [[edge, 1e3], [-1e3, edge]],
                false => [[-1e3, edge], [edge, 1e3]],
            };
            rig.sensors.home[0] = Some(pressed);
            rig.sensors.limits[0] = is_limit.then_some(clear);
            rig.sensors.index[0] = Some([mark, 4.0]);
        });

        let first = shop.home(X).unwrap()[0];
        let reference = if use_index { mark } else { edge };
        let error = shop.zero() + position - reference;
        assert!(error.abs() <= COUNT, "case {case}: {error}");
        assert!((wait(shop.0.card().position()).unwrap()[0] - park).abs() < 1e-6);
        assert!(shop.is_homed() && shop.fault().is_none() && first.drift.is_none());
        match first.index_distance {
            Some(distance) => assert!((distance - (edge - mark).abs()).abs() <= 2.0 * COUNT),
            None => assert!(!use_index),
        }
    }
}

#[test]
fn homing_again_tells_how_far_the_reference_has_moved() {
    let mut shop = Workshop::new(&axis('x', ""), |rig| {
        rig.sensors.home[0] = Some([-99.0, -3.0])
    });
    shop.home(X).unwrap();
    shop.rig().sensors.home[0] = Some([-99.0, -3.25]);
    let drift = shop.home(X).unwrap()[0].drift.unwrap();
    assert!((drift + 0.25).abs() <= COUNT, "{drift}");
}

#[test]
fn z_is_parked_before_another_axis_moves() {
    let machine = axis('x', "order = 3") + &axis('y', "") + &axis('z', "");
    let mut shop = Workshop::new(&machine, |rig| {
        rig.sensors.home[..3]
            .copy_from_slice(&[[-99.0, -4.0], [-99.0, -4.0], [4.0, 99.0]].map(Some));
    });
    let moved = Rc::new(RefCell::new(Vec::new()));
    let (seen, mut last) = (moved.clone(), [0.0; AXES]);
    shop.0.card().bus_mut().on_tick(move |rig| {
        for (axis, at) in rig.positions().into_iter().enumerate() {
            if (at - last[axis]).abs() > 0.1 {
                last[axis] = at;
                seen.borrow_mut().push(axis);
            }
        }
    });
    shop.home([true, true, true, false, false, false]).unwrap();
    moved.borrow_mut().dedup();
    assert_eq!(*moved.borrow(), [2, 1, 0]);
}

#[test]
fn a_switch_or_an_index_that_fails_ends_the_search_and_leaves_the_axis_unhomed() {
    let (open, closed) = (None, Some([-1e3, 1e3]));
    for (home, switch, furthest, words) in [
        ("", open, 57.0, "did not meet its home switch"),
        ("", Some([-3.1, -3.0]), 5.0, "ran past its home switch"),
        ("", closed, 57.0, "did not leave its home switch"),
        (
            "is_limit = true",
            closed,
            10.1,
            "did not leave its home switch",
        ),
        (
            "use_index = true",
            Some([-1e3, -1.0]),
            57.0,
            "did not pass an index",
        ),
    ] {
        let mut shop = Workshop::new(&axis('x', home), |rig| rig.sensors.home[0] = switch);
        shop.0.card().set_home(0, 0.0, 0.0).unwrap();
        assert_failed(shop.home(X), words);
        assert!(!shop.is_homed() && shop.rig().positions()[0].abs() < furthest);
    }
}

#[test]
fn a_search_the_wrong_way_stops_at_the_far_limit() {
    for (home, words) in [
        ("", "LimitSwitch"),
        ("is_limit = true", "not its home switch"),
    ] {
        let mut shop = Workshop::new(&axis('x', home), |rig| {
            rig.sensors.home[0] = Some([10.0, 99.0]);
            rig.sensors.limits[0] = Some([-5.0, 10.0]);
        });
        assert_failed(shop.home(X), words);
        assert!(shop.rig().positions()[0] > -7.0 && !shop.is_homed());
    }
}

#[test]
fn a_stop_leaves_the_axis_at_rest_and_the_limits_watched() {
    let mut shop = Workshop::new(&axis('x', "is_limit = true"), |_| {});
    assert_failed(wait(shop.0.home(X, &mut Impatient(Some(300)))), "Stopped");
    let frame = wait(shop.0.card().snapshot()).unwrap();
    assert!(frame.axes[0].velocity == 0.0 && frame.axes[0].command < -3.0 && !shop.is_homed());
    shop.rig().forced.limit[0] = true;
    wait(shop.0.wait(&mut Impatient(None))).unwrap();
    assert_eq!(shop.fault(), Some(Cause::LimitSwitch));
}

#[test]
fn an_unhomed_axis_jogs_slowly_and_backs_off_a_little_at_a_time() {
    let mut shop = Workshop::new(&axis('x', ""), |rig| {
        rig.sensors.limits[0] = Some([-8.0, 50.0])
    });
    shop.jog_x(-5.0, false).unwrap();
    assert!(shop.rig().ticks >= 500, "5 mm at a tenth of 100 mm/s");
    assert_failed(shop.jog_x(-5.0, false), "LimitSwitch");
    assert_failed(shop.jog_x(1.0, false), "--back-off");
    assert_failed(shop.jog_x(6.0, true), "5 mm or less");
    shop.jog_x(0.01, true).unwrap();
    assert!(!shop.rig().enabled[0] && shop.fault().is_none());
    shop.jog_x(2.0, true).unwrap();
    assert_failed(shop.jog_x(-5.0, false), "LimitSwitch");
}

#[test]
fn an_encoder_error_costs_the_homing_and_an_emergency_stop_does_not() {
    let mut shop = Workshop::new(&axis('x', ""), |_| {});
    shop.0.card().set_home(0, 0.0, 0.0).unwrap();
    for is_encoder in [false, true] {
        for is_active in [true, false] {
            let forced = &mut shop.rig().forced;
            forced.encoder_error[0] = is_active && is_encoder;
            forced.emergency_stop = is_active && !is_encoder;
            wait(shop.0.wait(&mut Impatient(None))).unwrap();
            assert_eq!(wait(shop.0.reset()).is_err(), is_active);
        }
        assert_eq!(shop.is_homed(), !is_encoder);
    }
}

#[test]
fn a_jog_leaves_a_spindle_turning_but_a_laser_dark() {
    for is_laser in [false, true] {
        let machine = format!(
            "[spindle]\nlaser = {is_laser}\nmax_speed = 1000\n{}",
            axis('x', "")
        );
        let mut shop = Workshop::new(&machine, |_| {});
        shop.0.card().set_home(0, 0.0, 0.0).unwrap();
        shop.type_in("M3 S500 G1 X1 F600");
        let powers = Rc::new(RefCell::new(Vec::new()));
        let seen = powers.clone();
        shop.0.card().bus_mut().on_tick(move |rig| {
            let is_on = rig.outputs.spindle != Spindle::Off && rig.outputs.speed > 0.0;
            seen.borrow_mut().push(is_on);
        });
        shop.jog_x(3.0, false).unwrap();
        assert!(powers.borrow().iter().all(|&is_on| is_on != is_laser));
    }
}

#[test]
fn the_spindle_runs_on_between_typed_lines_and_spins_up_once() {
    let mut shop = Workshop::new(
        &format!("[spindle]\nspin_up_s = 1\n{}", axis('x', "")),
        |_| {},
    );
    shop.0.card().set_home(0, 0.0, 0.0).unwrap();
    shop.type_in("M3 S3000 M8\nS6000");
    let spun_up = shop.rig().ticks;
    shop.type_in("G0 X1");
    let (outputs, ticks) = (shop.rig().outputs, shop.rig().ticks);
    assert!(spun_up > 1000 && ticks < spun_up + 500);
    assert!(outputs.flood && (outputs.speed - 0.2).abs() < 1e-4);
    wait(shop.0.reset()).unwrap();
    shop.type_in("G0 X2");
    assert_eq!(shop.rig().outputs, Default::default());
}
