//! The frames of one pass, as samples along the program.

use truefeed_control::learn::Sample;
use truefeed_driver::{Frame, Ripple, Selection, Signal};

/// Takes every frame of a pass.
pub struct Record {
    pub(crate) tracks: Vec<Track>,
    pub(crate) frames: u64,
    sample_ticks: f64,
    /// Program time in ticks, as a force plan counts it.
    clock: f64,
    /// That of the last frame, unless it was resting.
    last_rate: Option<f64>,
    /// The frames in the samples that are being summed.
    summed: u32,
}

/// One motor's part of it.
pub(crate) struct Track {
    pub channel: usize,
    /// What the driver adds by itself.
    cogging: Vec<Ripple>,
    pub samples: Vec<Sample>,
    pub squared_error: f64,
    sums: [f64; 6],
}

impl Record {
    pub(crate) fn new(
        motors: impl Iterator<Item = (usize, Vec<Ripple>)>,
        sample_ticks: u32,
    ) -> Self {
        let track = |(channel, cogging)| Track {
            channel,
            cogging,
            samples: Vec::new(),
            squared_error: 0.0,
            sums: [0.0; 6],
        };
        Self {
            tracks: motors.map(track).collect(),
            frames: 0,
            sample_ticks: sample_ticks.into(),
            clock: 0.0,
            last_rate: None,
            summed: 0,
        }
    }

    /// The frames that it needs.
    pub fn selection(&self) -> Selection {
        Selection::every(1).with(self.tracks.iter().map(|it| it.channel), &Signal::ALL)
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        let last_rate =
            std::mem::replace(&mut self.last_rate, (!frame.resting).then_some(frame.rate));
        match last_rate {
            Some(_) if frame.resting => self.clock = self.clock.floor() + 1.0,
            Some(rate) => self.clock += rate.midpoint(frame.rate),
            None => {}
        }
        if frame.resting {
            return;
        }
        if self.clock >= (self.tracks[0].samples.len() + 1) as f64 * self.sample_ticks {
            self.close_sample();
        }
        for track in &mut self.tracks {
            let axis = &frame.axes[track.channel];
            let cogging: f64 = track.cogging.iter().map(|it| it.at(axis.command)).sum();
            let error = axis.command - axis.position;
            let direction = f64::from(axis.velocity > 0.0) - f64::from(axis.velocity < 0.0);
            let (output, velocity) = (axis.effort - cogging, axis.velocity);
            let values = [
                error,
                output,
                velocity,
                axis.acceleration,
                axis.jerk,
                direction,
            ];
            (track.sums.iter_mut().zip(values)).for_each(|(sum, value)| *sum += value);
            track.squared_error += error * error;
        }
        self.summed += 1;
        self.frames += 1;
    }

    pub(crate) fn close_sample(&mut self) {
        let count = f64::from(std::mem::take(&mut self.summed));
        for track in self.tracks.iter_mut().filter(|_| count > 0.0) {
            let [error, output, velocity, acceleration, jerk, direction] =
                std::mem::take(&mut track.sums).map(|sum| (sum / count) as f32);
            track.samples.push(Sample {
                error,
                output,
                velocity,
                acceleration,
                jerk,
                direction,
            });
        }
    }
}
