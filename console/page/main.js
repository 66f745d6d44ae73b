// The frame of the page: the list of links, the search, and the loop that asks for the state.

import { card } from "./card.js";
import { ask, button, choice, make, show, words } from "./common.js";

const PAUSE_MS = 60;
const RETRY_MS = 500;
/** An answer that takes longer counts as none. */
const LOST_AFTER_MS = 1000;
const FIRST_CARDS = 2;
const MOST_FOUND_CARDS = 6;
const LANGUAGES = [["zh-CN", "中文"], ["en", "English"]];

/** The links that the user has chosen, by index. Until then the first few are shown.
 * @type {Set<number> | null} */
let chosen = null;

/** @param {Layout} layout */
function build(layout) {
  Object.assign(words, layout.words);
  document.documentElement.lang = layout.language;
  document.title = words.title;

  const search = make("input", { type: "search", placeholder: words.search, ariaLabel: words.search });
  const languages = choice(LANGUAGES, async (language) => (page = build(await ask("layout", { language }))));
  languages.update(layout.language);
  const [total, hint] = [make("span", { className: "total" }), make("p", { className: "hint" })];
  const banner = make("p", { className: "banner", role: "alert" });
  const main = make("main");
  /** @type {Map<number, ReturnType<typeof card>>} */
  let cards = new Map();

  const entries = layout.links.map((link, index) => {
    const box = make("input", { type: "checkbox", title: words.show_too });
    const name = button(link.name, () => choose([index]));
    box.onchange = () => choose([...entries.keys()].filter((each) => entries[each].box.checked));
    return { box, name, element: make("li", {}, name, box) };
  });

  function choose(/** @type {number[]} */ indices) {
    chosen = new Set(indices);
    arrange();
  }

  function arrange() {
    const typed = search.value.trim().toLowerCase();
    const fits = (/** @type {{name: string}} */ { name }) => name.toLowerCase().includes(typed);
    const found = [...layout.links.entries()].filter(
      ([, link]) => fits(link) || link.received.some(fits) || link.sent.some(fits),
    );
    const shown = chosen
      ? found.filter(([index]) => chosen?.has(index))
      : found.slice(0, typed ? MOST_FOUND_CARDS : FIRST_CARDS);
    const makeCard = (/** @type {number} */ index, /** @type {LinkLayout} */ link) =>
      card(layout, link, fits(link) ? () => true : fits, (action) => ask("action", { link: index, ...action }));
    cards = new Map(shown.map(([index, link]) => [index, makeCard(index, link)]));
    entries.forEach(({ box, element }, index) => {
      element.hidden = !found.some(([each]) => each === index);
      box.checked = cards.has(index);
    });
    show(hint, !found.length ? words.no_match : typed && shown.length < found.length ? words.more_matches : "");
    main.replaceChildren(hint, ...[...cards.values()].map((each) => each.element));
  }

  search.oninput = () => {
    chosen = null;
    arrange();
  };
  arrange();
  document.body.replaceChildren(
    make("header", {}, make("h1", {}, words.title), total, search, languages.element),
    banner,
    make("nav", { ariaLabel: words.links }, make("ul", {}, ...entries.map((entry) => entry.element))),
    main,
  );

  function showHealth(/** @type {Health[]} */ health) {
    entries.forEach(({ name }, index) => show(name, layout.links[index].name, `lamp ${health[index] ?? ""}`));
    const up = health.length ? health.filter((each) => each !== "down").length : "?";
    show(total, `${words.links_up} ${up} / ${entries.length}`);
  }

  return {
    async refresh() {
      const asked = [...cards];
      const shown = asked.map(([link, each]) => ({ link, log: each.newestLogLine }));
      /** @type {State} */
      const state = await ask("state", { shown });
      show(banner, "");
      showHealth(state.health);
      asked.forEach(([link, each], place) => each.update(state.shown[place], state.health[link]));
    },

    lose() {
      show(banner, words.lost);
      showHealth([]);
      cards.forEach((each) => each.blank());
    },
  };
}

let page = build(await ask("layout", {}));
for (;;) {
  const watch = setTimeout(() => page.lose(), LOST_AFTER_MS);
  let pause = PAUSE_MS;
  await page.refresh().catch(() => {
    page.lose();
    pause = RETRY_MS;
  });
  clearTimeout(watch);
  // Browsers slow the timers of a hidden tab, so its return must not wait for one.
  await new Promise((resolve) => {
    setTimeout(resolve, pause);
    document.onvisibilitychange = resolve;
  });
}
