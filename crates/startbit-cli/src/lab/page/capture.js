// A capture's text, and the settings to choose from.

import { fill, find, make } from "./dom.js";

/** @typedef {{choices: {kind: string, label: string}[], settings: string, notes: string[], text: [inView: string, after: string]}} Reading */

const HEADINGS = { detected: "Detected", rival: "Also fits", channel: "Detect on one channel" };

/** @typedef {{baud: string, format: string}} Typed */

const [baud, format] = [find("baud", HTMLInputElement), find("format", HTMLInputElement)];

/** @param {(typed: Typed) => void} say */
export function listen(say) {
  for (const input of [baud, format]) input.addEventListener("change", () => say({ baud: baud.value, format: format.value }));
}

/** @param {Typed | undefined} typed */
export function load(typed) {
  [baud.value, format.value] = [typed?.baud ?? "", typed?.format ?? ""];
}

/**
 * @param {Reading} reading
 * @param {number} chosen
 * @param {(choice: number) => void} choose
 */
export function show({ choices, settings, notes, text }, chosen, choose) {
  find("text", HTMLElement).replaceChildren(make("mark", {}, text[0]), text[1]);
  find("settings", HTMLElement).textContent = settings;
  find("notes", HTMLElement).replaceChildren(...notes.map((note) => make("p", {}, note)));
  fill(find("choices", HTMLElement), Object.entries(HEADINGS).flatMap(([kind, heading]) => {
    const buttons = choices.flatMap((choice, index) => {
      const button = make("button", { "data-key": `${index}`, "aria-pressed": index === chosen }, choice.label);
      button.addEventListener("click", () => choose(index));
      return choice.kind === kind ? [button] : [];
    });
    return buttons.length > 0 ? [make("h2", {}, heading), ...buttons] : [];
  }));
}
