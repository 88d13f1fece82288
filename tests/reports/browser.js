// Drives a report.html in headless Chromium, and checks what it shows against the report.json beside it.
// Usage: node browser.js FOLDER station|names|findings. CHROMIUM may name the browser.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

/**
 * @typedef {{inputs: Record<string, boolean>, coils: Record<string, boolean>}} Scan
 * @typedef {{principle: string, objects: string[], verdict: string, shown_trace: {scans: Scan[]},
 *   cause: {coil?: string, background?: boolean}[]}} Condition
 */

const [folder, scenario] = process.argv.slice(2);
/** @type {{name: string, conditions: Condition[], findings: {rule: string, message: string}[]}} */
const result = JSON.parse(readFileSync(join(folder, "report.json"), "utf8"));
const violated = result.conditions?.filter((condition) => condition.verdict === "violated");
const address = pathToFileURL(join(folder, "report.html")).href;

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
/** @type {string[]} */
const troubles = [];
page.on("console", (message) => troubles.push(message.text()));
page.on("pageerror", (error) => troubles.push(error.message));
page.on("request", (request) => request.url() === address || troubles.push(`request for ${request.url()}`));

/** @param {Condition} condition */
const label = ({ principle, objects }) => `${principle}(${objects.join(", ")})`;
/** @param {string} selector */
const texts = (selector) => page.locator(selector).allTextContents();

/** The objects of those elements that the browser really paints. @param {string} selector */
async function painted(selector) {
  const objects = await page.locator(`#diagram ${selector}`).evaluateAll((elements) =>
    elements
      .filter((element) => element.ownerDocument.defaultView?.getComputedStyle(element).display !== "none")
      .map((element) => element.closest("[data-object]")?.getAttribute("data-object")));
  return [...new Set(objects)].sort();
}

async function checkLabels() {
  const frame = await page.locator("#diagram").evaluate((element) => element.getBoundingClientRect().toJSON());
  const boxes = await page.locator("#diagram text").evaluateAll((labels) =>
    labels.map((it) => ({ ...it.getBoundingClientRect().toJSON(), text: it.textContent })).filter((it) => it.width > 0));
  assert.ok(boxes.length > 5);
  boxes.forEach((box, at) => {
    assert.ok(frame.left <= box.left && box.right <= frame.right && frame.top <= box.top && box.bottom <= frame.bottom);
    const covered = boxes.slice(at + 1).find((it) =>
      it.left < box.right && box.left < it.right && it.top + 1 < box.bottom && box.top + 1 < it.bottom);
    assert.equal(covered?.text, undefined, `${box.text} overlaps`);
  });
}

