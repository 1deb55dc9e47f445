//! A jog that is held over a link, in the card's own time.

use truefeed_controller::{Event, Jog, Unfinished};

use crate::shop::{Shop, X, drained};

fn mill(rate_hz: u32, [velocity, acceleration, jerk]: [f64; 3], kinematics: &str) -> Shop {
    let axis = |name| {
        format!(
            "[axis.{name}]\ncounts_per_unit = 1000\nmax_velocity = {velocity}\n\
             max_acceleration = {acceleration}\nmax_jerk = {jerk}\ntravel = [-5000, 5000]\n"
        )
    };
    let axes = ["x", "y", "z"].map(axis).concat();
    Shop::homed(&format!("rate_hz = {rate_hz}\n{kinematics}\n{axes}"))
}

/// Keeps a jog going for about this much of the card's time. It gives the seconds from the last
/// renewal to rest, and the top speed, unless a busy computer has let the lease lapse too soon.
fn fall_silent(shop: &Shop, jog: Jog, after_s: f64) -> Option<(f64, f64)> {
    let (mut frames, rate_hz) = (shop.record(), shop.controller.rate_hz());
    let (grip, jogging) = shop.controller.jog_while(jog);
    let (mut renewed, mut has_lapsed) = (std::time::Instant::now(), false);
    let mut keep_until = |is_time: &dyn Fn() -> bool| {
        shop.until(|| {
            let last = std::mem::replace(&mut renewed, std::time::Instant::now());
            grip.renew();
            has_lapsed |= last.elapsed() >= grip.lapse();
            has_lapsed || is_time()
        });
    };
    keep_until(&|| grip.has_begun());
    let until = shop.ticks() + (after_s * rate_hz) as u64;
    keep_until(&|| shop.ticks() >= until);
    // The card stands while the lease runs out, just after the controller has looked at it.
    std::thread::sleep(grip.lapse());
    let lapsed_at = shop.ticks();
    let ending = shop.finish(jogging);
    assert!(matches!(ending, Ok(_) | Err(Unfinished::Stopped { .. })));
    // The frames of the braking come with the next turns.
    shop.pass(50);
    let frames = drained(&mut frames);
    assert_eq!(frames[frames.len() - 1].axes[X].velocity, 0.0);
    let (mut last, mut top) = (lapsed_at, 0.0f64);
    for frame in frames {
        let speed = frame.axes[X].velocity.abs();
        top = top.max(speed);
        last = last.max(if speed > 0.0 { frame.tick } else { 0 });
    }
    let seconds = grip.lapse().as_secs_f64() + (last - lapsed_at) as f64 / rate_hz;
    (!has_lapsed).then_some((seconds, top))
}

/// The longest time to rest and the top speed, of jogs that fall silent as they gather speed, in
/// their cruise, and as they come to their end.
fn worst(shop: &Shop, speed: f64, every_s: f64) -> (f64, f64) {
    let (mut longest_s, mut fastest) = (0.0f64, 0.0f64);
    for number in 0..=(0.8 / every_s) as u32 {
        let mut jog = Jog::default();
        (jog.axes[X], jog.speed) = (Some(0.45 * speed.min(50.0)), Some(speed));
        let mut tries = (0..100).map(|_| fall_silent(shop, jog, f64::from(number) * every_s));
        let (seconds, top) = tries.find_map(|it| it).expect("its lease always lapses");
        (longest_s, fastest) = (longest_s.max(seconds), fastest.max(top));
    }
    println!("at rest after {longest_s:.3} s from {fastest:.1} mm/s");
    (longest_s, fastest)
}

fn said(events: &mut truefeed_controller::Stream<Event>) -> String {
    let texts = std::iter::from_fn(|| events.try_next()).filter_map(|event| match event {
        Event::Message { text, .. } => Some(text),
        _ => None,
    });
    texts.last().unwrap_or_default()
}

const REFERENCE: [f64; 3] = [100.0, 1000.0, 100_000.0];

#[test]
fn at_full_speed_it_is_at_rest_within_a_fifth_of_a_second_and_says_that_it_is_slowed() {
    let shop = mill(1000, REFERENCE, "");
    let mut events = shop.controller.subscribe();
    let (seconds, top) = worst(&shop, 100.0, 0.04);
    assert!(seconds <= 0.2 && top > 50.0, "{seconds} s from {top}");
    let said = said(&mut events);
    assert!(
        said.contains(&format!("only {:.0}.", top.floor())) && said.contains("0.20 s"),
        "{said}"
    );
}

#[test]
fn one_that_can_stop_in_time_keeps_its_speed() {
    let shop = mill(1000, REFERENCE, "");
    let mut events = shop.controller.subscribe();
    let (seconds, top) = worst(&shop, 50.0, 0.1);
    assert!(
        seconds <= 0.2 && (top - 50.0).abs() < 0.01,
        "{seconds} s from {top}"
    );
    assert_eq!(said(&mut events), "");
}

#[test]
fn a_machine_too_soft_to_stop_in_time_says_how_long_it_takes() {
    let shop = mill(1000, [100.0, 500.0, 5000.0], "");
    let mut events = shop.controller.subscribe();
    let (seconds, _) = worst(&shop, 100.0, 0.2);
    assert!(seconds > 0.2 && seconds <= 0.5, "{seconds}");
    assert!(said(&mut events).contains("within 0.50 s"));
}

#[test]
#[ignore = "slow"]
fn slow_held_jogs_of_any_speed_are_at_rest_in_time_on_other_machines() {
    let machines = [
        (1000, REFERENCE, ""),
        (500, [100.0, 400.0, 20_000.0], ""),
        (4000, [100.0, 600.0, 30_000.0], ""),
        (
            1000,
            [400.0, 4000.0, 400_000.0],
            "[kinematics]\nkind = 'corexy'",
        ),
    ];
    for (rate_hz, limits, kinematics) in machines {
        let shop = mill(rate_hz, limits, kinematics);
        for share in [1.0, 0.3, 0.05] {
            assert!(worst(&shop, share * limits[0], 0.02).0 <= 0.2);
        }
    }
}
