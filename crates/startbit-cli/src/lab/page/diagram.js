// The timing diagram: it paints the shapes that it is given, and turns gestures into times.

import { find } from "./dom.js";

/**
 * @typedef {[number, number]} Span
 * @typedef {[tag: string, attributes: Record<string, string | number>, text: string, tip: string]} Shape
 * @typedef {{span: Span, isWhole: boolean, left: number, right: number, height: number, ruler: Shape[], shapes: Shape[]}} Diagram
 * @typedef {{by: string, forward: boolean}} Step
 */

const SVG = "http://www.w3.org/2000/svg";
/** The lab cuts a span down to what there is. */
const EVERYTHING = /** @type {Span} */ ([-1e300, 1e300]);
/** A press that moves fewer pixels is a click. */
const SLOP = 4;

const pane = find("diagram", HTMLElement);
const rows = find("rows", SVGSVGElement);

/** The span runs ahead of the picture, so that no part of a quick gesture is lost. */
let axis = { span: /** @type {Span} */ ([0, 1]), left: 0, right: 1 };
let cursor = 0;

export const width = () => pane.clientWidth - 6;

/**
 * @param {Diagram} diagram
 * @param {number} seconds where the cursor is
 * @param {boolean} isLatest whether no gesture has come since this was asked for
 */
export function show(diagram, seconds, isLatest) {
  if (isLatest) axis = diagram;
  cursor = seconds;
  rows.setAttribute("height", `${diagram.height}`);
  rows.replaceChildren(...diagram.shapes.map(element));
  find("ruler", SVGSVGElement).replaceChildren(...diagram.ruler.map(element));
}

/** @type {string | undefined} */
let revealed;

/**
 * Scrolls to a chip's rows, if it is not the one that was shown before.
 * @param {string | undefined} chip
 */
export function reveal(chip) {
  const heading = [...rows.querySelectorAll(".bold")].find((name) => name.textContent === chip);
  if (chip !== revealed) pane.scrollTop = Number(heading?.getAttribute("y") ?? 0) - 20;
  revealed = chip;
}

/** @param {Shape} shape @returns {SVGElement} */
function element([tag, attributes, text, tip]) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, `${value}`);
  made.append(tip ? element(["title", {}, tip, ""]) : text);
  return made;
}

/**
 * @param {(span: Span | undefined) => void} look is told of a new span, or with none of a new width
 * @param {(time: number) => void} point
 * @param {(step: Step) => void} step
 */
export function listen(look, point, step) {
  const length = () => axis.span[1] - axis.span[0];
  const pixel = () => length() / (axis.right - axis.left);
  /** @param {MouseEvent} event */
  const timeAt = (event) => axis.span[0] + (event.clientX - rows.getBoundingClientRect().left - axis.left) * pixel();
  /** @param {(time: number) => number} move */
  const shift = (move) => {
    axis = { ...axis, span: [move(axis.span[0]), move(axis.span[1])] };
    look(axis.span);
  };
  /** @param {number} by */
  const pan = (by) => shift((time) => time + by);
  const centre = () => (cursor >= axis.span[0] && cursor <= axis.span[1] ? cursor : axis.span[0] + length() / 2);
  /** @param {number} factor */
  const zoom = (factor, around = centre()) => shift((time) => around + (time - around) * factor);

  pane.addEventListener("wheel", (event) => {
    // Over the rows' names, the wheel scrolls the rows.
    if (timeAt(event) < axis.span[0]) return;
    event.preventDefault();
    const isSideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (isSideways) pan((event.deltaX || event.deltaY) * pixel());
    else zoom(Math.exp(event.deltaY / 300), timeAt(event));
  }, { passive: false });

  /** @type {{x: number, isDrag: boolean} | undefined} */
  let press;
  pane.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || event.clientX - pane.getBoundingClientRect().left > pane.clientWidth) return;
    press = { x: event.clientX, isDrag: false };
    pane.setPointerCapture(event.pointerId);
  });
  pane.addEventListener("pointermove", (event) => {
    if (!press || (!press.isDrag && Math.abs(event.clientX - press.x) < SLOP)) return;
    pan((press.x - event.clientX) * pixel());
    press = { x: event.clientX, isDrag: true };
  });
  pane.addEventListener("pointerup", (event) => {
    if (press && !press.isDrag) point(timeAt(event));
  });
  pane.addEventListener("lostpointercapture", () => (press = undefined));

  pane.addEventListener("keydown", (event) => {
    const by = event.shiftKey ? "character" : "event";
    const action = {
      ArrowLeft: () => step({ by, forward: false }),
      ArrowRight: () => step({ by, forward: true }),
      ArrowUp: () => step({ by: "line", forward: false }),
      ArrowDown: () => step({ by: "line", forward: true }),
      "+": () => zoom(0.5),
      "=": () => zoom(0.5),
      "-": () => zoom(2),
      "[": () => pan(-length() / 4),
      "]": () => pan(length() / 4),
      0: () => look(EVERYTHING),
    }[event.key];
    if (!action || event.metaKey || (event.ctrlKey && !event.altKey)) return;
    event.preventDefault();
    action();
  });
  for (const button of document.querySelectorAll("button")) {
    const { by, forward } = button.dataset;
    if (by) button.addEventListener("click", () => step({ by, forward: forward !== undefined }));
  }
  find("zoom-in", HTMLElement).addEventListener("click", () => zoom(0.5));
  find("zoom-out", HTMLElement).addEventListener("click", () => zoom(2));
  find("fit", HTMLElement).addEventListener("click", () => look(EVERYTHING));
  new ResizeObserver(() => look(undefined)).observe(pane);
}
