//! The accelerate, brake and fine tables, in counts and ticks.

/// The stabilisation window of the smallest jump, in counts.
const LEAST_WINDOW: f64 = 2.0;

/// The size of the card's tables, and the most that their fields hold.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// The entries of the accelerate and brake tables.
    pub speed_steps: usize,
    /// The rows of the fine table, and its columns.
    pub fine_cells: usize,
    /// The narrowest column, as a power of two of a speed step.
    pub finest_speed_log2: i32,
    /// Of [`Tables::distance_log2`].
    pub most_distance_log2: u64,
    /// Of [`Tables::speed_log2`].
    pub most_speed_log2: u64,
    /// Of [`FineCell::window_log2`].
    pub most_window_log2: u64,
    /// In ticks.
    pub longest_pulse: u64,
}

/// The distance in which full reverse voltage stops a mirror at `speed`, in any units.
pub fn braking_distance(speed: f64, top_speed: f64, time_constant: f64) -> f64 {
    time_constant * (speed - top_speed * (speed / top_speed).ln_1p())
}

/// The worst that the tables must cope with.
#[derive(Clone, Debug)]
pub struct Worst {
    /// The top speed of the weakest scanner, less what its spring takes.
    pub weak_speed: f64,
    /// That of the strongest, with its spring's help.
    pub strong_speed: f64,
    pub time_constant: f64,
    /// The acceleration of the strongest.
    pub acceleration: f64,
    /// How far the speed may be above its estimate.
    pub speed_error: f64,
    /// From a sample to the effect of the decision after it.
    pub delay: f64,
    /// The fine zone: how far short of the target braking aims.
    pub zone: f64,
}

impl Worst {
    /// The distance left at which a mirror with this estimated speed has to brake.
    fn brake_at(&self, speed: f64) -> f64 {
        let speed = (speed + self.speed_error).max(0.0);
        let braking = braking_distance(speed, self.weak_speed, self.time_constant);
        braking + speed * self.delay + self.zone
    }

    /// The same for one that is still accelerating.
    fn turn_at(&self, speed: f64) -> f64 {
        let acceleration = self.acceleration * (1.0 - speed / self.strong_speed).max(0.0);
        self.brake_at(speed + acceleration * self.delay)
    }

    /// The highest estimated speed that needs no braking at `distance`, or zero.
    fn safe_speed(&self, distance: f64) -> f64 {
        self.highest_speed(|speed| self.brake_at(speed) < distance)
    }

    /// The speed that the strongest scanner reaches in a jump of `size`.
    fn peak_speed(&self, size: f64) -> f64 {
        let lag = self.strong_speed / self.acceleration;
        // Speeding up is braking with time running backwards.
        let run_up = |speed: f64| braking_distance(-speed, self.strong_speed, lag);
        let stop = |speed: f64| braking_distance(speed, self.weak_speed, self.time_constant);
        self.highest_speed(|speed| run_up(speed) + stop(speed) < size)
    }

    fn highest_speed(&self, is_allowed: impl Fn(f64) -> bool) -> f64 {
        let [mut low, mut high] = [0.0, self.strong_speed];
        for _ in 0..50 {
            let middle = (low + high) / 2.0;
            match is_allowed(middle) {
                true => low = middle,
                false => high = middle,
            }
        }
        low
    }
}

/// What fine positioning does at one distance and speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FineCell {
    /// The ticks of full voltage: positive towards the target, and zero to coast.
    pub pulse_ticks: i32,
    /// The linear law takes over here after a jump of at least this power of two, if ever.
    pub window_log2: Option<u32>,
}

