// The real cncjs works a simulated machine through the pseudo-terminal. `./dev senders` runs this.
// What the machine has done is read from Truefeed's API, and not only from cncjs.

const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const readline = require("node:readline");
const { test } = require("node:test");
const { setTimeout: sleep } = require("node:timers/promises");
const io = require("socket.io-client");

const LOOPBACK = "127.0.0.1";
const PATIENCE_MS = 300_000;

/** Short chords round a circle, with comments that have real-time characters in them. */
function program(turns) {
  const lines = ["%", "(go! ready? ~)", "G21 G90 G17", "M3 S9000", "G0 X40 Y20 Z-2", "G1 F1500"];
  for (let chord = 1; chord <= 200 * turns; chord++) {
    const angle = (2 * Math.PI * chord) / 200;
    const [x, y] = [30 + 10 * Math.cos(angle), 20 + 10 * Math.sin(angle)];
    lines.push(`X${x.toFixed(4)} Y${y.toFixed(4)}`);
  }
  return [...lines, "G0 Z-1", "M5", "M2", "%"].join("\n");
}

async function until(what, find) {
  for (const since = Date.now(); Date.now() - since < PATIENCE_MS; await sleep(20)) {
    const found = await find();
    if (found) return found;
  }
  assert.fail(`it never came: ${what}`);
}

function start(context, command, words, home) {
  const env = { ...process.env, HOME: home };
  const child = spawn(command, words, { env, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "exit");
  context.after(() => child.kill() && ended);
  return child;
}

/** Gives a function that reads the machine's status. */
async function startTruefeed(context, folder, link) {
  const words = ["serve", "--json", "--listen", `${LOOPBACK}:0`, "--grbl-pty", link];
  words.push("--machine", path.join(__dirname, "machine.toml"));
  words.push("--device", `sim:${path.join(folder, "router.sim")}`);
  const server = start(context, process.env.TRUEFEED, words, folder);
  const [ready] = await once(readline.createInterface(server.stdout), "line");
  const url = new URL(JSON.parse(ready).url);
  const headers = { Authorization: `Bearer ${url.searchParams.get("token")}` };
  return async () => (await fetch(`${url.origin}/api/status`, { headers })).json();
}

async function freePort() {
  const server = net.createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function startCncjs(context, folder) {
  const [port, settings] = [await freePort(), path.join(folder, "cncrc")];
  fs.writeFileSync(settings, JSON.stringify({ state: { checkForUpdates: false } }));
  const words = [require.resolve("cncjs/bin/cncjs"), "-H", LOOPBACK, "-p", port, "-c", settings];
  start(context, process.execPath, words, folder).stdout.resume();
  const origin = `http://${LOOPBACK}:${port}`;
  const signIn = () => fetch(`${origin}/api/signin`, { method: "POST" }).catch(() => null);
  const { token } = await (await until("cncjs listens", signIn)).json();
  const socket = io(origin, { query: { token } });
  context.after(() => socket.close());
  return socket;
}

function assertNear(found, wanted, tolerance = 0.002) {
  assert.ok(Math.abs(found - wanted) <= tolerance, `${found} is not ${wanted}`);
}

test("cncjs works the machine", async (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "truefeed-cncjs-"));
  const link = path.join(folder, "tty");
  const truth = await startTruefeed(context, folder, link);
  const socket = await startCncjs(context, folder);
  context.after(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));

  const seen = { status: {}, settings: {}, workflow: "idle", lines: [] };
  socket.on("controller:state", (_, state) => Object.assign(seen, state));
  socket.on("controller:settings", (_, { settings }) => Object.assign(seen, { settings }));
  socket.on("workflow:state", (workflow) => Object.assign(seen, { workflow }));
  socket.on("serialport:read", (line) => seen.lines.push(line));
  const command = (...words) => socket.emit("command", link, ...words);
  const shows = (state) => until(state, () => seen.status.activeState === state);
  const speed = async () => Math.hypot(...Object.values((await truth()).velocity));
  const runsAt = (wanted) => until(`${wanted} mm/s`, async () => Math.abs((await speed()) - wanted) < 0.1);
  const step = (name, body) => context.test(name, body);

  await step("connects", async () => {
    socket.emit("open", link, { controllerType: "Grbl", baudrate: 115200 }, assert.ifError);
    await shows("Alarm");
    await until("the settings", () => seen.settings.$132);
    assert.deepEqual([seen.settings.$110, seen.settings.$130], ["6000.000", "60.000"]);
  });

  await step("homes", async () => {
    command("homing");
    await shows("Idle");
    assert.deepEqual((await truth()).homed, { x: true, y: true, z: true });
  });

  await step("streams, holds, resumes and overrides", async () => {
    command("gcode:load", "circles.nc", program(5));
    command("gcode:start");
    await runsAt(25);
    command("gcode:pause");
    await until("a hold", () => seen.status.activeState === "Hold" && seen.status.subState === 0);
    const held = (await truth()).position;
    await sleep(300);
    assert.deepEqual((await truth()).position, held);
    command("gcode:resume");
    command("feedOverride", -10);
    await runsAt(22.5);
    await until("the override", () => seen.status.ov[0] === 90);
    command("feedOverride", 0);
    await until("the end", () => seen.workflow === "idle");
    await shows("Idle");
    const { position } = await truth();
    assertNear(Math.hypot(position.x - 40, position.y - 20, position.z + 1), 0);
  });

  await step("jogs, and cancels a jog", async () => {
    command("gcode", "$J=G91 X-30 F300");
    await shows("Jog");
    command("jogCancel");
    await shows("Idle");
    const { x } = (await truth()).position;
    assert.ok(10.5 < x && x < 40, `X is at ${x}`);
    assertNear(Number(seen.status.mpos.x), x);
  });

  await step("probes", async () => {
    command("gcode", "G38.2 Z-15 F300\nG10 L20 P1 Z0\nG0 Z2");
    const result = await until("[PRB:", () => seen.lines.find((line) => /^\[PRB:.*:1\]/.test(line)));
    assertNear(Number(result.split(/[,:]/)[3]), -8, 0.05);
    await until("the new zero", () => Number(seen.status.wpos.z) === 2);
    await shows("Idle");
  });

  await step("resets in a cut, and keeps its place", async () => {
    command("gcode", "M3 S9000\nG1 Y39 F60");
    await runsAt(1);
    // cncjs asks only four times a second, so it may still show the last step's Idle.
    await shows("Run");
    command("reset");
    await shows("Idle");
    await until("rest", async () => (await truth()).state === "idle");
    const status = await truth();
    assert.ok(status.position.y < 38 && status.homed.y && status.state === "idle");
    assertNear(status.work_position.z, 2);
    assert.deepEqual(
      seen.lines.filter((line) => /^(error|ALARM)/.test(line)),
      [],
    );
  });
});
