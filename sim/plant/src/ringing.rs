//! A second-order low-pass, solved exactly for an input that is straight within each tick.

/// A mass that follows its input through a spring, with a damper to the ground.
#[derive(Clone, Debug)]
pub struct Ringing {
    omega: f64,
    damping: f64,
    /// A tick, and what the free swing becomes in it.
    turn: (f64, [[f64; 2]; 2]),
    input: f64,
    /// The mass's position less the input, which keeps its digits far from the origin.
    lead: f64,
    velocity: f64,
}

impl Ringing {
    /// At rest at zero. `damping` is less than one.
    pub fn new(omega: f64, damping: f64) -> Self {
        Self {
            omega,
            damping,
            turn: (0.0, [[0.0; 2]; 2]),
            input: 0.0,
            lead: 0.0,
            velocity: 0.0,
        }
    }

    pub fn rest_at(&mut self, input: f64) {
        (self.input, self.lead, self.velocity) = (input, 0.0, 0.0);
    }

    /// Advances one tick, at the end of which the input is `input`.
    pub fn step(&mut self, input: f64, tick_s: f64) {
        if self.turn.0 != tick_s {
            self.turn = (tick_s, self.free_swing(tick_s));
        }
        let slope = (input - self.input) / tick_s;
        let steady_lead = -2.0 * self.damping * slope / self.omega;
        let free = [self.lead - steady_lead, self.velocity - slope];
        let [lead, velocity] = (self.turn.1).map(|row| match row[0] * free[0] + row[1] * free[1] {
            // A decay must not reach the subnormal numbers, which are slow.
            value if value.abs() < 1e-100 => 0.0,
            value => value,
        });
        (self.input, self.lead, self.velocity) = (input, steady_lead + lead, slope + velocity);
    }

    pub fn position(&self) -> f64 {
        self.input + self.lead
    }

    pub fn velocity(&self) -> f64 {
        self.velocity
    }

    fn free_swing(&self, tick_s: f64) -> [[f64; 2]; 2] {
        let decay = self.damping * self.omega;
        let damped = self.omega * (1.0 - self.damping * self.damping).sqrt();
        let (sin, cos) = (damped * tick_s).sin_cos();
        let [sin, cos] = [sin / damped, cos].map(|part| part * (-decay * tick_s).exp());
        [
            [cos + decay * sin, sin],
            [-self.omega * self.omega * sin, cos - decay * sin],
        ]
    }
}