/// When to stop accelerating, when to brake, and how to pulse home.
#[derive(Clone, Debug)]
pub struct Tables {
    /// From one entry of the first two tables to the next.
    pub speed_step: f64,
    /// By speed, the distance left at which to stop accelerating.
    pub accelerate: Vec<f64>,
    /// By speed, the distance left within which to brake.
    pub brake: Vec<f64>,
    /// The distance that a row of the fine table spans, as a power of two.
    pub distance_log2: u32,
    /// The same for a column's speed, over the narrowest.
    pub speed_log2: u32,
    /// By distance, and then by speed.
    pub fine: Vec<Vec<FineCell>>,
    format: Format,
}

impl Tables {
    /// Tables for jumps of up to `span`, that hand over to a linear law of bandwidth `omega`.
    pub(super) fn new(worst: &Worst, span: f64, omega: f64, format: Format) -> Self {
        // The last entry stands for any higher speed too, so no jump may get that far.
        let speed_step = worst.peak_speed(span) * 1.05 / format.speed_steps as f64;
        let by_speed = |distance: fn(&Worst, f64) -> f64| -> Vec<f64> {
            let tops = (1..=format.speed_steps).map(|step| step as f64 * speed_step);
            tops.map(|top| distance(worst, top).ceil()).collect()
        };
        let cells = format.fine_cells as f64;
        // A mirror that braking has all but stopped must be inside the fine table.
        let reach = 2.0 * worst.turn_at(2.0 * speed_step);
        let distance_log2 = log2_above(reach / cells, format.most_distance_log2);
        let fastest = worst.safe_speed(cells * 2f64.powi(distance_log2 as i32));
        let finest = speed_step * 2f64.powi(format.finest_speed_log2);
        let speed_log2 = log2_above(
            fastest / (cells / 2.0 - 1.0) / finest,
            format.most_speed_log2,
        );
        let mut tables = Self {
            speed_step,
            accelerate: by_speed(Worst::turn_at),
            brake: by_speed(Worst::brake_at),
            distance_log2,
            speed_log2,
            fine: Vec::new(),
            format,
        };
        tables.fine = (0..format.fine_cells)
            .map(|row| {
                let cell = |column| tables.cell(worst, span, omega, row, column);
                (0..format.fine_cells).map(cell).collect()
            })
            .collect();
        tables
    }

    /// The distance and the speed that a cell of the fine table spans.
    pub fn cell_size(&self) -> [f64; 2] {
        let speed_log2 = self.speed_log2 as i32 + self.format.finest_speed_log2;
        [
            2f64.powi(self.distance_log2 as i32),
            self.speed_step * 2f64.powi(speed_log2),
        ]
    }

    fn cell(&self, worst: &Worst, span: f64, omega: f64, row: usize, column: usize) -> FineCell {
        let [length, width] = self.cell_size();
        let nearest = row as f64 * length;
        let slowest = (column as f64 - self.format.fine_cells as f64 / 2.0) * width;
        let fastest = slowest + width;

        // A pulse takes up half of the speed that is wrong, so that an estimate's lag cannot make
        // the next undo it.
        let ticks = (worst.safe_speed(nearest) - fastest) / worst.acceleration / 2.0;
        let longest = self.format.longest_pulse as f64;
        // A mirror that has stopped outside the window must still get home.
        let least = if slowest > 0.0 { -longest } else { 1.0 };
        let pulse_ticks = ticks.floor().clamp(least, longest) as i32;

        // From there the linear law neither saturates for long nor overshoots.
        let widest = (worst.acceleration / omega.powi(2)).max(2.0 * worst.zone);
        let is_gentle = slowest <= omega * nearest && fastest >= 0.0 && nearest <= widest;
        let least_jump = match nearest <= LEAST_WINDOW.max(worst.zone) {
            true => 1.0,
            false => span / 2.0 * (nearest / widest).powi(4),
        };
        FineCell {
            pulse_ticks,
            window_log2: is_gentle.then(|| log2_above(least_jump, self.format.most_window_log2)),
        }
    }
}

fn log2_above(value: f64, most: u64) -> u32 {
    value.log2().ceil().clamp(0.0, most as f64) as u32
}
