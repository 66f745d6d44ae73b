// Everything about one link.

import { hexView } from "./bytes.js";
import { button, choice, make, show, words } from "./common.js";
import { editor, reading, table } from "./signals.js";

/** @param {string} title @param {(Node | string)[]} content */
function fact(title, ...content) {
  return make("div", { className: "fact" }, make("span", { className: "label" }, title), ...content);
}

/** @param {LinkLayout} link */
function pathTitles(link) {
  const kind = link.protocol === "rssp1" ? words.network : words.tcp_link;
  return Array.from({ length: link.paths }, (_, path) => `${kind} ${path + 1}`);
}

/** @param {string} title @param {number} path @param {Act} act @returns {Part<Status>} */
function pathFact(title, path, act) {
  let isCut = false;
  const state = make("span");
  const toggle = button("", () => act({ action: isCut ? "restore" : "cut", path }));
  return {
    element: fact(title, state, toggle),
    update({ paths }) {
      const { up, cut, local, remote } = paths[path];
      isCut = cut;
      show(state, cut ? words.is_cut : up ? words.heard : words.silent, `lamp ${up && !cut ? "up" : "down"}`);
      show(toggle, cut ? words.restore : words.cut, "last");
      state.title = [local, remote].filter(Boolean).join(" – ");
    },
  };
}

/** @param {Act} act @returns {Part<Status>[]} */
function unitFacts(act) {
  const role = choice([["main", words.main], ["standby", words.standby]], (action) => act({ action }));
  role.element.classList.add("last");
  const lamps = [make("span"), make("span")];
  return [
    { element: fact(words.this_unit, role.element), update: (status) => role.update(status.role) },
    {
      element: fact(words.peer_units, ...lamps),
      update: (status) =>
        status.peer_units.forEach(({ unit, state }, index) =>
          show(lamps[index], `${unit} ${words[state]}`, state === "silent" ? "lamp" : "lamp up"),
        ),
    },
  ];
}

/** @returns {Part<Status>} */
function ageFact() {
  const [meter, text] = [make("progress", { ariaLabel: words.age }), make("span", { className: "age" })];
  const element = fact(words.age, meter, text);
  element.classList.add("wide");
  return {
    element,
    update({ data_age_ms: age, greatest_age_ms: bound }) {
      meter.value = age !== null && bound ? age / bound : 0;
      show(text, `${age === null ? "—" : `${age} ms`} / ${bound ? `${bound} ms` : words.no_bound}`);
    },
  };
}

/** @param {Layout} layout @param {LinkLayout} link @param {Act} act */
function faultForm(layout, link, act) {
  const options = (/** @type {string[][]} */ faults) => faults.map(([word, title]) => new Option(title, word));
  const patterns = make("optgroup", { label: words.patterns }, ...options(layout.patterns));
  const fault = make("select", { ariaLabel: words.fault }, ...options(layout.threats), patterns);
  const paths = pathTitles(link).map((title, path) => [`path ${path + 1}`, title]);
  const path = make("select", { ariaLabel: words.all_paths }, ...options([["", words.all_paths], ...paths]));
  const count = make("input", { type: "number", min: "1", value: "1", title: words.messages });
  const inject = () => act({ action: "inject", fault: `${fault.value} ${count.value} ${path.value}` });
  const form = fact(words.fault, fault, "×", count, path, button(words.inject, inject));
  if (link.protocol === "rssp2") form.append(button(words.disconnect, () => act({ action: "disconnect" })));
  form.classList.add("faults");
  return form;
}

/** @param {LogLine} line */
function logLine({ time_ms, name, text, count }) {
  const time = new Date(time_ms);
  const clock = `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, "0")}`;
  const what = make("span", {}, count > 1 ? `${text} (×${count})` : text);
  return make("li", { className: `is-${name}` }, make("time", {}, clock), what);
}

/**
 * @param {Layout} layout
 * @param {LinkLayout} link
 * @param {(signal: Signal) => boolean} isWanted
 * @param {(action: object) => Promise<unknown>} perform
 */
export function card(layout, link, isWanted, perform) {
  const refusal = make("p", { className: "note refusal", role: "alert" });
  /** @type {Act} */
  const act = (action) =>
    perform(action).then(
      () => show(refusal, ""),
      (error) => show(refusal, error.message),
    );
  const facts = [
    ...pathTitles(link).map((title, path) => pathFact(title, path, act)),
    ...(link.protocol === "rssp1" ? unitFacts(act) : []),
    ageFact(),
  ];
  const [badge, safe] = [make("span"), make("span", { className: "flag" })];
  const [diagnosis, waiting] = [make("p", { className: "note" }), make("p", { className: "note" })];
  const received = table(link.received, isWanted, reading);
  const sent = table(link.sent, isWanted, (signal) => editor(signal, act));
  const [receivedBytes, sentBytes] = [hexView(!link.received.length), hexView(!link.sent.length, act)];
  const log = make("ol", { className: "log", ariaLabel: words.events, tabIndex: 0 });
  const protocol = make("small", {}, link.protocol === "rssp1" ? "RSSP-I" : "RSSP-II");
  const element = make(
    "article",
    { ariaLabel: link.name },
    make("header", {}, make("h2", {}, link.name), protocol, badge),
    make("div", { className: "facts" }, ...facts.map((each) => each.element)),
    diagnosis,
    refusal,
    make(
      "div",
      { className: "sides" },
      make("section", { className: "received" }, make("h3", {}, words.received, safe), received.element, receivedBytes.element),
      make("section", { className: "sent" }, make("h3", {}, words.sent), sent.element, sentBytes.element),
    ),
    faultForm(layout, link, act),
    waiting,
    log,
  );

  return {
    element,
    newestLogLine: 0,

    /** @param {Detail} detail @param {Health} health */
    update(detail, health) {
      const { status } = detail;
      element.inert = false;
      show(badge, words[health], `badge ${health}`);
      facts.forEach((each) => each.update(status));
      show(diagnosis, status.diagnosis?.text ?? "");
      show(waiting, status.waiting_fault ? `${words.waiting} ${status.waiting_fault}` : "");
      const lack = link.received.length ? words.safe_values : words.no_data;
      show(safe, detail.received.payload === null ? lack : "");
      received.update(detail.received.cells);
      receivedBytes.update(detail.received.payload);
      sent.update(detail.sent.cells);
      sentBytes.update(detail.sent.payload);
      if (detail.log) {
        this.newestLogLine = detail.log[0].number;
        log.replaceChildren(...detail.log.map(logLine));
      }
    },

    /** Without the process, the last values must not pass for present ones. */
    blank() {
      element.inert = true;
      show(badge, words.unknown, "badge unknown");
      show(safe, "");
      received.update([]);
      receivedBytes.update(null);
    },
  };
}
