// The page, in a real browser, against the simulated card.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { launch, open, photograph, press, sees, serve, TABLET, upload } from "./rig.js";

const axis = (name, home) => `
[axis.${name}]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
travel = [-200, 200]
home = { position = ${home}, park = 0 }
`;
const MILL = {
  "mill.toml": `rate_hz = 1000\n[gcode]\ntool_table = "tools.tbl"\n${axis("x", -5)}${axis("y", -5)}${axis("z", 10)}[simulator]\nsurface_z = -2\n`,
  "tools.tbl": "T2 P2 D3 ; slot drill\n",
};
const ON_MILL = ["--machine", "mill.toml"];
const near = (value, wanted, within = 0.003) =>
  assert.ok(Math.abs(value - wanted) <= within, `${value} is not ${wanted}`);

let browser;
before(async () => {
  browser = await launch();
});
after(() => browser.close());

test("from an upload to a finished cut", async (t) => {
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server);
  assert.ok(!page.url().includes("token"));
  await upload(page, "part.nc", "G0 X5\nG2 X30 R1 F600\nM2\n");
  await sees(page, "#problems .error", "Line 2");
  await sees(page, "#rows .error", "G2 X30 R1");
  assert.ok(await page.locator("#start").isDisabled());
  await photograph(page, "errors");

  const bracket = readFileSync("examples/bracket.ngc", "utf8");
  await upload(page, "bracket.ngc", bracket.replace("(The outline", "T2 M6\nS12000 M3\n(The outline"));
  await sees(page, "#summary", "T2");
  await press(page, "Start");
  await sees(page, "#banner", "fit tool 2");
  await photograph(page, "tool-change");
  await press(page, "Feed down");
  await server.until(({ overrides }) => overrides.feed === 0.9);
  await press(page, "Go on");
  await server.until(({ line, job }) => line >= 30 || job.ending);
  await photograph(page, "desk");
  await sees(page, "#run-text", "Finished");
  const { job, position } = await server.get("status");
  assert.equal(job.ending.outcome, "done");
  near(position.z, 5);
});

test("a job is held, outlives its page, is stopped from a tablet and starts again from a line", async (t) => {
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server);
  await upload(page, "slow.nc", "G1 X1 F600\nG1 X190 Y40 F10\nG0 X0 Y0\nG1 Y3 F600\nM2\n");
  await press(page, "Start");
  await sees(page, "#rows .running", "X190");
  await press(page, "Hold");
  await sees(page, "#state", "Held");
  await press(page, "Resume");
  await sees(page, "#state", "Running");
  await page.close();

  const tablet = await open(t, browser, server, TABLET);
  await sees(tablet, "#rows .running", "X190");
  await sees(tablet, "#driver", "Watching");
  assert.ok(await tablet.getByLabel("Feed up").isDisabled());
  await photograph(tablet, "tablet");
  await tablet.locator("#stop").tap();
  await sees(tablet, "#run-text", "Stopped at line 2");
  await tablet.locator("#rows div", { hasText: "G1 Y3" }).tap();
  await press(tablet, "From line…");
  await photograph(tablet, "tablet-dialog");
  await press(tablet, "Start", "#dialog");
  await sees(tablet, "#run-text", "Finished");
  near((await server.get("status")).position.y, 3);
});