/** A synthetic station, in whose naming list `occupied(T)` is `!T.TR` and `locked(U)` is `!U.USR`. */
async function station() {
  assert.equal(await page.textContent("#matches"), `${result.conditions.length} of ${result.conditions.length} match`);
  await page.uncheck("input[value=proved]");
  assert.deepEqual(await texts(".group:visible li code"), violated.map(label));
  const chosen = violated[violated.length - 1];
  await page.locator("h1").click();
  await page.keyboard.press("/");
  await page.keyboard.type(chosen.objects.join(" ").toLowerCase());
  assert.deepEqual(await texts(".group:visible li code"), [label(chosen)]);
  for (let presses = 0; (await page.locator("nav a:focus").count()) === 0; presses++) {
    assert.ok(presses < 10, "the violation cannot be reached by keyboard");
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
  await page.locator("#chosen h2", { hasText: label(chosen) }).waitFor();

  const [sections, { scans }] = [await painted(".track"), chosen.shown_trace];
  const dumpName = /traces\/.*vcd/.exec((await page.textContent("#cause")) ?? "")?.[0];
  await page.keyboard.press("Home");
  for (const [at, { inputs, coils }] of scans.entries()) {
    assert.match((await page.textContent("#clock")) ?? "", new RegExp(`^Scan ${at + 1} of ${scans.length}`));
    assert.deepEqual(await painted(".occupied"), sections.filter((section) => !inputs[`${section}.TR`]));
    const scene = (await page.textContent("#scene")) ?? "";
    for (const subroute of chosen.objects) {
      const isLocked = !coils[`${subroute}.USR`];
      assert.equal(/Locked: ([^.]*)/.exec(scene)?.[1].split(", ").includes(subroute) ?? false, isLocked);
      const row = await page.getAttribute(`#chart [data-row="locked(${subroute})"]`, "data-values");
      assert.equal(row?.[at], isLocked ? "1" : "0");
      const live = page.locator(`#rungs [data-coil="${subroute}.USR"] .live`);
      assert.equal((await live.count()) > 0, !isLocked);
    }
    const section = page.locator(`#diagram .track[data-object="${chosen.objects[0].replace(/.$/, "T")}"]`);
    const band = page.locator(`#diagram .lock.on[points="${await section.getAttribute("points")}"]`);
    assert.ok(chosen.objects.every((it) => coils[`${it}.USR`]) || (await band.count()) === 1);
    // The dump has every relay, where the JSON has only those that the condition reads.
    const up = relaysUp(at + 1);
    const having = (/** @type {string} */ suffix) => up.filter((it) => it.endsWith(suffix)).map((it) => it.split(".")[0]);
    assert.deepEqual(await painted("tspan.reverse"), having(".RLR"));
    assert.deepEqual(await painted(".leg.normal"), having(".RLR"));
    assert.deepEqual(await painted(".proceed"), having(".HR"));
    await checkLabels();
    await page.keyboard.press("ArrowRight");
  }
  const coils = chosen.cause.filter((line) => line.coil && !line.background).map((line) => line.coil);
  assert.deepEqual((await texts("#rungs > figure b")).sort(), [...new Set(coils)].sort());
  assert.ok(await page.locator("#chart").evaluate((it) => it.scrollWidth <= it.clientWidth), "the chart is cut off");
  await page.click("#back");
  assert.equal(await page.textContent("#clock"), `Scan ${scans.length - 1} of ${scans.length}`);

  /** @param {number} time */
  function relaysUp(time) {
    const dump = readFileSync(join(folder, dumpName ?? ""), "utf8");
    const changes = [...dump.slice(0, dump.indexOf(`\n#${time + 1}\n`)).matchAll(/^([01])(\w+)$/gm)];
    const values = new Map(changes.map(([, value, code]) => [code, value]));
    return [...dump.matchAll(/wire 1 (\w+) (\S+)/g)].filter(([, code]) => values.get(code) === "1").map((it) => it[2]).sort();
  }
}

/** Every name is markup of some kind, and must show as it was written. */
async function names() {
  assert.equal(await page.textContent("h1"), result.name);
  assert.deepEqual(await texts(".group li a code"), violated.map(label));
  assert.deepEqual(await painted(".track"), violated.map((condition) => condition.objects[0]).sort());
  for (const [at, condition] of violated.entries()) {
    await page.locator(".group li a").nth(at).click();
    await page.locator("#chosen h2", { hasText: label(condition) }).waitFor();
    assert.ok((await texts("#rungs text")).includes(`${condition.objects[0]}.TR`));
  }
  assert.equal(await page.locator("script").count(), 2);
  assert.equal(await page.locator("body > b, nav b, #diagram b").count(), 0);
}

async function findings() {
  await checkLabels();
  const pinned = await page.locator(".pin").evaluateAll((pins) => pins.flatMap((it) => it.dataset.findings?.split(" ")));
  assert.equal(new Set(pinned).size, result.findings.length);
  const pin = page.locator(".pin").last();
  const finding = result.findings[parseInt((await pin.textContent()) ?? "") - 1];
  await pin.focus();
  await page.keyboard.press("Enter");
  await page.locator("#chosen", { hasText: finding.message }).waitFor();
  assert.ok((await page.locator("#rings circle").count()) > 0);
  await page.fill("#search", finding.rule);
  assert.deepEqual([...new Set(await texts("#findings li:visible code"))], [finding.rule]);
}

try {
  await page.goto(address);
  await { station, names, findings }[/** @type {"station"} */ (scenario)]();
  assert.deepEqual(troubles, []);
} finally {
  await browser.close();
}
