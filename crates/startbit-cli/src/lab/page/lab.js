// What the user has chosen, and the requests that turn it into a picture.

import * as capture from "./capture.js";
import * as chip from "./chip.js";
import * as diagram from "./diagram.js";
import { find, offer } from "./dom.js";
import * as editor from "./editor.js";
import * as shelf from "./shelf.js";

/**
 * @typedef {{line: number} | {moment: number} | {time: number} | {near: number}} Place
 * @typedef {{at: Place | null, span: diagram.Span | null}} Look
 * @typedef {Look & {name: string, script: string, chip: string}} ScriptState
 * @typedef {Look & {name: string, id: string, choice: number, typed?: capture.Typed}} CaptureState
 * @typedef {shelf.Script} Script
 * @typedef {{file: Script | {name: string, id: string} | null, examples: [Script, ...Script[]], models: string[]}} Start
 * @typedef {{at: Place, line?: number, seconds: number, time: string, said: string[]}} Cursor
 * @typedef {{cursor: Cursor, diagram: diagram.Diagram}} View
 * @typedef {{marks: editor.Mark[]} & Partial<View & {chips: string[], chip: string, panel: chip.Panel | null}>} ScriptView
 */

const END = { line: 1e9 };
const trouble = find("trouble", HTMLElement);

/**
 * @param {string} name
 * @param {Blob | string | object} body
 */
async function ask(name, body) {
  const isRaw = body instanceof Blob || typeof body === "string";
  const request = isRaw ? { body } : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const reply = await fetch(`api/${name}`, { method: "POST", ...request }).catch(() => {
    throw new Error("The lab does not answer. Is `startbit lab` still running?");
  });
  if (!reply.ok) throw new Error(await reply.text());
  return reply;
}

/** @type {Start} */
const start = await (await ask("start", {})).json();

/** A tab keeps its work for as long as the lab has the same file. */
const key = `startbit ${start.file?.name ?? ""}`;
/** @type {{script: ScriptState, capture: CaptureState | null, file: Start["file"]}} */
const state = JSON.parse(sessionStorage.getItem(key) ?? "null") ?? { script: null, capture: null, file: null };
if (!state.script || JSON.stringify(state.file) !== JSON.stringify(start.file)) {
  const { file } = start;
  state.file = file;
  state.script = { ...(file && "script" in file ? file : start.examples[0]), chip: "", at: END, span: null };
  state.capture = file && "id" in file ? { ...file, choice: 0, at: null, span: null } : null;
}
const look = () => state.capture ?? state.script;
/** The script's line that the cursor is on. */
let line = 0;

let queue = Promise.resolve();
let jobs = 0;

/**
 * Jobs run one after another, so each sees what the last has left.
 * @param {() => Promise<void>} job
 */
function enqueue(job) {
  jobs += 1;
  document.body.setAttribute("aria-busy", "true");
  const slow = setTimeout(() => document.body.classList.add("busy"), 300);
  queue = queue.then(job).catch((error) => {
    trouble.textContent = error.message;
  }).then(() => {
    clearTimeout(slow);
    jobs -= 1;
    if (jobs > 0) return;
    document.body.classList.remove("busy");
    document.body.setAttribute("aria-busy", "false");
  });
}

/** Counts the user's changes. An answer to an earlier state is painted, but moves nothing. */
let version = 0;
let isWanted = false;
let follows = false;

/** Asks for a picture of the state as it is by then. */
function update(follow = false) {
  version += 1;
  follows ||= follow;
  if (!isWanted) enqueue(() => refresh(null));
  isWanted = true;
  remember();
}

/** @param {diagram.Step | null} step */
async function refresh(step) {
  const [asked, shown] = [version, look()];
  document.body.classList.toggle("capture", shown === state.capture);
  find("name", HTMLElement).textContent = shown.name;
  const window = { span: shown.span, width: diagram.width(), follow: follows || step !== null };
  isWanted = follows = false;
  const reply = await ask(state.capture ? "capture" : "script", { ...shown, step, window }).catch((error) => {
    document.body.classList.add("stale");
    throw error;
  });
  const view = await reply.json();
  if ("id" in shown) showCapture(view, shown);
  else showScript(view, asked === version);
  document.body.classList.toggle("stale", !view.cursor);
  if (!view.cursor) return;
  /** @type {View} */
  const { cursor, diagram: picture } = view;
  find("time", HTMLElement).textContent = cursor.time;
  const said = find("said", HTMLElement);
  said.textContent = said.title = cursor.said.join(" · ");
  diagram.show(picture, cursor.seconds, asked === version);
  diagram.reveal(view.chip);
  if (asked !== version) return;
  // A line stays the place through edits, and a script that is seen whole stays so as it grows.
  if (step || !shown.at || !("line" in shown.at)) shown.at = cursor.at;
  shown.span = picture.isWhole && !("id" in shown) ? null : picture.span;
  remember();
}

