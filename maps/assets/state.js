// The data, the view that the URL holds, and small helpers. Text from the data only ever enters as a text node.
const DATA = JSON.parse(document.getElementById("data").textContent);
const FIRST = DATA.years[0];
const LAST = DATA.years.at(-1);
const ROOT = DATA.scopes[0];
const view = {};
// While the page is drawn for paper, it has the widths of A4, and no advice on commands or files.
const paper = { printing: false, width: 688 };
const advice = (words) => (DATA.advice && !paper.printing ? words : "");
const runNotes = () => DATA.notes[paper.printing ? "paper" : "screen"];

function readView(usualYear = Math.min(FIRST + 20, LAST)) {
  const asked = new URLSearchParams(location.hash.slice(1) || DATA.opening);
  // The atlas of a run for one place opens there, unless the URL names another.
  if (DATA.focus && !asked.has("area") && !asked.has("within"))
    for (const key of ["area", "within"]) asked.set(key, DATA.areas[DATA.focus[key]].code);
  const pick = (key, allowed, usual) => (allowed.includes(asked.get(key)) ? asked.get(key) : usual);
  view.lang = pick("lang", ["zh", "en"], "zh");
  view.calendar = pick("calendar", ["roc", "western"], DATA.calendar);
  view.indicator = pick("indicator", DATA.mapped, "change_pct");
  view.year = Number(pick("year", DATA.years.map(String), usualYear));
  view.area = Math.max(areaCoded(asked.get("area")), ROOT);
  view.within = [areaCoded(asked.get("within")), view.area, ROOT].find((area) => DATA.scopes.includes(area));
  view.level = pick("level", levelsWithin(view.within), finestLevel(view.within));
  view.flows = pick("flows", ["gross", "net"], "net");
  if (DATA.difference) view.map = pick("map", ["difference", "figures"], "difference");
}

function writeView() {
  history.replaceState(
    null,
    "",
    "#" + new URLSearchParams({ ...view, area: DATA.areas[view.area].code, within: DATA.areas[view.within].code }),
  );
}

const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children.flat(2));
  return node;
}

// A browser may end a line after a dash, so each range in a text is held together. A hidden joiner would be copied
// with the figures. The whole is one element, which a flex box or a grid does not take apart.
const RANGE = /([+−]?\d[\d,.]*[%KM萬億]?–[+−]?\d(?:[\d,.]*\d)?[%KM萬億]?)/;

function withWholeRanges(child) {
  if (typeof child !== "string" || !RANGE.test(child)) return child;
  const held = (text) => fill(document.createElement("x-range"), {}, [text]);
  const parts = child.split(RANGE).map((text, index) => (index % 2 ? held(text) : text));
  return fill(document.createElement("x-text"), {}, parts.filter(Boolean));
}

function element(tag, attributes = {}, ...children) {
  const holdsTextOnly = ["option", "textarea"].includes(tag);
  return fill(
    document.createElement(tag),
    attributes,
    holdsTextOnly ? children : children.flat(2).map(withWholeRanges),
  );
}

const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const swatch = (colour) => element("span", { class: "swatch", style: `background:${colour}` });

const yearZero = () => (view.lang === "zh" && view.calendar === "roc" ? 1911 : 0);
const yearOf = (year) => (yearZero() ? `${year - yearZero()}年(${year})` : String(year));
// Of words that came in both languages and both calendars.
const worded = (words) => (view.lang === "zh" && !yearZero() && words.zh_western) || words[view.lang];

// Slots have the forms of the catalogue: a year's, or a number's such as +,.0f.
function filledIn(text, values) {
  if (!yearZero()) text = text.replace(/(?<=[一-鿿])(?=\{\w+:(era|full)\})/g, " ");
  return text.replace(/\{(\w+)(?::([^}]+))?\}/g, (_, name, form) => {
    const value = values[name],
      roc = value - yearZero();
    if (form?.match(/\df$/)) return (form.startsWith("+") ? signed : number)(value, Number(form.at(-2)));
    if (!form || !yearZero()) return form === "full" ? `${value} 年` : value;
    return { roc, era: `民國 ${roc}`, full: `民國 ${roc} 年（${value}）` }[form];
  });
}

