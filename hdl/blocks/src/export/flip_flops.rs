//! Writes flip-flops as people do: `if (load) count_q <= value;`, in the module that owns them.
//!
//! rust-hdl makes each one a module, and works out its input in an `always @(*)` block. The logic
//! is the same, but a simulator must then copy every flip-flop twice in every clock.

use super::process::{Assignment, CLOSING, OPENING, Process};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The lines of a flip-flop's instance: its name, three ports and the closing bracket.
const INSTANCE_LINES: usize = 5;

/// An instance of rust-hdl's `DFF`.
struct FlipFlop<'a> {
    line: usize,
    module: &'a str,
    initial: &'a str,
    d: &'a str,
    q: &'a str,
    clock: &'a str,
}

/// Takes each flip-flop of `text` into its owner, where that is sure to change nothing.
pub fn inline(text: &str) -> String {
    let lines: Vec<_> = text.lines().collect();
    let modules: Vec<_> = (lines.chunk_by(|_, next| !next.starts_with("module "))).collect();
    let initials: HashMap<_, _> = (modules.iter())
        .filter_map(|lines| Some((module_name(lines)?, initial_value(lines)?)))
        .collect();
    let mut inlined = BTreeSet::new();
    let rewritten: Vec<_> = (modules.iter())
        .map(|lines| {
            take_in(lines, &initials, &mut inlined).unwrap_or_else(|| lines.join("\n") + "\n")
        })
        .collect();
    (modules.iter().zip(rewritten))
        .filter(|(lines, _)| module_name(lines).is_none_or(|name| !inlined.contains(name)))
        .map(|(_, text)| text)
        .collect()
}

fn module_name<'a>(lines: &[&'a str]) -> Option<&'a str> {
    Some(lines[0].strip_prefix("module ")?.split_once('(')?.0)
}

/// What the module holds at power-up, if it is a flip-flop.
fn initial_value<'a>(lines: &[&'a str]) -> Option<&'a str> {
    let mut statements = lines.iter().map(|line| line.trim());
    let value = statements.find_map(|line| line.strip_prefix("q = ")?.strip_suffix(';'))?;
    let rest: Vec<_> = statements.filter(|line| line.ends_with(';')).collect();
    (lines[0].ends_with("(d,q,clock);") && rest == ["q <= d;"]).then_some(value)
}

fn flip_flops<'a>(lines: &[&'a str], initials: &HashMap<&str, &'a str>) -> Vec<FlipFlop<'a>> {
    let at = |line: usize| {
        let module = lines[line].strip_suffix('(')?.trim().split_once(' ')?.0;
        let wire = |port: usize| lines[line + port].split(['(', ')']).nth(1);
        Some(FlipFlop {
            line,
            module,
            initial: initials.get(module)?,
            d: wire(1)?,
            q: wire(2)?,
            clock: wire(3)?,
        })
    };
    (0..lines.len()).filter_map(at).collect()
}

