// Asking the server, and building elements. Text only ever becomes text nodes, never markup.

const PATIENCE_MS = 5000;

/** The words of the current language, by the names in src/words.rs.
 * @type {Record<string, string>} */
export const words = {};

/** @param {string} path @param {object} request */
export async function ask(path, request) {
  const response = await fetch(path + location.search, {
    method: "POST",
    body: JSON.stringify({ language: document.documentElement.lang || null, ...request }),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/** Touches the element only if it differs, so that a selection survives and nothing is redrawn.
 * @param {HTMLElement} element @param {string} text @param {string} [className] */
export function show(element, text, className = element.className) {
  if (element.textContent !== text) element.textContent = text;
  if (element.className !== className) element.className = className;
}

/** @param {string} text @param {() => void} onclick */
export function button(text, onclick) {
  return make("button", { type: "button", onclick }, text);
}

/** Buttons of which one is pressed.
 * @param {string[][]} options Each value with its title.
 * @param {(value: string) => void} choose
 * @returns {Part<string | null>} */
export function choice(options, choose) {
  const buttons = options.map(([value, title]) => button(title, () => choose(value)));
  return {
    element: make("span", { className: "choice" }, ...buttons),
    update: (current) =>
      buttons.forEach((each, index) => {
        const pressed = String(options[index][0] === current);
        if (each.ariaPressed !== pressed) each.ariaPressed = pressed;
      }),
  };
}

/** A field that shows a live value, except while it is being edited. Enter sends it.
 * @param {Partial<HTMLInputElement>} properties
 * @param {(text: string) => void} send
 * @returns {Part<string>} */
export function field(properties, send) {
  const input = make("input", { spellcheck: false, ...properties });
  input.onfocus = () => input.select();
  input.onchange = () => send(input.value);
  input.onkeydown = (event) => {
    if (event.key === "Escape") input.value = input.defaultValue;
    if (event.key === "Escape" || event.key === "Enter") input.blur();
  };
  return {
    element: input,
    update(value) {
      if (document.activeElement !== input && input.value !== value) {
        input.value = input.defaultValue = value;
      }
    },
  };
}