const say = (word, ...values) => filledIn(view.lang === "zh" ? DATA.words[word] : word, values);
// What past figures are headed. Those of the sample were not counted.
const countedLabel = () => (DATA.run.sample ? say("Illustrative") : say("Counted"));
const markOf = (indicator, area) => DATA.estimated[indicator][area].trim();

const basisOf = ({ statement, remedy }) => `${statement[view.lang]} ${advice(remedy?.[view.lang] ?? "")}`.trim();

// What the mark means and what would remove it, if any of these figures has it.
function estimatesOf(indicators, areas) {
  const marked = indicators.filter((indicator) => areas.some((area) => markOf(indicator, area)));
  return marked.length
    ? [
        say("* rests on an estimate of the base year, not on a count."),
        ...new Set(marked.map((indicator) => basisOf(DATA.bases[indicator]))),
      ].join(" ")
    : "";
}

// What is known against these indicators: that they have no back-test, or lose one.
const caveatsOf = (indicators) => indicators.flatMap((indicator) => DATA.caveats[indicator].map(worded)).join(" ");
const titleOf = (key) => DATA.names[key]?.[view.lang] ?? key;
const flowKind = (kind) => (kind === "net" ? say("Net moves") : say("Gross moves"));
const nameOf = (area) => DATA.areas[area][view.lang];
const levelName = (key) => DATA.levels.find((level) => level.key === key)?.[view.lang] ?? key;
const areaCoded = (code) => DATA.areas.findIndex((area) => area.code === code);
const levelsWithin = (scope) => Object.keys(DATA.classes[scope]);
const finestLevel = (scope) =>
  levelsWithin(scope).includes(DATA.lowest)
    ? DATA.lowest
    : (levelsWithin(scope).findLast((level) => level !== "group") ?? DATA.lowest);
const liesIn = (area, scope) => lineage(DATA.areas[area].home ?? area).includes(scope);
const areasShown = () =>
  [...DATA.areas.keys()].filter((area) => DATA.areas[area].level === view.level && liesIn(area, view.within));
const labelOf = (indicator) => worded(DATA.indicators[indicator]);

// Rows of figures come as text, and are parsed when first read. After a leading number, a stride, each figure is the
// change from the one so many places before. A divisor may follow the stride. A change is its count of 26s, if
// any, and a letter for the rest, from A for 0. A small letter makes it negative. Any other row is JSON.
function parsedRow(text) {
  if (text.startsWith("[")) return JSON.parse(text);
  const [opening, changes] = text.split("["),
    [stride, divisor] = opening.split("/").map(parseFloat),
    row = Array.from(changes.matchAll(/(\d*)([A-Za-z])/g), ([, alphabets, letter]) => {
      const size = 26 * Number(alphabets) + parseInt(letter, 36) - 10;
      return letter < "a" ? size : -size;
    });
  for (let place = stride; place < row.length; place++) row[place] += row[place - stride];
  return divisor ? row.map((value) => value / divisor) : row;
}

const rowOf = (rows, index) => (typeof rows[index] === "string" ? (rows[index] = parsedRow(rows[index])) : rows[index]);
const valueOf = (indicator, area, year = view.year) => rowOf(DATA.series[indicator], area)[year - FIRST];

function lineage(area) {
  const parent = DATA.areas[area].parent;
  return parent === null ? [area] : [area, ...lineage(parent)];
}

function fullName(area, lang = view.lang) {
  const places = lineage(area),
    names = places.slice(0, Math.max(places.length - 2, 1)).map((place) => DATA.areas[place][lang]);
  return names.some((name) => /^[\x00-\x7f]/.test(name)) ? names.join(", ") : names.reverse().join("");
}

