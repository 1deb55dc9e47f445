use truefeed_die::{Groove, Job, Plan, Spacing, Table, TableOptions, Verdict};
use truefeed_files::Problem;

pub const DIE_MM: f64 = 217.0;

pub fn example(name: &str) -> String {
    format!(
        "{}/../../../examples/dies/{name}",
        env!("CARGO_MANIFEST_DIR")
    )
}

pub fn sample_file(extension: &str) -> Vec<u8> {
    std::fs::read(example(&format!("groove.{extension}"))).unwrap()
}

pub fn sample_table() -> Table {
    Table::read(example("groove.csv"), &TableOptions::default()).unwrap()
}

pub fn sample() -> Groove {
    Groove::new(&sample_table(), DIE_MM, 5).unwrap()
}

/// An unsmoothed groove whose depth and half-width are tabulated every 2°.
pub fn groove(length_deg: u32, size_mm: impl Fn(f64) -> [f64; 2]) -> Groove {
    let row = |angle: f64| [angle, size_mm(angle)[0], size_mm(angle)[1]];
    let table = Table::from_rows((0..=length_deg).step_by(2).map(f64::from).map(row));
    Groove::new(&table.unwrap(), DIE_MM, 0).unwrap()
}

pub fn typical_job(step_deg: f64) -> Job {
    Job::new(50.0, 17.0, Spacing::StepDeg(step_deg))
}

pub fn program(plan: &Plan) -> String {
    plan.program(&mut |_| ()).unwrap()
}

pub fn verify(plan: &Plan, program: &str) -> Verdict {
    plan.verify(program, &mut |_| ()).unwrap()
}

/// The number after `letter` in a block, or zero.
pub fn word(block: &str, letter: char) -> f64 {
    let number = block.split(' ').find_map(|word| word.strip_prefix(letter));
    number.map_or(0.0, |number| number.parse().unwrap())
}

/// The blocks of each pass that end on the surface, which are those about a turn of the die.
pub fn passes(program: &str) -> Vec<Vec<&str>> {
    let on_surface = |text| {
        let blocks: Vec<_> = str::lines(text)
            .filter(|line| line.starts_with("G1 "))
            .collect();
        let turns = |pair: &[&str]| word(pair[0], 'A') != word(pair[1], 'A');
        let first = blocks.windows(2).position(turns).unwrap();
        let last = blocks.windows(2).rposition(turns).unwrap();
        blocks[first..=last + 1].to_vec()
    };
    program.split("(pass ").skip(1).map(on_surface).collect()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

#[track_caller]
pub fn assert_says(problem: &Problem, words: &[&str]) {
    for word in words {
        assert!(
            problem.to_string().contains(word),
            "no `{word}` in: {problem}"
        );
    }
}
