//! Puts a plot's parts on the canvas.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use crate::axis::Axis;
use crate::canvas::{self, Canvas, Mark, Pixel, text_width};
use crate::colour::{self, BAND, INK, MUTED, SHADES};
use crate::frame::{Frame, WIDTH};
use crate::plot::{Field, Guide, Plot};

const MARGIN: f64 = 12.0;
const ROW: f64 = 20.0;
const LINE_PX: f64 = 1.6;

impl Plot {
    /// The plot as a whole SVG file, which can also stand inside HTML.
    pub fn svg(&self) -> String {
        svg(self)
    }
}

fn svg(plot: &Plot) -> String {
    let legend = legend_places(plot);
    let top = legend.last().map_or(ROW, |(_, place)| place[1]) + ROW;
    let frame = Frame::new(plot, top);
    canvas::svg([WIDTH, frame.bottom + 52.0], |canvas| {
        canvas.title(&plot.title, [MARGIN, 18.0], INK);
        frame.draw_grid(canvas, plot);
        if let Some((axis, field)) = &plot.field {
            draw_field(canvas, &frame, axis, field, plot.darkens);
        }
        draw_guides(canvas, &frame, &plot.guides);
        for (index, series) in plot.series.iter().enumerate() {
            let points = series.points.iter().copied();
            let stretches = if series.mark == Mark::Dots {
                let pixels = points.map(|point| frame.pixel(point));
                vec![pixels.filter(|pixel| frame.holds(*pixel)).collect()]
            } else {
                frame.stretches(points)
            };
            for stretch in stretches {
                canvas.stroke(&stretch, series.mark, colour::series(index), LINE_PX);
            }
        }
        for &(index, [x, y]) in &legend {
            let series = &plot.series[index];
            let sample: &[Pixel] = match series.mark {
                Mark::Dots => &[[x + 8.0, y]],
                _ => &[[x, y], [x + 16.0, y]],
            };
            canvas.stroke(sample, series.mark, colour::series(index), 2.0);
            canvas.label(&series.name, [x + 22.0, y], HPos::Left, INK);
        }
    })
}

/// The legend runs in rows above the data, where it hides nothing.
fn legend_places(plot: &Plot) -> Vec<(usize, Pixel)> {
    let mut places = Vec::new();
    let [mut x, mut y] = [MARGIN, 42.0];
    for (index, series) in plot.series.iter().enumerate() {
        if series.name.is_empty() {
            continue;
        }
        let width = text_width(&series.name) + 40.0;
        if x > MARGIN && x + width > WIDTH {
            [x, y] = [MARGIN, y + ROW];
        }
        places.push((index, [x, y]));
        x += width;
    }
    places
}

fn draw_guides(canvas: &Canvas, frame: &Frame, guides: &[Guide]) {
    let mut upright_labels = 0;
    for guide in guides {
        if frame.polar {
            for value in guide
                .edges
                .into_iter()
                .filter(|v| guide.axis == 1 && v.is_finite())
            {
                canvas.stroke(&frame.ring(value), Mark::Dashes, MUTED, 1.0);
                canvas.label(
                    &guide.label,
                    frame.pixel([255.0, value]),
                    HPos::Center,
                    MUTED,
                );
            }
            continue;
        }
        let mut corners = [[frame.left, frame.top], [frame.right, frame.bottom]];
        for (corner, edge) in corners.iter_mut().zip(guide.edges) {
            corner[guide.axis] = frame.pixel([edge, edge])[guide.axis];
        }
        let is_line = guide.edges[0] == guide.edges[1];
        let lost = corners.as_flattened().iter().any(|value| value.is_nan());
        if lost || (is_line && !frame.holds(corners[0])) {
            continue;
        }
        let [a, b] = corners.map(|corner| frame.clamp(corner));
        if is_line {
            canvas.stroke(&[a, b], Mark::Dashes, MUTED, 1.0);
        } else {
            canvas.fill(a, b, BAND.mix(0.13));
        }
        if guide.axis == 1 {
            let y = (a[1].min(b[1]) - 9.0).max(frame.top - 6.0);
            canvas.label(&guide.label, [frame.right - 4.0, y], HPos::Right, MUTED);
        } else if !guide.label.is_empty() {
            // Staggered, since markers are often close together.
            let y = frame.top + 9.0 + 15.0 * f64::from(upright_labels % 3);
            let x = (a[0].min(b[0]) + 5.0).min(frame.right - text_width(&guide.label));
            canvas.label(&guide.label, [x, y], HPos::Left, MUTED);
            upright_labels += 1;
        }
    }
}

fn draw_field(canvas: &Canvas, frame: &Frame, axis: &Axis, field: &Field, darkens: bool) {
    let scale = match field {
        Field::Path(points) => axis.fit(points.iter().map(|point| point[2]), 0.0),
        Field::Grid { rows, .. } => axis.fit(rows.iter().flatten().copied(), 0.0),
    };
    let signed = !scale.log && scale.low == -scale.high;
    let shade = |value: f64| colour::shade_at(scale.share(value));
    let tint = |shade: u8| match darkens {
        true => colour::of_shade(SHADES - 1 - shade, signed),
        false => colour::of_shade(shade, signed),
    };
    let paint = |value: f64| shade(value).map(tint);
    match field {
        Field::Path(points) => {
            let legs: Vec<_> = points.windows(2).collect();
            for run in legs.chunk_by(|a, b| shade(a[1][2]) == shade(b[1][2])) {
                let Some(colour) = paint(run[0][1][2]) else {
                    continue;
                };
                let ends = [run[0][0]].into_iter().chain(run.iter().map(|leg| leg[1]));
                for stretch in frame.stretches(ends.map(|[x, y, _]| [x, y])) {
                    canvas.stroke(&stretch, Mark::Line, colour, 2.0);
                }
            }
        }
        Field::Grid { spans, rows } => {
            for (index, row) in rows.iter().enumerate() {
                let corner = |column: usize, line: usize| {
                    let parts = [
                        column as f64 / row.len() as f64,
                        line as f64 / rows.len() as f64,
                    ];
                    let at = [0, 1].map(|a| spans[a][0] + (spans[a][1] - spans[a][0]) * parts[a]);
                    frame.clamp(frame.pixel(at))
                };
                let mut column = 0;
                for run in row.chunk_by(|a, b| shade(*a) == shade(*b)) {
                    if let Some(colour) = paint(run[0]) {
                        canvas.fill(
                            corner(column, index),
                            corner(column + run.len(), index + 1),
                            colour,
                        );
                    }
                    column += run.len();
                }
            }
        }
    }

    let x = frame.right + 14.0;
    let y = |share: f64| frame.bottom - (frame.bottom - frame.top) * share;
    for shade in 0..SHADES {
        let [from, to] = [shade, shade + 1].map(|edge| y(f64::from(edge) / f64::from(SHADES)));
        canvas.fill([x, from], [x + 14.0, to], tint(shade));
    }
    for (value, text) in scale.ticks(7.0) {
        canvas.label(&text, [x + 19.0, y(scale.share(value))], HPos::Left, MUTED);
    }
    canvas.upright_label(&axis.label(), [WIDTH - MARGIN, y(0.5)], INK);
}
