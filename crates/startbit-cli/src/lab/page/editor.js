// The script: a text area, and behind it the line numbers, the cursor's line and the marks.

import { fill, find, make } from "./dom.js";

/** @typedef {{kind: string, line: number, text: string, columns?: [number, number]}} Mark */

/** A line's height, and the room above the first, as in the style sheet. */
const LINE = 20;
const PADDING = 8;

const area = find("script", HTMLTextAreaElement);
const backdrop = find("backdrop", HTMLElement);

/** @type {Mark[]} */
let marks = [];
let current = 0;
/** @type {(line: number) => void} */
let onSelect = () => {};
let isReplacing = false;

/**
 * @param {(script: string, line: number) => void} change is told of each edit, with the caret's line
 * @param {(line: number) => void} select is told when the user goes to another line
 */
export function listen(change, select) {
  onSelect = select;
  const caret = () => area.value.slice(0, area.selectionEnd).split("\n").length;
  area.addEventListener("input", () => {
    if (!isReplacing) change(area.value, caret());
  });
  area.addEventListener("click", () => select(caret()));
  area.addEventListener("keyup", (event) => {
    if (/^(Arrow|Page|Home|End)/.test(event.key)) select(caret());
  });
  area.addEventListener("scroll", paint);
  new ResizeObserver(paint).observe(area);
}

/** @param {string} script */
export function load(script) {
  area.value = script;
  area.scrollTo(0, 0);
}

/**
 * Changes the part of the script that differs, in a way that Ctrl-Z takes back.
 * @param {string} script
 */
export function replace(script) {
  const [focused, { scrollTop, value: old }] = [document.activeElement, area];
  const most = Math.min(old.length, script.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === script[head]) head += 1;
  while (head + tail < most && old.at(-1 - tail) === script.at(-1 - tail)) tail += 1;
  isReplacing = true;
  area.focus();
  area.setSelectionRange(head, old.length - tail);
  // Nothing newer adds to the undo history.
  if (document.activeElement === area) document.execCommand("insertText", false, script.slice(head, script.length - tail));
  isReplacing = false;
  if (area.value !== script) area.value = script;
  area.scrollTo(0, scrollTop);
  if (focused instanceof HTMLElement) focused.focus();
}

/**
 * @param {Mark[]} all
 * @param {number} line the one that the cursor is on
 */
export function show(all, line) {
  marks = all;
  if (line !== current && line > 0) reveal(line);
  current = line;
  paint();
  const problems = marks.filter((mark) => mark.kind !== "read").slice(0, 50);
  fill(find("problems", HTMLElement), problems.map((mark, index) => {
    const button = make("button", { class: mark.kind, "data-key": `${index}` }, `line ${mark.line}: ${mark.text}`);
    button.addEventListener("click", () => {
      reveal(mark.line);
      onSelect(mark.line);
    });
    return button;
  }));
}

/** @param {number} line */
function reveal(line) {
  if (document.activeElement === area) return;
  const end = area.value.split("\n", line).join("\n").length;
  area.setSelectionRange(end, end);
  const top = (line - 1) * LINE;
  area.scrollTop = Math.min(top, Math.max(area.scrollTop, top + LINE + 2 * PADDING - area.clientHeight));
}

/** Paints only the lines in view. */
function paint() {
  const first = Math.max(0, Math.floor((area.scrollTop - PADDING) / LINE));
  const lines = area.value.split("\n", first + area.clientHeight / LINE + 2).slice(first);
  backdrop.style.marginTop = `${PADDING + first * LINE - area.scrollTop}px`;
  backdrop.replaceChildren(...lines.map((text, index) => {
    const line = first + index + 1;
    const mark = marks.find((mark) => mark.line === line);
    const [from, to] = mark?.columns ?? [0, 0];
    const copy = make("span", { class: "copy" }, text.slice(0, from), make("mark", {}, text.slice(from, to)), text.slice(to));
    copy.style.marginLeft = `${-area.scrollLeft}px`;
    const note = mark ? [make("em", { class: mark.kind }, mark.text)] : [];
    return make("div", { class: line === current ? "current" : "" },
      make("span", { class: `number ${mark?.kind ?? ""}` }, `${line}`), make("span", { class: "clip" }, copy, ...note));
  }));
}
