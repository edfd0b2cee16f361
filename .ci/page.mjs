// Opens the pages in a folder in headless Chromium, and uses them by key and mouse.
//
//     node .ci/page.mjs PAGES [SCREENSHOTS]
//
// It speaks the DevTools protocol over a pipe, so it needs no package and opens no port.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [pages, screenshots] = process.argv.slice(2);
const profile = fs.mkdtempSync(path.join(os.tmpdir(), "threadbare-chromium-"));
const flags = ["--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--remote-debugging-pipe"];
const offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"];
const browser = spawn(process.env.CHROMIUM ?? "chromium", [...flags, ...offline, `--user-data-dir=${profile}`], {
  stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"],
});

/** @type {Map<number|string, (message: object) => void>} Who waits for each reply or event. */
const waiting = new Map();
/** @type {string[]} Errors in the page, and requests for anything but a local file. */
const complaints = [];
let [unread, nextId, sessionId] = ["", 1, undefined];

browser.stdio[4].setEncoding("utf8").on("data", (chunk) => {
  const messages = (unread + chunk).split("\0");
  unread = messages.pop();
  for (const message of messages.map((text) => JSON.parse(text))) {
    const { id, method, params } = message;
    waiting.get(id ?? method)?.(message);
    const isRemote = method === "Network.requestWillBeSent" && !params.request.url.startsWith("file:");
    if (isRemote || method === "Runtime.exceptionThrown" || method === "Log.entryAdded") {
      complaints.push(JSON.stringify(params));
    }
  }
});

/** @type {(key: number|string) => Promise<object>} */
const next = (key) => new Promise((resolve) => waiting.set(key, resolve));

/** @type {(method: string, params?: object) => Promise<object>} */
async function send(method, params = {}) {
  const id = nextId++;
  browser.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
  const { result, error } = await next(id);
  assert.equal(error, undefined);
  return result;
}

/** @type {(expression: string) => Promise<any>} */
async function evaluate(expression) {
  const { result, exceptionDetails } = await send("Runtime.evaluate", { expression, returnByValue: true });
  assert.equal(exceptionDetails, undefined, `${expression}: ${result.description}`);
  return result.value;
}

/** @type {(selector: string) => Promise<string[]>} The text of each match, with cells apart. */
const texts = (selector) =>
  evaluate(`[...document.querySelectorAll(${JSON.stringify(selector)})]
    .map((node) => node.cells ? [...node.cells].map((cell) => cell.textContent).join(" ") : node.textContent)`);

/** @type {(name: string) => Promise<void>} */
async function open(name) {
  const loaded = next("Page.loadEventFired");
  await send("Page.navigate", { url: pathToFileURL(path.join(pages, `${name}.html`)).href });
  await loaded;
}

/** @type {(...keys: string[]) => Promise<void>} */
async function press(...keys) {
  for (const key of keys) await send("Input.dispatchKeyEvent", { type: "keyDown", key });
}

/** @type {(selector: string) => Promise<void>} */
async function click(selector) {
  const box = await evaluate(`document.querySelector(${JSON.stringify(selector)}).getBoundingClientRect().toJSON()`);
  const at = { x: box.x + box.width / 2, y: box.y + box.height / 2, button: "left", clickCount: 1 };
  for (const type of ["mousePressed", "mouseReleased"]) await send("Input.dispatchMouseEvent", { type, ...at });
}

/** @type {(name: string) => Promise<void>} */
async function photograph(name) {
  if (!screenshots) return;
  fs.mkdirSync(screenshots, { recursive: true });
  const { data } = await send("Page.captureScreenshot");
  fs.writeFileSync(path.join(screenshots, `${name}.png`), data, "base64");
}

/** @type {() => Promise<string>} */
const now = async () => (await texts(".row.now .text")).join().replace(/^[▸▾]/, "");