// The view of a chosen area. One with parts of its own, such as a county, is entered.
function viewOf(area) {
  if (DATA.scopes.includes(area))
    return {
      area,
      within: area,
      level: area === ROOT && levelsWithin(area).includes(view.level) ? view.level : finestLevel(area),
    };
  const level = DATA.areas[area].level,
    nearest = liesIn(area, view.within) ? view.within : ROOT;
  // After a run for one county, only that county has a map of townships.
  const hasLevel = (scope) => liesIn(area, scope) && levelsWithin(scope).includes(level),
    within = [nearest, ...DATA.scopes].find(hasLevel) ?? nearest;
  return { area, within, level: levelsWithin(within).includes(level) ? level : finestLevel(within) };
}

const FORMATS = [0, 1, 2].map(
  (digits) =>
    new Intl.NumberFormat("en-US", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "exceptZero",
    }),
);
// Rounded as by `as_shown` in results/rounding.py: a float's error is dropped, and a half goes away from zero.
const signed = (value, digits = 0) =>
  value === null ? "–" : FORMATS[digits].format(Number(Number(value).toFixed(6))).replace("-", "−");
const number = (value, digits = 0) => signed(value, digits).replace("+", "");

// In full, unless ten thousands (or thousands and millions) say it as well.
function short(value) {
  const chinese = view.lang === "zh",
    large = Math.abs(value) >= 1e6;
  if (!large && (Math.abs(value) < 1e4 || value % (chinese ? 1e4 : 1e3))) return number(value);
  const format = new Intl.NumberFormat(chinese ? "zh-TW" : "en-US", {
    notation: "compact",
    maximumFractionDigits: chinese ? 1 : 2,
    useGrouping: "always",
  });
  return format.format(value).replace("-", "−");
}

const chanceInWords = (value) =>
  value > 0.99 ? say("over 99%") : value < 0.01 ? say("under 1%") : `${number(100 * value)}%`;

function figureOf(indicator, area, year = view.year) {
  const value = valueOf(indicator, area, year),
    about = DATA.indicators[indicator];
  if (value === null) return "–";
  if (about.palette === "chance") return chanceInWords(value);
  return (
    (about.palette === "diverging" ? signed : number)(value, about.decimals) + about.unit + markOf(indicator, area)
  );
}

function setOptions(id, keys, label) {
  $(id).replaceChildren(...keys.map((key) => element("option", { value: key }, label(key))));
}

function translatePage() {
  document.documentElement.lang = view.lang === "zh" ? "zh-Hant" : "en";
  for (const node of document.querySelectorAll("[data-say]"))
    node.textContent = say((node.dataset.say ||= node.textContent));
  $("language").textContent = say("中文");
  Object.assign($("calendar"), {
    hidden: view.lang !== "zh",
    textContent: yearZero() ? say("Western years") : say("ROC years"),
  });
  $("search").placeholder = say("Search for an area");
  $("search").setAttribute("aria-label", say("Search for an area"));
  $("sample").hidden = !DATA.run.sample;
}

// The map ends where the screen does, whatever the header's height.
function fitOpening() {
  document.body.style.setProperty("--above", `${document.querySelector(".opening").offsetTop}px`);
}

function download(content, name) {
  element("a", { href: URL.createObjectURL(content), download: name }).click();
}

function tile(label, value, note = "", attributes = {}) {
  return element(
    "div",
    { class: "figure", ...attributes },
    element("span", {}, label),
    element("b", {}, value),
    element("span", {}, note),
  );
}

function table(headings, rows) {
  const cell = (tag) => (content) =>
    content?.tagName === tag.toUpperCase() ? content : element(tag, tag === "th" ? { scope: "col" } : {}, content);
  const body = rows.map((row) => element("tr", {}, row.map(cell("td"))));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, headings.map(cell("th")))),
    element("tbody", {}, body),
  );
}