function remember() {
  sessionStorage.setItem(key, JSON.stringify(state));
}

/**
 * @param {ScriptView} view
 * @param {boolean} isLatest
 */
function showScript(view, isLatest) {
  line = view.cursor?.line ?? line;
  editor.show(view.marks, view.cursor ? line : 0);
  if (!view.chips || !view.chip) return;
  if (isLatest) state.script.chip = view.chip;
  offer(find("chips", HTMLSelectElement), view.chips, view.chip);
  offer(find("models", HTMLSelectElement), start.models, view.panel?.model ?? "");
  chip.show(view.panel ?? null);
}

/**
 * @param {capture.Reading} view
 * @param {CaptureState} shown
 */
function showCapture(view, shown) {
  const isOverruled = Boolean(shown.typed?.baud || shown.typed?.format) && view.choices[shown.choice]?.kind !== "channel";
  capture.show(view, isOverruled ? -1 : shown.choice);
}

/**
 * @param {{click: string} | {send: string} | {model: string}} edit
 * @param {() => void} done
 */
function change(edit, done = () => {}) {
  enqueue(async () => {
    const { script, chip } = state.script;
    const changed = await (await ask("edit", { script, chip, line, edit })).json();
    if (script !== state.script.script) return change(edit, done);
    done();
    editor.replace(changed.script);
    Object.assign(state.script, { script: changed.script, at: { line: changed.line } });
    remember();
    shelf.keep(state.script);
    follows = true;
    await refresh(null);
  });
}

/** @param {Script} script */
function load({ name, script }) {
  state.capture = null;
  state.script = { name, script, chip: "", at: END, span: null };
  editor.load(script);
  update();
}

/** @param {File | undefined} file */
function open(file) {
  if (!file) return;
  const { name } = file;
  enqueue(async () => {
    const reply = await ask(`upload?${encodeURIComponent(name)}`, file).catch((error) => {
      throw new Error(`${name}: ${error.message}`);
    });
    const { script, id } = await reply.json();
    if (id === undefined) return load({ name, script });
    state.capture = { name, id, choice: 0, at: null, span: null };
    capture.load(undefined);
    update();
  });
}

/**
 * @param {Blob} content
 * @param {string} extension
 */
function save(content, extension) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = state.script.name.replace(/(\.[^.]*)?$/, extension);
  link.click();
  URL.revokeObjectURL(link.href);
}

/**
 * @param {string} id
 * @param {string} kind
 * @param {(event: Event) => void} act
 */
const on = (id, kind, act) => find(id, HTMLElement).addEventListener(kind, act);

/** @param {Partial<ScriptState>} changes */
function set(changes, follow = true) {
  Object.assign(look(), changes);
  update(follow);
}

editor.listen((script, line) => {
  set({ script, at: { line } });
  shelf.keep(state.script);
}, (line) => set({ at: { line } }));
capture.listen((choice, kind) => {
  if (!state.capture) return;
  if (find("text", HTMLElement).textContent === "") Object.assign(state.capture, { at: null, span: null });
  state.capture.choice = choice;
  // A channel is read at what was typed, but other settings take its place.
  if (kind !== "channel") delete state.capture.typed;
  capture.load(state.capture.typed);
  update();
}, (typed) => {
  if (state.capture) Object.assign(state.capture, { typed, at: null, span: null });
  update();
});
chip.listen((click) => change({ click }));
diagram.listen(
  (span) => set(span ? { span } : {}, false),
  (near) => set({ at: { near } }, false),
  (step) => enqueue(() => refresh(step)),
);

shelf.listen(start.examples, load);
on("chips", "change", () => set({ chip: find("chips", HTMLSelectElement).value }, false));
on("models", "change", () => change({ model: find("models", HTMLSelectElement).value }));
on("far-end", "submit", (event) => {
  event.preventDefault();
  const typed = find("typed", HTMLInputElement);
  const text = typed.value;
  change({ send: text || "\r" }, () => (typed.value = typed.value.replace(text, "")));
});
on("back", "click", () => {
  state.capture = null;
  update();
});
const picker = find("file", HTMLInputElement);
on("open", "click", () => picker.click());
on("file", "change", () => {
  open(picker.files?.[0]);
  picker.value = "";
});
for (const kind of ["pointerdown", "keydown", "drop"]) addEventListener(kind, () => trouble.replaceChildren(), true);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (event.dataTransfer?.files.length) event.preventDefault();
  open(event.dataTransfer?.files[0]);
});
on("save", "click", () => save(new Blob([state.script.script]), ".uart"));
on("save-svg", "click", () => enqueue(async () => save(await (await ask("svg", state.script.script)).blob(), ".svg")));

editor.load(state.script.script);
capture.load(state.capture?.typed);
update();
