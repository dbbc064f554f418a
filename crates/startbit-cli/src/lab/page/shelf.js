// The list of scripts to pick from: the examples, and the last edit of each script by its name.

import { find } from "./dom.js";

/** @typedef {{name: string, script: string}} Script */

const PREFIX = "startbit edit of ";
const list = find("examples", HTMLSelectElement);

/** @type {Script[]} */
let examples = [];

/** @returns {[string, Script][]} */
function entries() {
  const edits = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)).sort().map((key) => {
    return { name: key.slice(PREFIX.length), script: localStorage.getItem(key) ?? "" };
  });
  /** @type {(suffix: string) => (script: Script) => [string, Script]} */
  const labelled = (suffix) => (script) => [script.name + suffix, script];
  return [...examples.map(labelled("")), ...edits.map(labelled(", as edited"))];
}

function show() {
  list.replaceChildren(new Option("Examples", ""), ...entries().map(([label]) => new Option(label)));
}

/**
 * @param {Script[]} all the examples
 * @param {(script: Script) => void} load
 */
export function listen(all, load) {
  examples = all;
  show();
  list.addEventListener("change", () => entries().forEach(([label, script]) => label === list.value && load(script)));
}

/**
 * Keeps an edit, also past the tab's end.
 * @param {Script} edited
 */
export function keep({ name, script }) {
  localStorage.setItem(PREFIX + name, script);
  show();
}