/** @type {Object<string, () => Promise<void>>} Each page, and what it must do. */
const tests = {
  async "diagnoses.flag_set_without_the_lock"() {
    assert.deepEqual(await texts("#names span"), ["main", "child"]);
    assert.deepEqual(await texts("#queues tr"), ["FINISHED main"]);
    assert.deepEqual(await texts("#locks tr"), ["STATE free"]);
    await press("Home", "ArrowRight", "ArrowRight", "ArrowRight");
    assert.equal(await now(), "store DONE = true (SeqCst)");
    assert.deepEqual(await texts("#memory tr"), ["DONE true"]);
    assert.deepEqual(await texts("#locks tr"), ["STATE main"]);
    assert.match((await texts(".line.now"))[0], /DONE\.store\(true, SeqCst\);child$/);
    assert.deepEqual(await texts(".line .badge"), ["child", "main"]);
    await click("#back");
    assert.deepEqual(await texts("#memory tr"), ["DONE false"]);
    await click("header .step");
    assert.equal(await now(), "notify_one(FINISHED): nobody is waiting");
    await click('.row[data-row="1"] .text');
    assert.equal(await now(), "lock(STATE)");
  },

  async "diagnoses.relaxed_message"() {
    assert.equal((await texts("#arrows .reads")).length, 1);
    assert.equal((await texts("#arrows .misses")).length, 1);
    assert.match((await texts("#explanation p")).at(-1), /store Relaxed → Release/);
    const colour = () => evaluate("getComputedStyle(document.body).backgroundColor");
    const light = await colour();
    await press("t");
    assert.notEqual(await colour(), light);
    await photograph("dark");
  },

  async "diagnoses.handmade_if_with_two_consumers"() {
    assert.equal((await texts("#arrows .wakes")).length, 1);
    const rows = (await texts(".row")).length;
    await click(".row .fold");
    await press("ArrowDown");
    assert.equal(await now(), "cas gate 0 => 1 (Acquire)");
    await press("ArrowUp", "Enter");
    assert.equal((await texts(".row")).length, rows);
    await press("u", "n");
    assert.equal(await now(), "ring(bell): wakes ann");
    await photograph("unfolded");
  },

  async "diagnoses.three_philosophers"() {
    const verbs = await texts("#graph .verb");
    const count = (verb) => verbs.filter((one) => one === verb).length;
    assert.deepEqual(["wants", "held by", "joins"].map(count), [3, 3, 1]);
  },

  async "formats.hostile_names_stay_text"() {
    assert.match((await texts("#message"))[0], /^<\/script><img src=x/);
    assert.match((await texts("#names span"))[1], /^<\/script><img src=x/);
    assert.match((await texts("#summary"))[0], /\\u\{202e\}名前 panicked$/);
    assert.deepEqual(await evaluate("[document.images.length, 'hit' in window]"), [0, false]);
  },

  async index() {
    assert.deepEqual(await texts("p"), ["1 of 3 passed"]);
    assert.equal(await evaluate("document.images.length"), 0);
    await click("summary");
    assert.match((await texts("details[open] pre"))[0], /^<\/script><img src=x/);
    const loaded = next("Page.loadEventFired");
    await click("tr:nth-child(3) a");
    await loaded;
    assert.equal(await now(), "panics");
  },

  async "formats.ten_thousand_steps"() {
    assert.equal(await now(), "panics");
    await press("Home");
    assert.equal(await now(), "spawn ping");
    await click("#slider");
    assert.ok(Number((await texts(".row.now .label"))[0]) > 4000);
    assert.ok((await evaluate("document.querySelectorAll('#trace *').length")) < 1000);
  },
};

const deadline = setTimeout(() => assert.fail("the browser did not answer"), 500_000);
try {
  const { targetId } = await send("Target.createTarget", { url: "about:blank" });
  ({ sessionId } = await send("Target.attachToTarget", { targetId, flatten: true }));
  for (const domain of ["Page", "Runtime", "Log", "Network"]) await send(`${domain}.enable`);
  await send("Emulation.setDeviceMetricsOverride", { width: 1440, height: 860, deviceScaleFactor: 1, mobile: false });

  const names = fs.readdirSync(pages).map((file) => path.basename(file, ".html"));
  for (const name of Object.keys(tests)) assert.ok(names.includes(name), `there is no page ${name}`);
  // A test's later checks give pages that are much the same as its first.
  const firsts = names.filter((name) => !/-\d+$/.test(name));
  for (const name of firsts) {
    await open(name);
    await photograph(name);
    await tests[name]?.();
    await press("u", "Home", "n", "End");
    assert.notEqual(await now(), "", name);
    assert.deepEqual(complaints, [], name);
  }
  console.log(`${firsts.length} pages work`);
} finally {
  clearTimeout(deadline);
  browser.kill();
  await once(browser, "exit");
  fs.rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
}
