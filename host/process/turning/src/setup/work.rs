//! `[stock]` and `[stiffness]`.

use std::f64::consts::PI;
use std::path::PathBuf;

use truefeed_machine::reader::{Bound, Section};

use super::{Table, has};

const DIAMETER: Bound = Bound(0.1, 5000.0);
const LENGTH: Bound = Bound(0.1, Work::MAX_LENGTH);
const STIFFNESS: Bound = Bound(1.0, 1e12);

/// Young's modulus in GPa and density in kg/m³.
const STEEL: [f64; 2] = [210.0, 7850.0];
const MATERIALS: [(&str, [f64; 2]); 7] = [
    ("steel", STEEL),
    ("stainless", [195.0, 7900.0]),
    ("cast-iron", [110.0, 7200.0]),
    ("aluminium", [70.0, 2700.0]),
    ("aluminum", [70.0, 2700.0]),
    ("brass", [100.0, 8500.0]),
    ("titanium", [114.0, 4430.0]),
];

/// How the work is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Support {
    /// Clamped at the headstock, and free at the other end.
    Chuck,
    /// On a centre at each end.
    Centres,
    /// Clamped at the headstock, and on a centre at the other end.
    ChuckCentre,
}

impl Support {
    /// Each with its names, in either spelling.
    pub const NAMES: [(&str, Self); 5] = [
        ("chuck", Self::Chuck),
        ("centres", Self::Centres),
        ("chuck-centre", Self::ChuckCentre),
        ("centers", Self::Centres),
        ("chuck-center", Self::ChuckCentre),
    ];
}

/// A length of stock with one cross-section, in mm.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StockStep {
    /// Along the axis.
    pub length: f64,
    /// Outside.
    pub diameter: f64,
    /// The diameter of its hole, or zero.
    pub bore: f64,
}

/// The machine's stiffnesses in N/mm. A rigid part has an infinite one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stiffness {
    /// The carriage with the tool.
    pub carriage: f64,
    /// The spindle with its chuck or centre.
    pub headstock: f64,
    /// The tailstock with its centre.
    pub tailstock: f64,
}

/// The stock, and what holds it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Work {
    /// How it is held.
    pub support: Support,
    /// The program's Z at the end that is away from the headstock.
    pub face_z: f64,
    /// From the headstock outwards.
    pub steps: Vec<StockStep>,
    /// Young's modulus.
    pub modulus_gpa: f64,
    /// For its natural frequency.
    pub density_kg_m3: f64,
    /// The machine's own give.
    pub stiffness: Stiffness,
    /// Measurements that replace the beam and the stiffnesses.
    pub table: Option<Table>,
}

impl Work {
    /// The longest stock, in mm.
    pub const MAX_LENGTH: f64 = 20_000.0;

    /// Solid steel on a rigid machine, with its face at Z0.
    pub fn plain_shaft(diameter: f64, length: f64, support: Support) -> Self {
        let rigid = f64::INFINITY;
        Self {
            support,
            face_z: 0.0,
            steps: vec![StockStep {
                length,
                diameter,
                bore: 0.0,
            }],
            modulus_gpa: STEEL[0],
            density_kg_m3: STEEL[1],
            stiffness: Stiffness {
                carriage: rigid,
                headstock: rigid,
                tailstock: rigid,
            },
            table: None,
        }
    }

    /// From the jaws or the headstock's centre to the face.
    pub fn length(&self) -> f64 {
        self.steps.iter().map(|step| step.length).sum()
    }

    /// The program's Z at the jaws or the headstock's centre.
    pub fn head_z(&self) -> f64 {
        self.face_z - self.length()
    }

    /// The Z of each change of cross-section.
    pub fn shoulders_z(&self) -> impl Iterator<Item = f64> {
        let inner = self.steps[..self.steps.len() - 1].iter();
        inner.scan(self.head_z(), |z, step| {
            *z += step.length;
            Some(*z)
        })
    }