impl<'a> FlipFlop<'a> {
    /// The port that clocks it, if its logic gives the same result when it is moved to that edge.
    fn movable_to(&self, process: &Process<'a>, inputs: &BTreeSet<&str>) -> Option<&'a str> {
        let is_settled = |&(line, name): &(usize, &str)| {
            (process.assignments_to(name)).all(|assignment| assignment.line < line)
        };
        let first = process.assignments_to(self.d).next()?;
        let is_movable = !first.is_conditional
            && !inputs.contains(self.d)
            && !inputs.contains(self.clock)
            && (process.assignments_to(self.d)).all(|it| it.reads.iter().all(is_settled));
        let clocking = process.assignments_to(self.clock).last()?;
        let &[(_, source)] = &clocking.reads[..] else {
            return None;
        };
        let is_plain = process.lines[clocking.line].ends_with(&format!(" = {source};"))
            && process.assignments_to(source).next().is_none();
        (is_movable && is_plain).then_some(source)
    }

    /// `assignment` to its input, as one to its output. Keeping its value needs no statement.
    fn clocked(&self, assignment: &Assignment, process: &Process) -> Option<String> {
        let text = process.lines[assignment.line];
        let is_first = process.assignments_to(self.d).next()?.line == assignment.line;
        let holds = is_first && text.trim() == format!("{} = {};", self.d, self.q);
        (!holds).then(|| text.replacen(self.d, self.q, 1).replacen(" = ", " <= ", 1))
    }
}

/// The module with its flip-flops taken in, whose own modules are added to `inlined`.
fn take_in<'a>(
    lines: &'a [&'a str],
    initials: &HashMap<&str, &'a str>,
    inlined: &mut BTreeSet<&'a str>,
) -> Option<String> {
    let start = lines.iter().position(|line| *line == OPENING)?;
    let end = start + lines[start..].iter().position(|line| *line == CLOSING)?;
    let process = Process::new(&lines[start + 1..end]);
    let inputs = process.inputs();
    let mut by_clock = BTreeMap::<_, Vec<_>>::new();
    for flip_flop in flip_flops(&lines[..start], initials) {
        if let Some(clock) = flip_flop.movable_to(&process, &inputs) {
            by_clock.entry(clock).or_default().push(flip_flop);
        }
    }
    let moved: Vec<_> = by_clock.values().flatten().collect();
    let unused: BTreeSet<_> = moved.iter().flat_map(|it| [it.d, it.clock]).collect();
    let mut staying = (process.assignments.iter()).filter(|it| !unused.contains(it.target));
    // A block of constants that no longer reads the clock would never wake in a simulator.
    let is_stranded = staying.clone().next().is_some()
        && staying.all(|it| it.reads.iter().all(|(_, name)| is_constant(lines, name)));
    if moved.is_empty() || is_stranded {
        return None;
    }

    let mut text = declarations(&lines[..start], &moved, &unused);
    let mut add_block = |opening: &str, body: Vec<String>| {
        if !body.is_empty() {
            text += &format!("{opening}\n{}\n{CLOSING}\n", body.join("\n"));
        }
    };
    let unmoved =
        |it: &Assignment| (!unused.contains(it.target)).then(|| process.lines[it.line].to_owned());
    add_block(OPENING, process.rewrite(unmoved));
    for (clock, flip_flops) in &by_clock {
        let clocked = |assignment: &Assignment| {
            let flip_flop = flip_flops.iter().find(|it| it.d == assignment.target)?;
            flip_flop.clocked(assignment, &process)
        };
        let opening = format!("    always @(posedge {clock}) begin");
        add_block(&opening, process.rewrite(clocked));
    }
    inlined.extend(moved.iter().map(|it| it.module));
    Some(text + &lines[end + 1..].join("\n") + "\n")
}

fn is_constant(lines: &[&str], name: &str) -> bool {
    let naming = format!(" {name} = ");
    (lines.iter()).any(|line| line.trim().starts_with("localparam") && line.contains(&naming))
}

/// A module's head, with each moved flip-flop as a register and its initial value.
fn declarations(lines: &[&str], moved: &[&FlipFlop], unused: &BTreeSet<&str>) -> String {
    let mut text = String::new();
    for (number, line) in lines.iter().enumerate() {
        let declared = (line.strip_suffix(';')).and_then(|it| it.rsplit(' ').next());
        let is_within = |it: &&&FlipFlop| (it.line..it.line + INSTANCE_LINES).contains(&number);
        if let Some(flip_flop) = moved.iter().find(is_within) {
            if number == flip_flop.line {
                text += &format!("    initial {} = {};\n", flip_flop.q, flip_flop.initial);
            }
        } else if moved.iter().any(|it| Some(it.q) == declared) {
            text += &(line.replacen("wire", "reg", 1) + "\n");
        } else if declared.is_none_or(|name| !unused.contains(name)) {
            text += &format!("{line}\n");
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use crate::prelude::*;
    use crate::verilog;

    #[derive(LogicBlock, Default)]
    struct Sample {
        clock: Signal<In, Clock>,
        load: Signal<In, Bit>,
        value: Signal<In, Bits<8>>,
        sum: Signal<Out, Bits<8>>,
        step: Signal<Local, Bits<8>>,
        plain: DFF<Bits<8>>,
        early: DFF<Bits<8>>,
        read_back: DFF<Bits<8>>,
    }

    impl Logic for Sample {
        #[hdl_gen]
        fn update(&mut self) {
            dff_setup!(self, clock, plain, early, read_back);
            self.step.next = self.value.val();
            self.early.d.next = self.step.val();
            self.read_back.d.next = self.early.q.val();
            if self.load.val() {
                self.step.next = 1.into();
            } else {
                self.plain.d.next = self.value.val();
            }
            self.sum.next = self.plain.q.val() + self.step.val() + self.read_back.d.val();
        }
    }

    #[test]
    fn a_flip_flop_moves_to_the_edge_with_its_conditions() {
        let text = verilog(Sample::default(), "sample");
        let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let edge = "always @(posedge clock) begin if (load) begin end \
                    else begin plain_q <= value; end end";
        assert!(words.contains(edge), "{text}");
        assert!(words.contains("initial plain_q = 8'h0;"), "{text}");
        assert!(!text.contains("plain_d") && !text.contains("module sample_plain"));
    }

    #[test]
    fn one_stays_if_its_input_is_read_or_is_made_from_a_value_that_changes_later() {
        let text = verilog(Sample::default(), "sample");
        assert!(text.contains("early_d = step;") && text.contains("module sample_early("));
        assert!(text.contains("read_back_d = early_q;"), "{text}");
    }
}
