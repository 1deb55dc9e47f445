//! `[force]` and `[correction]`.

use truefeed_machine::reader::{Bound, Section};

use super::has;

/// The force of the cut, and what is done about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cutting {
    /// `[force]`.
    pub force: ForceLaw,
    /// `[correction]`.
    pub correction: Correction,
}

/// The radial force, `coefficient · depth^depth_exponent · feed^feed_exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ForceLaw {
    /// Newtons at a depth of 1 mm and a feed of 1 mm a revolution.
    pub coefficient: f64,
    /// Near 1.
    pub depth_exponent: f64,
    /// Below 1, since thin chips take more force for their size.
    pub feed_exponent: f64,
    /// The force against the turning, over the radial one.
    pub tangential_ratio: f64,
    /// The force against the feed, over the radial one.
    pub axial_ratio: f64,
}

/// The limits of the correction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Correction {
    /// The most that the tool is moved in, on the radius.
    pub max_mm: f64,
    /// The radial force that the feed is varied to hold, if any.
    pub hold_force_n: Option<f64>,
    /// The least and most that it may make of the programmed feed.
    pub feed_range: [f64; 2],
    /// The least share of the programmed feed at which a pass meets a step in its force.
    pub least_feed: f64,
    /// The tools that turn the outside. With no list, all do.
    pub tools: Option<Vec<u32>>,
    /// How much a facing or grooving move clears, from the tip towards the tailstock.
    pub tool_width_mm: f64,
}

impl Cutting {
    /// The correction for a chip, and the deflection that the cap then leaves.
    pub(crate) fn made_up(&self, compliance_mm_n: f64, depth: f64, feed: f64) -> (f64, f64) {
        // With the whole deflection made up, the depth cut is the nominal one.
        let wanted = compliance_mm_n * self.force.radial_n(depth, feed);
        let cap = self.correction.max_mm;
        match wanted > cap {
            true => (
                cap,
                self.force.deflection_mm(compliance_mm_n, depth + cap, feed) - cap,
            ),
            false => (wanted, 0.0),
        }
    }

    pub(super) fn read(file: &mut Section, has_stock: bool) -> Option<Self> {
        let force = file.table("force", ForceLaw::read);
        match (has_stock, force.is_some()) {
            (true, false) => file.refuse(
                "stock",
                "this set-up has no [force]",
                "add it, with the `coefficient` of your tool and material",
            ),
            (false, true) => file.refuse(
                "force",
                "this set-up has no [stock]",
                "add it, with `support`, `diameter` and `length`",
            ),
            (false, false) => {
                for name in ["correction", "stiffness"] {
                    let cause = format!("[{name}] does nothing without [stock] and [force]");
                    file.warn_if_given(name, cause, "add them, or remove this table");
                }
            }
            (true, true) => {}
        }
        let correction = file.table("correction", Correction::read);
        force.map(|force| Self { force, correction })
    }
}

impl ForceLaw {
    /// The radial force at a depth and a feed per revolution, in mm.
    pub fn radial_n(&self, depth: f64, feed: f64) -> f64 {
        self.coefficient * depth.max(0.0).powf(self.depth_exponent) * feed.powf(self.feed_exponent)
    }

    /// How far tool and work part when the tool is set to `depth`. They part by the compliance
    /// times the force of the depth that is then left.
    pub fn deflection_mm(&self, compliance_mm_n: f64, depth: f64, feed: f64) -> f64 {
        let at_unit_depth = compliance_mm_n * self.radial_n(1.0, feed);
        let (mut low, mut high) = (0.0, depth.max(0.0));
        while high - low > 1e-9 * depth.abs() {
            let middle = f64::midpoint(low, high);
            let pushed = at_unit_depth * (depth - middle).powf(self.depth_exponent);
            *(if pushed > middle { &mut low } else { &mut high }) = middle;
        }
        low
    }

    /// The feed that gives `force_n` at a depth.
    pub(crate) fn feed_for(&self, force_n: f64, depth: f64) -> f64 {
        (force_n / self.radial_n(depth, 1.0)).powf(self.feed_exponent.recip())
    }

    fn read(section: &mut Section) -> Option<Self> {
        let coefficient = section.required("coefficient", Bound(0.01, 1e5));
        let mut or = |key, bound, default| section.number(key, bound).unwrap_or(default);
        let law = Self {
            coefficient,
            depth_exponent: or("depth_exponent", Bound(0.1, 2.0), 1.0),
            feed_exponent: or("feed_exponent", Bound(0.1, 2.0), 0.75),
            tangential_ratio: or("tangential_ratio", Bound(0.0, 100.0), 2.5),
            axial_ratio: or("axial_ratio", Bound(0.0, 100.0), 1.0),
        };
        section.is_present().then_some(law)
    }
}

impl Correction {
    fn read(section: &mut Section) -> Self {
        if !has(section, "hold_force_n") {
            let cause = "`feed_range` does nothing without `hold_force_n`";
            section.warn_if_given("feed_range", cause, "add that, or remove this line");
        }
        Self {
            max_mm: section.number("max_mm", Bound(0.0, 2.0)).unwrap_or(0.2),
            hold_force_n: section.number("hold_force_n", Bound(0.1, 1e6)),
            feed_range: (section.range("feed_range", Bound(0.01, 4.0))).unwrap_or([0.25, 1.0]),
            least_feed: (section.number("least_feed", Bound(0.01, 1.0))).unwrap_or(0.1),
            tools: section.wholes("tools"),
            tool_width_mm: (section.number("tool_width_mm", Bound(0.0, 100.0))).unwrap_or(3.0),
        }
    }
}