test("homing, jogging, zeroing, probing, typing, offsets and tools", async (t) => {
  const server = await serve(t, [...ON_MILL, "--device", "sim:mill.sim"], MILL);
  const page = await open(t, browser, server);
  await sees(page, "#banner", "Not homed: X Y Z");
  await press(page, "Home", "#banner");
  await server.until(({ homed, state }) => homed.x && homed.y && homed.z && state === "idle");
  await sees(page, "#state", "Ready");
  await press(page, "X+");
  await sees(page, "#axes .work", "1.000");

  // On a busy computer a held jog may lapse early, which is safe.
  await press(page, "Continuous");
  await page.getByRole("button", { name: "Y−" }).hover();
  let status = await server.get("status");
  while (status.position.y > -0.5) {
    await page.mouse.down();
    await page.waitForTimeout(500);
    await page.mouse.up();
    status = await server.until(({ state }) => state === "idle");
  }
  assert.ok(status.position.y > -150, "it stops when the button is let go");

  await press(page, "Zero XYZ");
  await server.until(({ work_position }) => Math.abs(work_position.y) < 0.003);
  await page.getByTitle("Touch off X").click();
  await page.getByLabel("X in mm").fill("12,5");
  await press(page, "Set");
  await sees(page, "#axes .work", "12.500");
  await press(page, "Probe…");
  await page.getByLabel("Plate").fill("1.5");
  await page.getByLabel("Feed in").fill("600");
  await press(page, "Probe", "#dialog");
  await sees(page, "#axes .work", "3.500");
  status = await server.get("status");
  near(status.probed.z - (status.position.z - status.work_position.z), 1.5);

  await page.getByLabel("G-code").fill("G0 X5000");
  await press(page, "Run line");
  await sees(page, "#notices", "travel");
  await press(page, "Offsets and tools");
  await page.getByTitle("Edit G55").click();
  await page.getByLabel("X, mm").fill("-7");
  await press(page, "Save");
  await page.getByTitle("Use G55").click();
  await sees(page, "#axes .work", "8.000");
  await press(page, "Add a tool…");
  await press(page, "Next");
  await page.getByLabel("Diameter").fill("6");
  await page.getByLabel("Comment").fill("end mill");
  await press(page, "Save");
  await sees(page, "#tools", "T3 end mill");
  assert.equal((await server.get("tools"))[3].diameter, 6);
  await photograph(page, "tables");
});

test("a height map is uploaded beside its program, and a restart keeps to it", async (t) => {
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server, TABLET);
  await upload(page, "board.nc", "G1 Z-0.1 F1200\nM1\nX4\nX8\nM2\n");
  await sees(page, "#summary", "8 × 0 × 0.1 mm");
  await page.getByLabel("Skip M1").check();
  await upload(page, "board.csv", "x_mm,y_mm,z_mm\n0,0,0\n10,0,0.5\n0,10,0\n10,10,0.5\n");
  await sees(page, "#summary", "8 × 0 × 0.4 mm");
  await press(page, "Start");
  await sees(page, "#run-text", "Finished");
  near((await server.get("status")).position.z, 0.3);
  await photograph(page, "height-map");

  await page.reload();
  await page.locator("#rows div", { hasText: "X8" }).tap();
  await press(page, "From line…");
  await press(page, "Start", "#dialog");
  near((await server.until(({ job }) => job.number === 2 && job.ending)).position.z, 0.3);
  assert.equal(await page.getByLabel("Height map").inputValue(), "board.csv");
});

test("names, comments and messages stay text", async (t) => {
  const markup = "<img src=x><b>bold";
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server);
  const body = JSON.stringify({ comment: markup });
  await fetch(`${server.url.origin}/api/tools/1${server.url.search}`, { method: "PUT", body });
  await upload(page, `${markup}.nc`, `(MSG, ${markup})\nG0 X1\nM2\n`);
  await press(page, "Start");
  await sees(page, "#messages .message", markup);
  await sees(page, "#run-text", "Finished");
  await sees(page, "#rows div", markup);
  assert.equal(await page.locator("#programs").inputValue(), `${markup}.nc`);
  await upload(page, "call.nc", "o<<b> call\nM2\n");
  await sees(page, "#problems", "<b>");
  await press(page, "Offsets and tools");
  await sees(page, "#tools", markup);
  assert.equal(await page.locator("img, b").count(), 0);
});

