// How long the lab takes from a key to the frame after its new picture. It judges nothing.

import { rmSync } from "node:fs";

import { idle, launch, session, writeCapture } from "./session.js";

const PRESSES = 20;

async function report(page, name, keys) {
  const times = [];
  for (let press = 0; press < PRESSES; press++) {
    await page.evaluate(() => {
      window.painted = new Promise((resolve) => addEventListener("keydown", (key) => {
        const afterFrame = () => requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - key.timeStamp)));
        const observer = new MutationObserver(() => (observer.disconnect(), afterFrame()));
        observer.observe(document.getElementById("rows"), { childList: true });
      }, { once: true, capture: true }));
    });
    await page.keyboard.press(keys[press % keys.length]);
    times.push(await page.evaluate(() => window.painted));
  }
  times.sort((a, b) => a - b);
  console.log(`${name}: median ${times[PRESSES / 2].toFixed(0)} ms, worst ${times.at(-1).toFixed(0)} ms`);
}

const browser = await launch();
await session(browser, {}, async (page) => {
  for (const name of (await page.locator("#examples option").allTextContents()).slice(1)) {
    await page.selectOption("#examples", name);
    await idle(page);
    await page.focus("#script");
    await page.keyboard.press("Control+End");
    await report(page, `a keystroke in ${name}`, ["#"]);
  }
});
writeCapture("long.vcd", "The quick brown fox\r\n", 10_000_000);
const began = performance.now();
await session(browser, { args: ["long.vcd"] }, async (page) => {
  console.log(`opening ten million edges: ${((performance.now() - began) / 1000).toFixed(1)} s`);
  await page.focus("#diagram");
  await report(page, "zooming out on them, from 8 characters to all", ["-"]);
});
rmSync("long.vcd");
await browser.close();
