// Each of the lab's jobs, in a browser. It runs in the folder that gets the screenshots.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";

import { idle, launch, session, writeCapture } from "./session.js";

const browser = await launch();
after(() => browser.close());

const job = (name, use, options = {}) => test(name, () => session(browser, options, use));
const text = async (page, selector) => (await idle(page), (await page.locator(selector).allTextContents()).join("|"));
const script = async (page) => (await idle(page), page.inputValue("#script"));
const line = (page) => text(page, "#backdrop .current .number");
const isOn = async (page, name) => (await idle(page), await page.getByLabel(name, { exact: true }).getAttribute("aria-pressed") === "true");
const clickLine = (page, number) => page.click("#script", { position: { x: 20, y: number * 20 } });
const saved = async (page, button) => {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return [download.suggestedFilename(), readFileSync(await download.path(), "utf8")];
};
const drop = async (page, name, bytes) => {
  const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], name));
    return transfer;
  }, [name, [...bytes]]);
  await page.dispatchEvent("body", "drop", { dataTransfer });
};

job("a script runs as one types, with mistakes marked on their line", async (page) => {
  await page.fill("#script", "chip u 16450\n");
  await page.keyboard.type("read u LSX");
  assert.equal(await text(page, "#backdrop mark:not(:empty)"), "LSX");
  assert.match(await text(page, "#problems"), /^line 2: /);
  await page.keyboard.press("Backspace");
  await page.keyboard.type("R\nexpect u IER 1");
  assert.equal(await text(page, "#backdrop em.read"), "LSR 0x60: THRE TEMT");
  assert.match(await text(page, "#problems .failed"), /^line 3: /);
});

job("every example runs, and a warning is shown in both places", async (page) => {
  for (const name of (await page.locator("#examples option").allTextContents()).slice(1)) {
    await page.selectOption("#examples", name);
    assert.equal(await text(page, "#problems :is(.mistake, .failed), #trouble:not(:empty)"), "", name);
  }
  await page.selectOption("#examples", "overrun.uart");
  assert.match(await text(page, "#problems .warning"), /^line 12: .*9 characters are lost/);
  assert.match(await text(page, "#rows rect.warning"), /^overrun/);
  assert.equal(await page.locator("#rows rect.lost").count(), 9);
});

job("a line, its place in the diagram and the chip select each other", async (page) => {
  await clickLine(page, 7);
  assert.deepEqual([await text(page, "#time"), await text(page, "[data-name=TX] .held")], ["0", "H|i"]);
  const box = await page.locator("#rows rect.faulty").boundingBox();
  await page.mouse.click(box.x + box.width / 2, box.y + 5);
  assert.deepEqual([await line(page), await text(page, "[data-name=RX] .held")], ["11", "o"]);
  await clickLine(page, 13);
  assert.equal(await text(page, ".cause[data-state='in IIR'] span:first-child"), "line status");
  assert.ok(await isOn(page, "LSR PE"));
  assert.match(await text(page, "#rate"), /^9600 baud, 8E1/);
});

job("the diagram names bits and samples, and zooms and pans", async (page) => {
  assert.match(await text(page, "#rows .bit"), /^(S|start)\|D0\|D1\|D2\|D3\|D4\|D5\|D6\|D7\|P\|(T|stop)\|/);
  assert.equal(await page.locator("#rows .sample").count(), 22);
  const first = async () => (await idle(page), page.locator("#rows rect.frame").first().boundingBox());
  const whole = await first();
  await page.mouse.move(whole.x + 2, whole.y);
  await page.mouse.wheel(0, -208);
  await page.waitForFunction(() => document.querySelector("#rows .bit").textContent === "start");
  const near = await first();
  assert.ok(Math.abs(near.width / whole.width - 2) < 0.05 && Math.abs(near.x - whole.x) < 4);
  await page.mouse.move(900, whole.y);
  await page.mouse.down();
  await page.mouse.move(880, whole.y, { steps: 2 });
  await page.mouse.up();
  assert.ok(Math.abs(near.x - (await first()).x - 20) < 2);
  await page.click("#fit");
  assert.deepEqual(await first(), whole);
});

