// Draws the wheel and the die from `job`. Points are [x, y, z] in mm, in the die's frame: its axis
// is x, and the table's angle turns +z towards -y.
const element = (id) => document.getElementById(id);
const [passSlider, alongSlider, playButton] = ["pass", "along", "play"].map(element);
const RADIAN = Math.PI / 180;
const FRAME_MS = 30;
const largest = Math.max(...job.sizes.flat());

function evenSteps([from, to], count) {
  return Array.from({ length: count + 1 }, (_, i) => from + ((to - from) * i) / count);
}

function turned([x, y, z], angle) {
  const [sin, cos] = [Math.sin(angle * RADIAN), Math.cos(angle * RADIAN)];
  return [x, y * cos - z * sin, y * sin + z * cos];
}

function surface(angle, polar) {
  const share = (angle - job.span[0]) / (job.span[1] - job.span[0]);
  const index = Math.round(Math.min(1, Math.max(0, share)) * (job.sizes.length - 1));
  const [depth, halfWidth] = job.sizes[index];
  const [sin, cos] = [Math.sin(polar * RADIAN), Math.cos(polar * RADIAN)];
  const radius = 1 / Math.hypot(sin / halfWidth, cos / depth);
  return turned([radius * sin, 0, job.die - radius * cos], angle);
}

// The wheel is every point within its corner's radius of a disc, so from any side it looks like
// that disc outlined with a round pen.
function wheelDisc({ a, x, y, z, c }) {
  return evenSteps([0, 360], 72).map((angle) => {
    const [, out, up] = turned([0, 0, job.wheel - job.corner], angle);
    return turned([x - out * Math.sin(c * RADIAN), y + out * Math.cos(c * RADIAN), z + up], a);
  });
}

// `shapes` are pairs of a class and its points, which `project` turns into [right, up].
function draw(id, [right, up], size, project, shapes) {
  const path = ([kind, points]) => {
    const places = points.map(project).map(([x, y]) => `${x.toFixed(2)} ${(-y).toFixed(2)}`);
    const end = kind === "pass" ? "" : "Z";
    return `<path class="${kind}" stroke-width="${2 * job.corner}" d="M${places.join("L")}${end}"/>`;
  };
  element(id).setAttribute("viewBox", [right - size / 2, -up - size / 2, size, size].join(" "));
  element(id).innerHTML = shapes.map(path).join("");
}

function drawSide(at, moving) {
  const rim = (span) => evenSteps(span, 180).map((angle) => turned([0, 0, job.die], angle));
  const along = (polar) => evenSteps(job.span, 180).map((angle) => surface(angle, polar));
  const project = (point) => {
    const [, y, z] = turned(point, -at.a);
    return [-y, z];
  };
  draw("side", [0, job.wheel], 2.08 * (job.die + job.wheel), project, [
    ["metal", rim([0, 360])],
    ["groove", [...along(0), ...rim(job.span).reverse()]],
    ["pass", along(at.polar)],
    ...moving,
  ]);
}

function drawAcross(at, moving) {
  const size = 1.15 * (largest + 2 * Math.max(job.wheel, largest));
  const corner = (x, down) => turned([x * size, 0, job.die - down * size], at.angle);
  const groove = evenSteps([-90, 90], 90).map((polar) => surface(at.angle, polar));
  const project = (point) => {
    const [x, , z] = turned(point, -at.angle);
    return [x, z];
  };
  draw("across", [0, job.die + job.wheel - largest / 2 - job.corner / 2], size, project, [
    ["metal", [corner(-1, 1), corner(-1, 0), ...groove, corner(1, 0), corner(1, 1)]],
    ...moving,
  ]);
}

function drawAbove(at, moving) {
  const size = 3 * Math.max(job.wheel, largest);
  const span = [Math.max(job.span[0], at.a - 80), Math.min(job.span[1], at.a + 80)];
  const along = (polar) => evenSteps(span, 160).map((angle) => surface(angle, polar));
  const corner = (x, y) => turned([x * size, y * job.die, 0], at.a);
  const project = (point) => {
    const [x, y] = turned(point, -at.a);
    return [-y, x];
  };
  draw("above", [0, 0], size, project, [
    ["metal", [corner(-1, -1), corner(-1, 1), corner(1, 1), corner(1, -1)]],
    ["groove", [...along(-90), ...along(90).reverse()]],
    ["pass", along(at.polar)],
    ...moving,
  ]);
}

function show() {
  const frame = job.passes[passSlider.value][alongSlider.value];
  const [line, a, x, z, c, y, angle, polar, gap, length, width] = frame;
  const at = { a, x, y, z, c, angle, polar };
  const contact = surface(angle, polar);
  const moving = [["wheel", wheelDisc(at)], ["contact", [contact, contact]]];
  for (const view of [drawSide, drawAcross, drawAbove]) view(at, moving);
  const word = ({ letter, sign, origin }, i) => letter + (origin + sign * frame[i + 1]).toFixed(3);
  element("readout").textContent =
    `Pass ${Number(passSlider.value) + 1} of ${job.passes.length}, line ${line}:  ` +
    `${job.axes.map(word).join("  ")}\n` +
    `Contact at ${angle.toFixed(1)}°, ${polar.toFixed(1)}° from the bottom. ` +
    `Error ${(Math.round(gap * 100) / 100).toFixed(2)} µm. Patch ${length.toFixed(1)} × ${width.toFixed(1)} mm.`;
}

function advance() {
  const next = (slider) => (slider.value = (Number(slider.value) + 1) % (Number(slider.max) + 1));
  if (next(alongSlider) === 0) next(passSlider);
  show();
}

let timer = null;
playButton.onclick = () => {
  clearInterval(timer);
  timer = timer === null ? setInterval(advance, FRAME_MS) : null;
  playButton.textContent = timer === null ? "Play" : "Pause";
};
passSlider.max = job.passes.length - 1;
alongSlider.max = job.passes[0].length - 1;
passSlider.value = Math.floor(job.passes.length / 4);
alongSlider.value = Math.floor(job.passes[0].length / 8);
passSlider.oninput = alongSlider.oninput = show;
show();
