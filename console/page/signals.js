// The tables of received and sent signals.

import { button, choice, field, make, show, words } from "./common.js";

/** A longer table shows the rest on request. */
const FIRST_ROWS = 100;
const MOST_BUTTONS = 3;

/** @returns {Part<Cell>} */
export function reading() {
  const element = make("span");
  return { element, update: ([value, mark]) => show(element, value, `value ${mark}`) };
}

/** @param {Signal} signal @param {Act} act @returns {Part<Cell>} */
export function editor(signal, act) {
  if (signal.automatic) return reading();
  const set = (/** @type {string} */ value) => act({ action: "set", signal: signal.name, value });
  const isBit = signal.min === "0" && signal.max === "1";
  const names = isBit && !signal.names.length ? ["0", "1"] : signal.names;
  const number = field({ ariaLabel: signal.name, title: `${signal.min} … ${signal.max}` }, set);
  if (!names.length) return { element: number.element, update: ([value]) => number.update(value) };

  // A single name, such as "none", is a special value of what is otherwise a number.
  const named =
    names.length > MOST_BUTTONS ? menu(signal.name, names, set) : choice(names.map((name) => [name, name]), set);
  return {
    element: make("span", { className: "editor" }, number.element, named.element),
    update([value]) {
      number.element.hidden = names.length > 1 && names.includes(value);
      number.update(value);
      named.update(value);
    },
  };
}

/** @param {string} label @param {string[]} names @param {(name: string) => void} set
 * @returns {Part<string>} */
function menu(label, names, set) {
  const element = make("select", { ariaLabel: label }, ...names.map((name) => new Option(name, name)));
  let shown = "";
  element.onchange = () => {
    set(element.value);
    shown = "";
  };
  return {
    element,
    update(value) {
      // Setting it again would undo the user's movement in an open menu.
      if (value !== shown) element.value = shown = value;
    },
  };
}

/**
 * @param {Signal[]} signals
 * @param {(signal: Signal) => boolean} isWanted
 * @param {(signal: Signal) => Part<Cell>} makeCell
 * @returns {Part<Cell[]>}
 */
export function table(signals, isWanted, makeCell) {
  const wanted = [...signals.entries()].filter(([, signal]) => isWanted(signal));
  const body = make("tbody");
  /** @type {[number, Part<Cell>][]} */
  const rows = [];
  const more = button(`${words.show_all} (${wanted.length})`, () => grow(wanted.length));
  function grow(/** @type {number} */ count) {
    for (const [index, signal] of wanted.slice(rows.length, count)) {
      const cell = makeCell(signal);
      const name = make("th", { scope: "row" }, signal.name);
      if (signal.automatic) name.append(make("small", {}, words.automatic));
      body.append(make("tr", {}, name, make("td", {}, cell.element)));
      rows.push([index, cell]);
    }
    more.hidden = rows.length === wanted.length;
  }
  grow(FIRST_ROWS);
  return {
    element: make("div", { className: "signals" }, make("table", {}, body), more),
    update: (cells) => rows.forEach(([index, cell]) => cell.update(cells[index] ?? ["—", ""])),
  };
}
