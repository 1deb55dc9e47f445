//! Where a spindle gets to, and when, as its speed follows its command with a lag.

/// Speeds are in turns a second.
#[derive(Clone, Copy)]
pub struct Coast {
    pub turns: f64,
    pub speed: f64,
    pub time_s: f64,
    lag_s: f64,
}

impl Coast {
    pub fn new(speed: f64, lag_s: f64) -> Self {
        Self {
            turns: 0.0,
            speed,
            time_s: 0.0,
            lag_s,
        }
    }

    pub fn after(self, command: f64, seconds: f64) -> Self {
        let change = (command - self.speed) * -(-seconds / self.lag_s).exp_m1();
        Self {
            turns: self.turns + command * seconds - change * self.lag_s,
            speed: self.speed + change,
            time_s: self.time_s + seconds,
            ..self
        }
    }

    /// When it last passes `turns` under this command, or as it is if it is beyond them for good.
    pub fn until(self, command: f64, turns: f64) -> Self {
        let farthest = (turns - self.turns).abs() + (command - self.speed).abs() * self.lag_s;
        let (mut early_s, mut late_s) = (0.0, farthest / command.abs());
        for _ in 0..50 {
            let middle_s = (early_s + late_s) / 2.0;
            match (self.after(command, middle_s).turns - turns) * command < 0.0 {
                true => early_s = middle_s,
                false => late_s = middle_s,
            }
        }
        self.after(command, late_s)
    }
}
