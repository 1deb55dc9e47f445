//! `[axis.x.cogging]`: reading it, and writing what has been measured.

use std::path::Path;

use toml_edit::{Array, DocumentMut, TableLike, value};
use truefeed_driver::Ripple;
use truefeed_files::{Problem, write_atomic};

use crate::Machine;
use crate::amend::{rewritten, set_numbers, table};
use crate::forces::FORCES;
use crate::reader::{Bound, Section};

const PITCHES: Bound = Bound(1e-4, 1e4);
/// A force is written to this many places, which is as fine as the card holds it.
const FORCE_STEPS: f64 = 1e7;

/// The output that cancels one motor's cogging.
#[derive(Clone, Debug, PartialEq)]
pub struct CoggingTable {
    /// The motor's channel.
    pub channel: usize,
    pitch: f64,
    harmonics: Vec<[f64; 2]>,
}

impl CoggingTable {
    /// With the factors of the sine and the cosine at the `pitch`, at half of it, and so on.
    pub fn new(channel: usize, pitch: f64, harmonics: &[[f64; 2]]) -> Self {
        let rounded = |force: f64| (force * FORCE_STEPS).round() / FORCE_STEPS + 0.0;
        Self {
            channel,
            pitch,
            harmonics: harmonics.iter().map(|pair| pair.map(rounded)).collect(),
        }
    }

    /// As the driver takes it.
    pub fn ripples(&self) -> Vec<Ripple> {
        ripples(self.pitch, self.harmonics.iter().copied())
    }

    /// The tables, as text to paste into the machine's file.
    pub fn to_toml(tables: &[Self], machine: &Machine) -> String {
        let mut document = DocumentMut::new();
        (tables.iter()).try_for_each(|it| it.edit(&mut document, machine));
        document.to_string()
    }

    /// Puts them in the machine file at `path`, and leaves the rest of it as it is.
    pub fn write(tables: &[Self], path: &Path) -> Result<(), Vec<Problem>> {
        let contents = rewritten(
            path,
            |document, machine| tables.iter().try_for_each(|it| it.edit(document, machine)),
            |machine| tables.iter().all(|it| it.is_in(machine)),
        )?;
        write_atomic(path, contents).map_err(|problem| vec![problem])
    }

    fn edit(&self, document: &mut DocumentMut, machine: &Machine) -> Option<()> {
        let name = machine.motor_table(self.channel) + ".cogging";
        let root: &mut dyn TableLike = document.as_table_mut();
        let keys = name.split('.').try_fold(root, table)?;
        keys.clear();
        let pitch = self.pitch / machine.units.key_scale(&name, "pitch");
        set_numbers(keys, [("pitch", pitch)]);
        for (part, key) in ["sin", "cos"].into_iter().enumerate() {
            let factors = self.harmonics.iter().map(|pair| pair[part]);
            keys.insert(key, value(Array::from_iter(factors)));
        }
        Some(())
    }

    fn is_in(&self, machine: &Machine) -> bool {
        let is_same = |(a, b): (&Ripple, Ripple)| {
            (a.pitch / b.pitch - 1.0).abs() < 1e-12 && (a.sin, a.cos) == (b.sin, b.cos)
        };
        machine.motor(self.channel).is_some_and(|motor| {
            let wanted = self.ripples();
            motor.cogging.len() == wanted.len() && motor.cogging.iter().zip(wanted).all(is_same)
        })
    }
}

pub(crate) fn read(section: &mut Section) -> Vec<Ripple> {
    let pitch = section.required("pitch", PITCHES);
    let [sin, cos] = ["sin", "cos"].map(|key| {
        section.require(key);
        section.list(key, FORCES, "[0.01, 0]").unwrap_or_default()
    });
    if sin.len() != cos.len() && section.is_sound() {
        let cause = format!("it has {} numbers, but sin has {}", cos.len(), sin.len());
        section.refuse("cos", cause, "give both one for each harmonic");
    }
    ripples(pitch, sin.into_iter().zip(cos).map(Into::into))
}

fn ripples(pitch: f64, harmonics: impl Iterator<Item = [f64; 2]>) -> Vec<Ripple> {
    let ripples = (1..).zip(harmonics).map(|(order, [sin, cos])| Ripple {
        pitch: pitch / f64::from(order),
        sin,
        cos,
    });
    ripples.filter(|ripple| ripple.amplitude() > 0.0).collect()
}
