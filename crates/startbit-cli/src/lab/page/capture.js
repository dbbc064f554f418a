// A capture's text, and the settings to choose from.

import { fill, find, make } from "./dom.js";

/** @typedef {{choices: {kind: string, label: string}[], settings: string, notes: string[], text: [inView: string, after: string]}} Reading */

const HEADINGS = { detected: "Detected", rival: "Also fits", channel: "Detect on one channel" };

/** @typedef {{baud: string, format: string}} Typed */

const [baud, format] = [find("baud", HTMLInputElement), find("format", HTMLInputElement)];
const buttons = find("choices", HTMLElement);

/** What the buttons were made from. */
let offered = "";

/**
 * @param {(choice: number, kind: string) => void} choose
 * @param {(typed: Typed) => void} say
 */
export function listen(choose, say) {
  buttons.addEventListener("click", ({ target }) => {
    if (target instanceof HTMLButtonElement) choose(Number(target.dataset.key), target.dataset.kind ?? "");
  });
  for (const input of [baud, format]) input.addEventListener("change", () => say({ baud: baud.value, format: format.value }));
}

/** @param {Typed | undefined} typed */
export function load(typed) {
  [baud.value, format.value] = [typed?.baud ?? "", typed?.format ?? ""];
}

/**
 * @param {Reading} reading
 * @param {number} chosen
 */
export function show({ choices, settings, notes, text }, chosen) {
  find("text", HTMLElement).replaceChildren(make("mark", {}, text[0]), text[1]);
  find("settings", HTMLElement).textContent = settings;
  find("notes", HTMLElement).replaceChildren(...notes.map((note) => make("p", {}, note)));
  // Leaving an input asks for a picture, which must not take a button away in the middle of a click.
  if (offered !== JSON.stringify(choices)) {
    fill(buttons, Object.entries(HEADINGS).flatMap(([kind, heading]) => {
      const some = choices.flatMap((choice, index) =>
        choice.kind === kind ? [make("button", { "data-key": `${index}`, "data-kind": kind }, choice.label)] : []);
      return some.length > 0 ? [make("h2", {}, heading), ...some] : [];
    }));
  }
  offered = JSON.stringify(choices);
  for (const button of buttons.querySelectorAll("button")) button.ariaPressed = `${button.dataset.key === `${chosen}`}`;
}
