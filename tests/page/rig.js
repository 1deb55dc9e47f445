// A server of the test's own, and its page in Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

export const DESK = { viewport: { width: 1440, height: 900 } };
export const TABLET = { viewport: { width: 820, height: 1180 }, hasTouch: true, isMobile: true };
/** Only a failing test waits this long. */
const PATIENCE_MS = 600_000;
const BINARY = resolve(process.env.TRUEFEED ?? "target/debug/truefeed");

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  const args = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ];
  return chromium.launch({ executablePath, args });
}

/** It ends with the test. `files` are written to its working folder first. */
export async function serve(test, options = [], files = {}) {
  const folder = mkdtempSync(join(tmpdir(), "truefeed-page-"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const args = ["serve", "--json", "--listen", "127.0.0.1:0", ...options];
  const child = spawn(BINARY, args, { cwd: folder, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "exit");
  const end = () => {
    child.kill();
    return ended;
  };
  test.after(async () => {
    await end();
    rmSync(folder, { recursive: true });
  });
  const [line] = await once(createInterface(child.stdout), "line");
  const url = new URL(JSON.parse(line).url);
  const get = async (path) => (await fetch(`${url.origin}/api/${path}${url.search}`)).json();
  const until = async (isWanted) => {
    for (const since = Date.now(); ; ) {
      const status = await get("status");
      if (isWanted(status)) return status;
      assert.ok(Date.now() - since < PATIENCE_MS, JSON.stringify(status));
      await new Promise((wake) => setTimeout(wake, 50));
    }
  };
  return { url, folder, get, until, end };
}

/** The test fails if the page throws, breaks its policy or asks any other site for anything. */
export async function open(test, browser, server, device = DESK) {
  const context = await browser.newContext(device);
  const page = await context.newPage();
  const faults = [];
  page.setDefaultTimeout(Number(process.env.PATIENCE_MS ?? PATIENCE_MS));
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  page.on("request", (request) => request.url().includes(server.url.origin) || faults.push(request.url()));
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(server.url.href);
  await page.locator("#state", { hasNotText: "Connecting" }).waitFor();
  return page;
}

export const press = (page, name, within = "body") =>
  page.locator(within).getByRole("button", { name, exact: true }).click();

export const sees = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();

export const upload = (page, name, text) =>
  page.locator("#file").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });

/** Stop must be wholly on the screen, with nothing over it, and nothing may stick out sideways. */
export async function photograph(page, name) {
  const isSound = await page.evaluate(() => {
    const stop = document.getElementById("stop");
    const { left, top, right, bottom } = stop.getBoundingClientRect();
    const corners = [
      [left + 8, top + 8],
      [right - 8, bottom - 8],
    ];
    const main = document.querySelector("main");
    const name = document.querySelector("h1");
    if (name.scrollWidth > name.clientWidth) return false;
    return corners.every(([x, y]) => document.elementFromPoint(x, y) === stop) && main.scrollWidth <= main.clientWidth;
  });
  await page.screenshot({ path: `target/page/${name}.png` });
  assert.ok(isSound, `${name}: Stop is hidden, the name is clipped, or the page is too wide`);
}