job("the keyboard alone steps by line, character and event, and flips a bit", async (page) => {
  await page.focus("#diagram");
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Shift+ArrowLeft");
  assert.match(await text(page, "#said"), /received "k" PE/);
  await press("ArrowDown", "ArrowDown", "ArrowUp");
  assert.equal(await line(page), "11");
  await press("ArrowRight");
  assert.match(await text(page, "#said"), /^RBR → 0x6F.*INT on/);
  await page.focus("#typed");
  await press("Tab", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowDown", "ArrowRight", "ArrowRight", "Enter");
  assert.ok(await isOn(page, "MCR RTS") && await isOn(page, "RTS pin"));
  await press("Enter");
  assert.ok(!await isOn(page, "MCR RTS"));
});

job("a bit explains itself, and each experiment is a file that runs", async (page) => {
  const before = await script(page);
  await page.getByLabel("IER MODEM_STATUS").click();
  assert.match(await text(page, "#about"), /Interrupts when CTS.*PC16550D §8\.7/);
  await page.getByLabel("CTS pin").click();
  await page.getByLabel("INT pin").waitFor();
  assert.ok(await isOn(page, "MSR DCTS"));
  await page.getByLabel("INT pin").click();
  await page.fill("#typed", 'é"');
  await page.keyboard.press("Enter");
  const added = 'write com1 IER 0x0D\nset com1 CTS on\nexpect-pin com1 INT on\nsend com1 0xC3 0xA9 "\\""\nwait 3 chars com1\n';
  assert.equal(await script(page), before + added);
  assert.equal(await text(page, "[data-name=RX] .held"), 'k|C3|A9|"');

  const [name, input] = await saved(page, "#save");
  assert.deepEqual([name, input], ["hello.uart", before + added]);
  execFileSync(process.env.STARTBIT, ["run", "-", "--svg", "run.svg"], { input });
  assert.deepEqual(await saved(page, "#save-svg"), ["hello.svg", readFileSync("run.svg", "utf8")]);
  await page.focus("#script");
  await page.keyboard.press("Control+z");
  assert.doesNotMatch(await script(page), /0xC3/);
});

job("another model shows what changes, and a reload loses nothing", async (page) => {
  await page.selectOption("#models", "16450");
  assert.match(await script(page), /^chip com1 16450$/m);
  assert.match(await text(page, "#problems"), /overrun/);
  await clickLine(page, 11);
  await page.click("#zoom-in");
  const all = async () => [await script(page), await line(page), await text(page, "#ruler, #time, #chip")];
  const before = await all();
  await page.reload();
  assert.deepEqual(await all(), before);
});

job("an edit outlasts another script, and the panel follows the chip that acts", async (page) => {
  await page.fill("#script", "chip mine 16450");
  await page.selectOption("#examples", "lost-thre.uart");
  await clickLine(page, 5);
  await idle(page);
  assert.equal(await page.inputValue("#chips"), "old");
  await clickLine(page, 8);
  await idle(page);
  assert.equal(await page.inputValue("#chips"), "mended");
  await page.reload();
  await idle(page);
  await page.selectOption("#examples", "hello.uart, as edited");
  assert.equal(await script(page), "chip mine 16450");
});

job("quick clicks add up, in a long script too", async (page) => {
  await drop(page, "long.txt", Buffer.from(`chip u 16450\n${"read u LSR\n".repeat(5000)}`));
  await idle(page);
  await page.evaluate(() => ["DTR", "RTS", "OUT1"].forEach((bit) => document.querySelector(`[aria-label="MCR ${bit}"]`).click()));
  assert.ok((await script(page)).endsWith("MCR 0x01\nwrite u MCR 0x03\nwrite u MCR 0x07\n"));
});

const EVIL = "<script>alert(1)</script><img src=x onerror=alert(2)>";
writeFileSync("<b>x.uart", `chip u 16450\nsetup u 1 8N1\nsend u "${EVIL}"\nwait 60 chars\nexpect-sent u "${EVIL}"\n`);
job("users' text stays text", async (page) => {
  assert.equal(await text(page, "#name"), "<b>x.uart");
  assert.ok((await text(page, "#problems .failed")).includes("<script>"));
  assert.doesNotMatch((await saved(page, "#save-svg"))[1], /<script|<img/);
  writeCapture("evil.vcd", EVIL, 1000);
  await drop(page, "<i>.vcd", readFileSync("evil.vcd", "utf8").replace("TX", "<img>").split("").map((it) => it.charCodeAt(0)));
  assert.ok((await text(page, "#text")).startsWith(EVIL));
  assert.equal(await page.locator("body :is(script, img, i), #name *").count(), 0);
}, { args: ["<b>x.uart"] });

writeCapture("boot.vcd", "U-Boot 2024.01\r\nDRAM: 512 MiB\r\n", 200_000);
job("a capture shows its characters, and steps through them", async (page) => {
  assert.match(await text(page, "#settings"), /^"TX" at 100000 baud, 8N1/);
  assert.equal(await text(page, "#text mark"), "U-Boot 20");
  await page.getByLabel("Forward a character").click();
  assert.equal(await text(page, "#said"), "- (0x2D)");
  await page.screenshot({ path: "capture.png" });
  await page.click("#fit");
  await idle(page);
  assert.ok(await page.locator("#rows *").count() < 1000);
}, { args: ["boot.vcd"] });

job("a dropped capture offers its rivals, and outlasts a reload", async (page) => {
  const input = 'chip u 16550a\nsetup u 12 7E1\nsend u "Twelve volts, and falling"\nwait 30 chars';
  execFileSync(process.env.STARTBIT, ["run", "-", "--vcd", "meter.vcd"], { input, stdio: "pipe" });
  await drop(page, "meter.vcd", readFileSync("meter.vcd"));
  assert.equal(await text(page, "#text"), "Twelve volts, and falling");
  await page.getByRole("button", { name: "8N1" }).click();
  assert.match(await text(page, "#text"), /^‹D4›we/);
  await page.reload();
  assert.match(await text(page, "#text"), /^‹D4›we/);
  await drop(page, "notes.pdf", Buffer.from("%PDF-1.4\0"));
  assert.match(await text(page, "#trouble"), /^notes\.pdf: /);
  await drop(page, "mine.uart", Buffer.from("\uFEFFchip u 16450\r\n", "utf16le"));
  assert.equal(await script(page), "chip u 16450\n");
});

job("a capture is read at a rate and format that are typed", async (page) => {
  const say = async (label, typed) => {
    await page.getByLabel(label, { exact: true }).fill(typed);
    await page.keyboard.press("Enter");
    await idle(page);
  };
  const input = "chip u 16550a\nsetup u 12 8N1\nwait 5 ms\nwrite u THR 0xC1\nwait 5 ms";
  execFileSync(process.env.STARTBIT, ["run", "-", "--vcd", "one.vcd"], { input, stdio: "pipe" });
  await drop(page, "one.vcd", readFileSync("one.vcd"));
  await say("Rate", "9.6e3");
  await say("Format", "7o1");
  await page.screenshot({ path: "typed.png" });
  await page.reload();
  assert.match(await text(page, "#settings"), /9600 baud, 7O1/);
  assert.equal(await text(page, "#text"), "A");
  await page.getByLabel("Format", { exact: true }).fill("7E1");
  await page.getByRole("button", { name: "u.tx", exact: true }).click({ delay: 200 });
  await idle(page);
  assert.equal(await text(page, "#choices [aria-pressed=true]"), "u.tx");
  assert.match(await text(page, "#settings"), /7E1/);
  await say("Rate", "fast");
  assert.match(await text(page, "#trouble"), /^"fast": /);
  await page.locator("#choices button").first().click();
  await idle(page);
  assert.equal(await page.getByLabel("Rate", { exact: true }).inputValue(), "");
  assert.doesNotMatch(await text(page, "#settings"), /7O1/);
});

for (const [colorScheme, width, height] of [["light", 1280, 800], ["dark", 1024, 768]]) {
  job(`it fits ${width} pixels, in ${colorScheme}`, async (page) => {
    const overflows = () => [...document.querySelectorAll("html, header, .bar, #chip, #chip button")]
      .filter((element) => element.scrollWidth > element.clientWidth).map((element) => element.outerHTML.slice(0, 80));
    await page.getByLabel("Back an event").click();
    await page.getByLabel("Back an event").click();
    await idle(page);
    await page.getByLabel("LSR PE").hover();
    await page.screenshot({ path: `${colorScheme}.png` });
    for (const model of await page.locator("#models option").allTextContents()) {
      await page.selectOption("#models", model);
      await idle(page);
      assert.deepEqual(await page.evaluate(overflows), [], model);
    }
    await page.screenshot({ path: `${colorScheme}-last-model.png` });
  }, { colorScheme, viewport: { width, height } });
}
