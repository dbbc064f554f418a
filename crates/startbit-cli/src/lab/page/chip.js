// The chip beside the script.

import { fill, find, make } from "./dom.js";

/**
 * @typedef {{key: string, index: number, name: string, on: boolean, job: string, section: string, adds: string}} Bit
 * @typedef {{name: string, value: string, meaning: string, bits: (Bit | null)[]}} Register
 * @typedef {{key: string, name: string, on: boolean, isInput: boolean, job: string, adds: string}} Pin
 * @typedef {{text: string, tip: string, isFaulty: boolean}} Held
 * @typedef {{name: string, depth: number, trigger: number, work: string | null, held: Held[]}} Fifo
 * @typedef {{name: string, state: string}} Cause
 * @typedef {{model: string, line: string, registers: Register[], fifos: Fifo[], causes: Cause[], pins: Pin[]}} Panel
 */

const pane = find("chip", HTMLElement);

/** @type {(key: string) => void} */
let click = () => {};

/** @param {(key: string) => void} onClick is told of the bit or the pin */
export function listen(onClick) {
  click = onClick;
  // The bits are one stop for Tab, and the arrows move among them.
  pane.addEventListener("keydown", (event) => {
    const cells = [...pane.querySelectorAll(".register > :not(:first-child)")];
    const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -8, ArrowDown: 8 }[event.key];
    let index = cells.findIndex((cell) => cell === event.target);
    if (!move || index < 0) return;
    event.preventDefault();
    do index += move; while (cells[index]?.matches(".absent"));
    const cell = cells[index];
    if (cell instanceof HTMLElement) cell.focus();
  });
}

/** @param {Panel | null} panel */
export function show(panel) {
  find("rate", HTMLElement).textContent = panel?.line ?? "";
  if (!panel) return fill(pane, ["This chip has yet to be switched on."]);
  /** @param {boolean} isInput */
  const pins = (isInput) => make("div", { class: "pins" }, ...panel.pins.filter((it) => it.isInput === isInput).map(pin));
  fill(pane, [
    make("div", {}, ...panel.registers.map(register)),
    make("div", {}, make("h2", {}, "Interrupts, by priority"), ...panel.causes.map(cause),
      make("h2", {}, "Outputs"), pins(false), make("h2", {}, "Inputs"), pins(true)),
    ...panel.fifos.map(fifo),
  ]);
  pane.querySelector(".register button")?.removeAttribute("tabindex");
}

/**
 * A bit or a pin, which says what it is when it is pointed at or has the focus.
 * @param {string} title
 * @param {Bit | Pin} item
 * @param {string} about
 */
function button(title, { key, name, on, adds }, about) {
  const element = make("button", { "data-key": key, "aria-label": title, "aria-pressed": on }, name.replaceAll("_", " "));
  const explain = () => find("about", HTMLElement).replaceChildren(
    make("b", {}, title), ` ${about} Click to add `, make("code", {}, adds.replaceAll("\n", "; ")));
  element.addEventListener("pointerenter", explain);
  element.addEventListener("focus", explain);
  element.addEventListener("click", () => click(key));
  return element;
}

/** @param {Register} register */
function register({ name, value, meaning, bits }) {
  const cells = bits.map((bit) => {
    if (!bit) return make("span", { class: "absent" });
    const cell = button(`${name} ${bit.name}`, bit, `(bit ${bit.index}). ${bit.job} (${bit.section})`);
    cell.tabIndex = -1;
    return cell;
  });
  return make("div", { class: "register" }, make("span", { title: meaning }, `${name} `, make("span", {}, value)), ...cells);
}

/** @param {Pin} pin */
function pin(pin) {
  return button(`${pin.name} pin`, pin, `is ${pin.on ? "on" : "off"}. ${pin.job}`);
}

/** @param {Cause} cause */
function cause({ name, state }) {
  return make("div", { class: "cause", "data-state": state }, make("span", { title: name }, name), make("span", {}, state));
}

/** @param {Fifo} fifo */
function fifo({ name, depth, trigger, work, held }) {
  const slots = Array.from({ length: depth }, (_, index) => {
    const it = held[index];
    const classes = [it && "held", it?.isFaulty && "faulty", depth > 1 && index + 1 === trigger && "trigger"];
    return make("span", { class: classes.filter(Boolean).join(" "), title: it?.tip ?? "" }, it?.text ?? "");
  });
  const holder = name === "TX" ? "THR" : "RBR";
  return make("div", { class: "fifo", "data-name": name }, make("span", {}, depth > 1 ? `${name} FIFO` : holder),
    make("div", { class: depth > 16 ? "slots deep" : "slots" }, ...slots),
    make("span", {}, `${held.length} of ${depth}${work ? `, ${work}` : ""}`));
}
