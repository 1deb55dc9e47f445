use super::*;

/// Controls with a clock that counts milliseconds.
struct Keyboard {
    controls: Controls,
    start: Instant,
}

impl Keyboard {
    fn new(activity: Activity) -> Self {
        let (start, x) = (Instant::now(), Some(100.0));
        let controls = Controls::new(activity, [x, x, None, x, None, None], start);
        Self { controls, start }
    }

    fn at(&self, ms: u64) -> Instant {
        self.start + Duration::from_millis(ms)
    }

    fn press(&mut self, key: KeyCode, ms: u64) {
        self.controls.take(Event::Key(key.into()), self.at(ms));
    }

    fn write(&mut self, text: &str) {
        text.chars()
            .for_each(|letter| self.press(KeyCode::Char(letter), 0));
    }

    fn jog(&mut self) -> Option<[Option<f64>; AXES]> {
        match self.controls.request.take()? {
            Request::Jog(jog) => Some(jog.axes),
            other => panic!("{other:?} is no jog"),
        }
    }
}

#[test]
fn keys_pressed_during_a_step_are_never_queued() {
    let mut keys = Keyboard::new(Activity::Idle);
    keys.press(KeyCode::Left, 0);
    assert_eq!(keys.jog().unwrap()[0], Some(-0.1));
    (1..500).for_each(|ms| keys.press(KeyCode::Left, ms));
    assert!(!keys.controls.must_stop(keys.at(5000)));
    keys.controls.become_idle(keys.at(600));
    keys.press(KeyCode::Left, 599);
    assert_eq!(keys.jog(), None);
    keys.press(KeyCode::Left, 601);
    assert!(keys.jog().is_some());
}

#[test]
fn a_continuous_jog_ends_when_its_key_stops_repeating() {
    let mut keys = Keyboard::new(Activity::Idle);
    keys.write("SSSSSS");
    for ms in (0..=1000).step_by(100) {
        assert!(!keys.controls.must_stop(keys.at(ms)));
        keys.press(KeyCode::Up, ms);
    }
    assert!(!keys.controls.must_stop(keys.at(1150)));
    assert!(keys.controls.must_stop(keys.at(1151)));
}

#[test]
fn any_other_key_ends_a_jog_and_does_nothing_else() {
    for key in [
        KeyCode::Left,
        KeyCode::Char(' '),
        KeyCode::Char('S'),
        KeyCode::F(1),
    ] {
        let mut keys = Keyboard::new(Activity::Idle);
        keys.press(KeyCode::Right, 0);
        keys.jog();
        keys.press(key, 10);
        keys.press(KeyCode::Right, 20);
        assert!(keys.controls.must_stop(keys.at(20)));
        assert_eq!((keys.jog(), keys.controls.step()), (None, Some(0.1)));
    }
}

#[test]
fn stray_text_and_missing_axes_move_nothing() {
    let mut keys = Keyboard::new(Activity::Idle);
    keys.controls
        .take(Event::Paste("o<sub> call\n:G0 X9\n".into()), keys.at(0));
    // The tails of escape sequences that a slow link has cut in two.
    keys.write("G1 X1.5 [A[B[C[D[5~[6~OA[1;5C");
    keys.press(KeyCode::Enter, 0);
    keys.press(KeyCode::PageUp, 0);
    assert_eq!(keys.controls.request, None);
    keys.press(KeyCode::Tab, 0);
    keys.press(KeyCode::Tab, 0);
    keys.write(">");
    assert_eq!(keys.jog().unwrap()[3], Some(0.1));
}

#[test]
fn a_program_can_be_held_and_slowed_but_not_jogged_while_it_moves() {
    let mut keys = Keyboard::new(Activity::Program);
    keys.write("  q:>--");
    keys.press(KeyCode::Right, 0);
    let controls = &keys.controls;
    assert_eq!(controls.wish, Some(Wish::Hold));
    assert!(controls.request.is_none() && !controls.must_stop(keys.at(0)));
    assert_eq!(controls.override_percent, 80);
    keys.write(&"+".repeat(50));
    assert_eq!(keys.controls.override_percent, 200);
    keys.press(KeyCode::Enter, 0);
    assert_eq!(keys.controls.wish, Some(Wish::Resume));
    keys.write(&format!("rrrR{}", "m".repeat(50)));
    assert_eq!(keys.controls.percents(), [200, 25, 10]);
}

#[test]
fn a_key_that_ends_a_jog_away_neither_stops_nor_resumes_the_program() {
    let mut keys = Keyboard::new(Activity::Program);
    keys.controls.is_paused = true;
    keys.controls.step_in_inches();
    keys.press(KeyCode::Right, 0);
    assert_eq!(keys.jog().unwrap()[0], Some(0.254));
    keys.press(KeyCode::Enter, 10);
    assert!(keys.controls.must_stop(keys.at(10)) && keys.controls.wish.is_none());
    keys.controls.come_back(keys.at(20));
    assert!(!keys.controls.must_stop(keys.at(20)));
    assert_eq!(keys.controls.activity, Activity::Program);
}

#[test]
fn only_a_fresh_enter_answers_a_prompt() {
    let mut keys = Keyboard::new(Activity::Program);
    keys.controls.waits_since = Some(keys.at(100));
    (90..900)
        .step_by(30)
        .for_each(|ms| keys.press(KeyCode::Enter, ms));
    assert_eq!(keys.controls.wish, Some(Wish::Resume));
    keys.press(KeyCode::Enter, 2000);
    assert_eq!(keys.controls.wish, Some(Wish::GoOn));
}

#[test]
fn a_line_whose_end_was_lost_is_not_run() {
    let mut keys = Keyboard::new(Activity::Idle);
    keys.write(&format!(":G0 {}X100", " ".repeat(245)));
    keys.press(KeyCode::Enter, 0);
    assert_eq!(keys.controls.request, Some(Request::Overlong));
}
