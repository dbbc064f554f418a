// A lab and a browser's page on it. `cargo xtask lab` sets STARTBIT and CHROMIUM.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";

import { chromium } from "playwright-core";

export const launch = () => chromium.launch({ executablePath: process.env.CHROMIUM });

/** Calls `use` with a fresh page, on which any error or request to another place is a failure. */
export async function session(browser, { args = [], ...options }, use) {
  const lab = spawn(process.env.STARTBIT, ["lab", "--port", "0", "--no-open", ...args], { stdio: ["ignore", "pipe", "inherit"] });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  try {
    const url = `${await once(lab.stdout, "data")}`.trim().replace("ready ", "");
    const troubles = [];
    page.on("pageerror", (error) => troubles.push(error));
    page.on("dialog", (dialog) => troubles.push(dialog.message()));
    page.on("request", (request) => request.url().startsWith(url) || troubles.push(request.url()));
    await page.goto(url);
    await idle(page);
    await use(page);
    assert.deepEqual(troubles, []);
  } finally {
    lab.kill();
    await page.close();
  }
}

/** Waits until the page has painted all that has been asked for. */
export const idle = (page) => page.waitForSelector("body[aria-busy=false]");

/** Writes a VCD file of `text` again and again at 100,000 baud, 8N1, with at least so many edges. */
export function writeCapture(path, text, edges) {
  const parts = ["$timescale 1 us $end $var wire 1 ! TX $end $enddefinitions $end #0 1!\n"];
  for (let index = 0, level = 1; edges > 0; index++) {
    const frame = (text.charCodeAt(index % text.length) << 1) | 0x200;
    let part = "";
    for (let bit = 0; bit < 10; bit++) {
      if (((frame >> bit) & 1) === level) continue;
      level ^= 1;
      edges -= 1;
      part += `#${1000 + index * 100 + bit * 10} ${level}!\n`;
    }
    parts.push(part);
  }
  writeFileSync(path, parts.join(""));
}
