//! Random programs that both interpreters should accept.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

pub const TOOLS: &str = "T1 P1 Z0.5 D0.25\nT2 P7 X-0.3 Z5.4 D0.01\nT3 P3 X0.15 Y0.2 Z-0.725 D-0.125\n\
    T99999 P1000 Z11.8 I95 J155\n";

struct Generator {
    rng: SmallRng,
    text: String,
    labels: u32,
}

/// Each piece leaves G17, G90, G94 and G8 in force, with a feed and with no rotation.
pub fn random_program(seed: u64) -> String {
    let mut generator = Generator {
        rng: SmallRng::seed_from_u64(seed),
        text: String::new(),
        labels: 100,
    };
    generator.write(
        "o<hop> sub|#<side> = [#1 * 2]|G1 X#<side> Y[#2 - #3]|o1 if [#1 GT 0]|o<hop> return [#2]|\
         o1 endif|#1 = 7|o<hop> endsub [-1]|G17 G90 G94|#<_g> = 2|#<v> = 3|F500 S800 M3",
    );
    for _ in 0..generator.rng.random_range(1..25) {
        generator.piece(0);
    }
    generator.write("G91 G0 X1 Y1 Z1|M2");
    generator.text
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.random_range(0..choices.len())]
    }

    /// Adds lines, which `|` parts. `~` is any number, `+~` one from 1 to 5, `{a,b}` one of a and
    /// b, `?` some axis words, and `&` an expression.
    fn write(&mut self, template: &str) {
        let mut rest = template;
        while let Some(first) = rest.chars().next() {
            rest = &rest[1..];
            let text = match first {
                '|' => "\n".to_owned(),
                '+' if rest.starts_with('~') => {
                    rest = &rest[1..];
                    format!("{:.3}", self.rng.random_range(1.0..5.0))
                }
                '~' => self.number(),
                '&' => self.expression(2),
                '?' => self.axes(),
                '{' => {
                    let (choices, after) = rest.split_once('}').unwrap();
                    let choices: Vec<_> = choices.split(',').collect();
                    let chosen = choices[self.rng.random_range(0..choices.len())];
                    return self.write(&format!("{chosen}{after}"));
                }
                other => other.to_string(),
            };
            self.text += &text;
        }
        self.text.push('\n');
    }

    fn number(&mut self) -> String {
        format!("{:.3}", self.rng.random_range(-30.0..30.0))
    }

    fn axes(&mut self) -> String {
        let sets = ["X", "Y", "Z", "XY", "XZ", "XYZ", "ZA", "XYZABC", "B"];
        let letters = self.pick(&sets).chars();
        letters
            .map(|axis| format!("{axis}{} ", self.number()))
            .collect()
    }

    fn expression(&mut self, depth: u32) -> String {
        if depth == 0 {
            return match self.rng.random() {
                true => self.number(),
                false => self
                    .pick(&[
                        "#1",
                        "#40",
                        "#<v>",
                        "#<_g>",
                        "-#<V>",
                        "#[39 + 1]",
                        "#<_metric>",
                    ])
                    .to_owned(),
            };
        }
        let [a, b, c] = [(); 3].map(|()| {
            let depth = self.rng.random_range(0..depth);
            self.expression(depth)
        });
        let operators = ["+", "-", "*", "GT", "LE", "EQ", "NE", "AND", "OR", "XOR"];
        let (first, second) = (self.pick(&operators), self.pick(&operators));
        match self.rng.random_range(0..7) {
            0 => format!(
                "{}[{a}]",
                self.pick(&["SIN", "COS", "ABS", "FIX", "FUP", "ROUND"])
            ),
            1 => format!("ATAN[{a} + 0.0007]/[{b}]"),
            2 => format!("{}[ABS[{a}] + 1]", self.pick(&["SQRT", "LN"])),
            3 => format!("[{a} / [1 + {b} ** 2]]"),
            4 => format!(
                "{}[SIN[{a}] / 2]",
                self.pick(&["ASIN", "ACOS", "EXP", "TAN"])
            ),
            _ => format!("[[{a} {first} {b} {second} {c}] MOD 17.0003]"),
        }
    }

    fn piece(&mut self, depth: u32) {
        match self.rng.random_range(0..16) {
            0..3 => self.arc(),
            3..5 => self.cycle(),
            5..7 if depth < 2 => self.control(depth + 1),
            _ => {
                let template = self.pick(TEMPLATES);
                self.write(template);
            }
        }
    }

    fn arc(&mut self) {
        let planes = [("17", "XYZIJ"), ("18", "ZXYKI"), ("19", "YZXJK")];
        let (plane, letters) = planes[self.rng.random_range(0..3)];
        let [u, v, w, i, j] = std::array::from_fn(|index| &letters[index..=index]);
        let radius = self.rng.random_range(1.0..20.0);
        let [from, turn] = [(); 2].map(|()| self.rng.random_range(0.3..6.0_f64));
        let [(su, sv), (eu, ev)] =
            [from, from + turn].map(|a| (radius * a.cos(), radius * a.sin()));
        let (du, dv) = (eu - su, ev - sv);
        let start = format!("G{plane} G1 {u}{su:.5} {v}{sv:.5}|G{{2,3}}");
        let words = match self.rng.random_range(0..5) {
            0 => format!("{u}{eu:.5} {v}{ev:.5} {i}{:.5} {j}{:.5}", -su, -sv),
            1 => format!("G91 {u}{du:.5} {v}{dv:.5} {i}{:.5} {j}{:.5}", -su, -sv),
            2 => format!("G90.1 {u}{eu:.5} {v}{ev:.5} {i}0 {j}0"),
            3 => format!("{u}{eu:.5} {v}{ev:.5} R{{,-}}{:.3}", radius + 0.5),
            _ => format!("{i}+~ {j}~"),
        };
        self.write(&format!(
            "{start} {words} {{,{w}~,A~}} {{,,P2,P3}}|G17 G90 G91.1"
        ));
    }

    fn cycle(&mut self) {
        let planes = [("17", "XYZ"), ("18", "ZXY"), ("19", "YZX")];
        let (plane, letters) = planes[self.rng.random_range(0..3)];
        let [u, v, w] = std::array::from_fn(|index| &letters[index..=index]);
        let cycle = "G{81,82 P+~,83 Q+~,73 Q+~,85,86 P+~,87 I+~ J+~ K+~,89 P+~}";
        let again = format!("{{,{u}~,{u}~ {v}~,{v}~ {w}-+~,{u}~ R+~}}");
        self.write(&format!(
            "G{plane} G0 {w}~|G{{90,91}} G{{98,99}} {cycle} {u}~ {v}~ {w}-+~ R+~ {{,L2,L3}}|\
             {again}|{again}|G80 G17 G90"
        ));
    }

    fn control(&mut self, depth: u32) {
        self.labels += 2;
        let (o, inner) = (self.labels, self.labels + 1);
        let count = format!("#<n{o}> = [#<n{o}> + 1]");
        // In LinuxCNC a break in a while, or a continue in a do, upsets the loops that follow.
        let skip = |word| format!("o{inner} if [#<n{o}> EQ 2]|o{o} {word}|o{inner} endif");
        let parts = match self.rng.random_range(0..4) {
            0 => vec![
                format!("o{o} if [& GT 1]"),
                format!("o{o} elseif [& LT 1]"),
                format!("o{o} else"),
                format!("o{o} endif"),
            ],
            1 => vec![
                format!("o{o} repeat [{{0,1,3}}]"),
                format!("o{o} endrepeat"),
            ],
            2 => vec![
                format!(
                    "#<n{o}> = 0|o{o} while [#<n{o}> LT {{0,3}}]|{count}|{}",
                    skip("continue")
                ),
                format!("o{o} endwhile"),
            ],
            _ => vec![
                format!("#<n{o}> = 0|o{o} do|{count}|{}", skip("break")),
                format!("o{o} while [#<n{o}> LT {{0,3}}]"),
            ],
        };
        for part in parts {
            self.write(&part);
            self.piece(depth);
        }
    }
}

