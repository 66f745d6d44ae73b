// A payload in hex.

import { field, make, show, words } from "./common.js";

const BYTES_IN_A_ROW = 8;
const MARK_LIFE_MS = 3000;

/** @returns {Part<string>} */
function receivedByte() {
  const element = make("span");
  let changedAt = -Infinity;
  return {
    element,
    update(byte) {
      if (element.textContent && element.textContent !== byte) changedAt = performance.now();
      show(element, byte, performance.now() - changedAt < MARK_LIFE_MS ? "changed" : "");
    },
  };
}

/** @param {number} index @param {Act} act */
function sentByte(index, act) {
  const properties = { maxLength: 2, ariaLabel: `${words.bytes} ${index}` };
  return field(properties, (value) => act({ action: "byte", index, value: value.padStart(2, "0") }));
}

/** @param {Act} act */
function sendForm(act) {
  const input = make("input", { placeholder: words.payload, ariaLabel: words.payload, required: true });
  const form = make("form", {}, input, make("button", {}, words.send));
  form.onsubmit = (event) => {
    event.preventDefault();
    act({ action: "send", payload: input.value });
  };
  return form;
}

/** @param {boolean} open @param {Act} [act] Makes the bytes editable.
 * @returns {Part<string | null>} */
export function hexView(open, act) {
  const grid = make("div", { className: "hex" });
  const element = make("details", { open }, make("summary", {}, words.bytes), grid);
  if (act) element.append(sendForm(act));
  /** @type {Part<string>[]} */
  let cells = [];
  return {
    element,
    update(payload) {
      const bytes = (element.open && payload?.match(/../g)) || [];
      if (bytes.length !== cells.length) {
        cells = bytes.map((_, index) => (act ? sentByte(index, act) : receivedByte()));
        const withOffsets = cells.flatMap(({ element }, index) =>
          index % BYTES_IN_A_ROW ? [element] : [make("small", {}, String(index)), element],
        );
        grid.replaceChildren(...withOffsets);
      }
      bytes.forEach((byte, index) => cells[index].update(byte));
    },
  };
}
