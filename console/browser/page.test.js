// The live page in Chromium. RSSP names the tool.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";

import { chromium } from "playwright-core";

/** Only a broken build waits this long. */
const PATIENCE_MS = 90_000;
const rssp = resolve(process.env.RSSP);
const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";
const browser = await chromium.launch({ executablePath });
after(() => browser.close());

function newStation(context) {
  const folder = mkdtempSync(join(tmpdir(), "rssp-"));
  context.after(() => rmSync(folder, { recursive: true }));
  execFileSync(rssp, ["init", folder, "--lang", "en"]);
  return join(folder, "station");
}

/** Runs `rssp peer` in `folder`, and opens its page on a laptop's screen. */
async function open(context, folder, files) {
  const options = { cwd: folder, stdio: ["ignore", "ignore", "pipe"] };
  const peer = spawn(rssp, ["peer", ...files, "--ui", "--lang", "en"], options);
  context.after(() => peer.kill());
  const url = await new Promise((found, failed) => {
    const lines = [];
    createInterface(peer.stderr)
      .on("line", (line) => (line.includes("http://") ? found(line.match(/http:\S+/)[0]) : lines.push(line)))
      .on("close", () => failed(new Error(lines.join("\n"))));
  });
  const page = await browser.newPage({ viewport: { width: 1366, height: 720 } });
  context.after(() => page.close());
  page.setDefaultTimeout(PATIENCE_MS);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("request", (request) => {
    if (!request.url().startsWith(new URL(url).origin)) problems.push(request.url());
  });
  await page.goto(url);
  return { page, peer, problems };
}

const link = (page, name) => page.locator(`article[aria-label="${name}"]`);
const row = (card, side, signal) =>
  card.locator(`.${side} tr`).filter({ has: card.page().getByText(signal, { exact: true }) });
const shows = (card, signal, value, mark = "") =>
  row(card, "received", signal).locator(`.value${mark}:text-is("${value}")`).waitFor();
const press = (within, name) => within.locator(`button:text-is("${name}")`).first().click();

test("a signal crosses, cut networks give the safe values, and a lost process shows", async (context) => {
  const { page, peer, problems } = await open(context, newStation(context), ["cbi.toml", "tcc.toml"]);
  const [cbi, tcc] = [link(page, "cbi/tcc"), link(page, "tcc/cbi")];
  await shows(cbi, "3G", "free");
  await row(tcc, "sent", "speed").locator("input").fill("999");
  await page.keyboard.press("Enter");
  await tcc.locator(".refusal", { hasText: "999" }).waitFor();
  await row(tcc, "sent", "speed").locator("input").fill("80");
  await page.keyboard.press("Enter");
  await shows(cbi, "speed", "80");
  await press(tcc, "Inject");
  await tcc.locator(".is-injected").waitFor();

  await press(tcc, "Cut");
  await cbi.locator(".badge.degraded").waitFor();
  await press(row(tcc, "sent", "3G"), "occupied");
  await shows(cbi, "3G", "occupied");
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
  await shows(cbi, "1G", "free");

  await press(tcc, "Cut");
  await shows(cbi, "1G", "occupied", ".safe");
  await shows(tcc, "XI", "red", ".safe");
  await cbi.getByText("No fresh data: safe values").waitFor();
  await press(page, "中文");
  await cbi.getByText("无有效数据：采用安全值").waitFor();
  await press(tcc, "恢复");
  await shows(cbi, "1G", "free");

  peer.kill("SIGKILL");
  await page.locator(".banner", { hasText: "没有响应" }).waitFor();
  await shows(cbi, "1G", "—");
  assert.deepEqual(problems, []);
});

test("a link without a list is edited in hex", async (context) => {
  const { page, problems } = await open(context, newStation(context), ["../a.toml", "../b.toml"]);
  await page.locator("nav li", { hasText: "b/tcc" }).locator("input").check();
  await link(page, "a/tcc").getByLabel("Bytes 2").fill("c3");
  await page.keyboard.press("Enter");
  await link(page, "b/tcc").locator(".received .hex").getByText("c3").waitFor();
  assert.deepEqual(problems, []);
});

test("a signal among 4,000 on 100 links is found and set, and its name stays text", async (context) => {
  const folder = newStation(context);
  const markup = "<img src=x onerror=alert(1)>";
  for (const file of ["cbi.toml", "tcc.toml"]) {
    // A long cycle lets a debug build keep up on a loaded machine.
    const table = readFileSync(join(folder, file), "utf8").replace("cycle_ms = 250", "cycle_ms = 2000");
    const links = Array.from({ length: 50 }, (_, link) => {
      const name = (signal) => (link === 49 && signal === 39 ? markup : `S${link}-${signal}`);
      const rows = Array.from({ length: 40 }, (_, signal) => `${name(signal)},${signal},0=off;1=on`);
      writeFileSync(join(folder, `${link}.csv`), ["name,byte,values", ...rows].join("\n"));
      return table
        .replace(/name = "\w+"/, `name = "${link}"`)
        .replaceAll(/address = 0x100/g, `address = 0x${(0x100 + link).toString(16)}`)
        .replaceAll(/\w+\.csv/g, `${link}.csv`);
    });
    writeFileSync(join(folder, file), links.join("\n"));
  }
  const { page, problems } = await open(context, folder, ["cbi.toml", "tcc.toml"]);
  await page.getByText("Links up 100 / 100").waitFor();
  await page.locator("input[type=search]").fill("ONERROR");
  assert.equal(await page.locator("article").count(), 2);
  assert.equal(await page.locator("article tr").count(), 4);
  await press(row(link(page, "tcc/49"), "sent", markup), "on");
  await shows(link(page, "cbi/49"), markup, "on");
  assert.equal(await page.locator("img").count(), 0);
  assert.deepEqual(problems, []);
});