const TEMPLATES: &[&str] = &[
    "G{0,1} ?|?",
    "G91 G{0,1} ?|?|G90",
    "G53 G{0,1} ?",
    // LinuxCNC loses its position when the units change under a tool offset,
    "G49|G{20,21}|F+~",
    "G{54,55,56,57,58,59,59.1,59.2,59.3}|G0 ?",
    "G10 L{2,20} P{0,1,2,9} ?|G1 ?",
    // and when the rotation changes under a G92 offset.
    "G92.1|G10 L2 P0 R~|G1 ?|G91 G1 ?|G90 G2 I+~ J~|G{0,1} X~ Y~|G10 L2 P0 R0|G1 ?",
    "G92.1|G10 L2 P0 R~|G{92,10 L20 P0} X~ Y~|G1 X~ Y~|G{28,30,53 G0} X~ Y~|G92.1|G10 L2 P0 R0",
    "G{92,52} ?|G1 ?",
    "G92.{1,2,3}|G1 ?",
    "G{28.1,30.1}",
    "G{90,91} G{28,30} {,?}|G90",
    "G0 X~ Y~ Z~|T{1,2,3,99999} M6|G43 {,H0}|M{3,4}|G0 ?",
    "G43 H{0,1,2,3,99999}|G1 ?",
    "G43.1 {X~,Z~,X~ Y~ Z~}|G1 ?",
    "G43.2 H{0,1,2,3}|G1 ?",
    "G49|G1 ?",
    "G10 L{1,10,11} P{1,2,3} {X~,Z~}|G43 H{1,2,3}|G0 X~ Z~",
    "G93 G1 ? F+~|? F+~|G94 F+~",
    "G95 F+~|G1 X~ Z~|G94 F+~",
    "G93 G1 X1 F+~|X1 F+~|G94 F+~",
    "G4 P{+~,0,0.0001,86400}",
    // Words at the ends of their ranges.
    "G1 F{0.001,999999} X{0,-0,.0001,99999.9999,-99999.} Z{+0.,0000001}|G0 X~|F+~",
    "G0 X~ Y~|G{2,3} I{0.01,-9999} J0 P{1,1.00001,999}",
    "G10 L2 P{0,9} R{0,360,-360,720}|G1 X~ Y~|G10 L2 P0 R0|G10 L2 P9 R0",
    "#5000 = ~ #31 = ~ #30 = ~|G1 X#5000 Y#31 Z#30 A#5599 B#5601",
    "T{1,2,99999} M6|M3|G49|G20|G1 X#5401 Y#5403 Z#5410 A[#5400 / 1000] B#5411 C#5412 F20|G21|F+~",
    "G1 X#<_vmajor> Y#<_u> Z#<_coord_system> A#<_plane> B#<_spindle_cw> C#<_retract_old_z>",
    "G{52 X0,92.1,92.2,92 X~}|G1 X#5210 Y#5217 Z#5220",
    "G1 X#<_motion_mode> Y#<_ccomp> Z#<_absolute> A#<_call_level> B#<_units_per_minute> C#<_rpm>",
    "G17 G0 Z~|G{98,99} G{84 M3,74 M4} X~ Y~ Z-+~ R+~ P+~|X~|G80",
    "G0 X+~ Y~|G1 {@+~,^~,@+~ ^~}|G91 {@+~,^~,@+~ ^~} {,Z~}|G90",
    "#1 = & #40 = ~ G1 X#1 Y#40|G1 X#1 Y#40",
    "#<v> = &|#<_g> = &|G1 X&|Y&|Z&",
    "G1 X[#<_y> + 1] Y[#5420 - 1] Z[#<_z> / 2]",
    "G49|G20|G1 X#5221 Y#5212 Z#5163 A#5220 F20|G21|F+~",
    "o<hop> call [&] [~] {,[~]}|G1 Z#<_value> A#1",
    "G0 X~ Y~ Z+~|G38.{2,3,4,5} Z-+~ {,X~}|G1 X#5061 Y#5063|G91 G0 Z1|G90",
    "G5 I~ J~ P~ Q~ X~ Y~|G5 {,I~ J~} P~ Q~ X~ Y~|G5.1 I+~ J~ X~ Y~|G91 G1 X1|G90",
    "G7 G18 G1 X~ Z~|G91 X~|G2 X4 Z2 I{0 K2,2 K0}|G90 G{92,10 L2 P0,10 L20 P0} X~|G1 X~|G8 G17",
    "G18 G{7,8} G0 X~ Z+~|G33 Z-+~ {,X~} K+~|G8 G17",
    "G18 G{7,8} G0 X~ Z20|G76 P+~ Z{-,}+~ I{-,}+~ J0.7 K+~ {,R1.5,R2} {,Q29.5} {,H2} \
     {,E1.5 L1,E1 L2,E2 L3}|G8 G17 G0 X~ Z~",
];