test("an inch machine shows inches, a fault shows its cure, and a lost link shows too", async (t) => {
  const drive = "counts_per_unit = 25400\nmax_velocity = 4\nmax_acceleration = 40\nmax_jerk = 4000";
  const files = {
    "inch.toml": `units = "inch"\n[axis.x]\n${drive}\n[axis.y]\n${drive}\nmax_following_error = 0.00005\n`,
  };
  const server = await serve(t, ["--machine", "inch.toml"], files);
  const page = await open(t, browser, server, {
    ...TABLET,
    viewport: { width: 1180, height: 820 },
    colorScheme: "dark",
  });
  await press(page, "0.1");
  await press(page, "X+");
  await sees(page, "#axes .work", "0.1000");
  near((await server.until(({ state }) => state === "idle")).position.x, 2.54);
  await page.getByLabel("G-code").fill("G0 Y10");
  await press(page, "Run line");
  await sees(page, "#banner.error", /following error on Y.*Look for a jam/);
  await photograph(page, "fault");
  await press(page, "Reset");
  await server.until(({ fault }) => fault === null);
  await server.end();
  await sees(page, "#state", "No link");
});

test("the scope shows a move, and tune its Bode plot", async (t) => {
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server);
  await press(page, "Scope");
  await sees(page, "#scope-figures", "peak");
  await page.getByLabel("G-code").fill("G2 I5 P2 F2400");
  await press(page, "Run line");
  await sees(page, "#scope-figures", /peak [1-9]/);
  await server.until(({ state }) => state === "idle");
  await photograph(page, "scope");

  await press(page, "Tune");
  await press(page, "Measure…");
  await press(page, "Measure", "#dialog");
  await sees(page, "#tune-rows", "Inertia");
  await page.getByLabel("Open loop: gain").waitFor();
  await photograph(page, "tune");
  await press(page, "Write to the machine file");
  await sees(page, "#tune-text", "in force");
  assert.match(readFileSync(join(server.folder, "mill.toml"), "utf8"), /kp = /);
});

const LINES = Number(process.env.PROGRAM_LINES ?? 20_000);

test("a long program is drawn, zoomed and listed", async (t) => {
  const side = Math.ceil(Math.sqrt(LINES));
  const lines = Array.from({ length: LINES - 2 }, (_, n) => {
    const row = Math.floor(n / side);
    const [x, y] = [row % 2 ? side - (n % side) : n % side, row].map((value) => (150 * value) / side);
    return `X${x.toFixed(3)} Y${y.toFixed(3)} Z${(8 * Math.cos(Math.hypot(x - 75, y - 75) / 8)).toFixed(3)}`;
  });
  const server = await serve(t, ON_MILL, MILL);
  const page = await open(t, browser, server);
  const since = Date.now();
  await upload(page, "relief.nc", ["G1 F3000", ...lines, "M2"].join("\n"));
  await sees(page, "#summary", `${LINES.toLocaleString("en")} lines`);
  await page.locator('#viewer canvas[aria-busy="false"]').waitFor();
  t.diagnostic(`${LINES} lines were uploaded, checked and drawn in ${Date.now() - since} ms`);
  await photograph(page, "long");

  // The page's own processor time, which other work on the computer does not change.
  const profiler = await page.context().newCDPSession(page);
  await profiler.send("Performance.enable", { timeDomain: "threadTicks" });
  await page.evaluate(async () => {
    const canvas = document.querySelector("#viewer canvas");
    for (let frame = 0; frame < 50; frame++) {
      canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: -20, clientX: 750, clientY: 420 }));
      await new Promise(requestAnimationFrame);
    }
  });
  const { metrics } = await profiler.send("Performance.getMetrics");
  const busyS = metrics.find(({ name }) => name === "TaskDuration").value;
  t.diagnostic(`while zooming, a frame took ${((1000 * busyS) / 50).toFixed(1)} ms of the processor`);
  await page.locator('#viewer canvas[aria-busy="false"]').waitFor();
  await page.mouse.click(750, 420);
  await page.locator("#rows .chosen").waitFor();
  await photograph(page, "long-zoomed");
  await page.locator("#listing").evaluate((listing) => listing.scrollTo(0, listing.scrollHeight));
  await sees(page, "#rows div", `${LINES}M2`);
  assert.ok((await page.locator("#rows div").count()) < 100);
});