    /// The work if the file has a `[stock]`, and the file of a measured table.
    pub(super) fn read(file: &mut Section) -> (Option<Self>, Option<PathBuf>) {
        let (stiffness, table) = file.table("stiffness", read_stiffness);
        let work = file.table("stock", |stock| {
            let support = stock.choice("support", &Support::NAMES);
            if stock.is_present() && !has(stock, "support") {
                let cure = r#"add `support = "chuck"`, "centres" or "chuck-centre""#;
                stock.refuse("support", "[stock] has no `support`", cure);
            }
            let [modulus, density] = stock.choice("material", &MATERIALS).unwrap_or(STEEL);
            let work = Self {
                support: support.unwrap_or(Support::Chuck),
                face_z: stock.number("face_z", Bound(-1e5, 1e5)).unwrap_or(0.0),
                steps: read_steps(stock),
                modulus_gpa: stock
                    .number("modulus_gpa", Bound(0.1, 1200.0))
                    .unwrap_or(modulus),
                density_kg_m3: (stock.number("density_kg_m3", Bound(100.0, 25_000.0)))
                    .unwrap_or(density),
                stiffness,
                table: None,
            };
            if work.length() > Self::MAX_LENGTH {
                let cure = format!("they may add up to {} mm", Self::MAX_LENGTH);
                stock.refuse("step", "the steps' `length`s are too long together", cure);
            }
            stock.is_present().then_some(work)
        });
        let is_free = work
            .as_ref()
            .is_some_and(|work| work.support == Support::Chuck);
        if is_free && stiffness.tailstock.is_finite() {
            let cause = r#"`tailstock` does nothing with `support = "chuck"`"#;
            file.warn(
                "stiffness",
                cause,
                r#"remove it, or give `support = "chuck-centre"`"#,
            );
        }
        (work, table)
    }
}

impl StockStep {
    pub(crate) fn area_mm2(self) -> f64 {
        PI / 4.0 * (self.diameter.powi(2) - self.bore.powi(2))
    }

    fn read(section: &mut Section, bore: f64) -> Self {
        let step = Self {
            length: section.required("length", LENGTH),
            diameter: section.required("diameter", DIAMETER),
            bore: section
                .number("bore", Bound(0.0, DIAMETER.1))
                .unwrap_or(bore),
        };
        if step.bore >= step.diameter && step.diameter > DIAMETER.0 {
            let cause = format!(
                "a `bore` of {} leaves no wall in a `diameter` of {}",
                step.bore, step.diameter
            );
            section.refuse(
                "bore",
                cause,
                "the bore is the hole's diameter, and must be the smaller",
            );
        }
        step
    }
}

fn read_steps(stock: &mut Section) -> Vec<StockStep> {
    if !has(stock, "step") {
        stock.tables("step", |_| ());
        return vec![StockStep::read(stock, 0.0)];
    }
    for (key, bound) in [("length", LENGTH), ("diameter", DIAMETER)] {
        if stock.number(key, bound).is_some() {
            stock.refuse(
                key,
                format!("`{key}` is given beside [[stock.step]]"),
                "give it in each step only",
            );
        }
    }
    let bore = stock.number("bore", Bound(0.0, DIAMETER.1)).unwrap_or(0.0);
    let steps = stock.tables("step", |step| StockStep::read(step, bore));
    if steps.is_empty() {
        stock.refuse(
            "step",
            "the stock has no `step`",
            "head each step with [[stock.step]]",
        );
    }
    steps
}

fn read_stiffness(section: &mut Section) -> (Stiffness, Option<PathBuf>) {
    let table = section.path("table");
    let [carriage, headstock, tailstock] = ["carriage", "headstock", "tailstock"].map(|key| {
        let given = section.number(key, STIFFNESS);
        if given.is_some() && table.is_some() {
            let cure = "a measured table holds the machine's give too, so remove one of them";
            section.refuse(key, format!("`{key}` is given beside `table`"), cure);
        }
        given.unwrap_or(f64::INFINITY)
    });
    (
        Stiffness {
            carriage,
            headstock,
            tailstock,
        },
        table,
    )
}
