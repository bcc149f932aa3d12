// The data, the view that the URL holds, and small helpers. Text from the data only ever enters as a text node.
const DATA = JSON.parse(document.getElementById("data").textContent);
const FIRST = DATA.years[0];
const LAST = DATA.years.at(-1);
const view = {};

function readView() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const pick = (key, allowed, usual) => (allowed.includes(asked.get(key)) ? asked.get(key) : usual);
  view.lang = pick("lang", ["zh", "en"], "zh");
  view.level = pick("level", DATA.levels.map((level) => level.key), DATA.lowest);
  view.indicator = pick("indicator", DATA.mapped, "change_pct");
  view.year = Number(pick("year", DATA.years.map(String), Math.min(FIRST + 20, LAST)));
  view.area = Math.max(DATA.areas.findIndex((area) => area.code === asked.get("area")), 0);
  view.flows = pick("flows", ["gross", "net"], "net");
}

function writeView() {
  history.replaceState(null, "", "#" + new URLSearchParams({ ...view, area: DATA.areas[view.area].code }));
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

const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const swatch = (colour) => element("span", { class: "swatch", style: `background:${colour}` });

function say(word, ...values) {
  const text = view.lang === "zh" ? DATA.words[word] : word;
  return text.replace(/\{(\d)\}/g, (_, index) => values[index]);
}

const titleOf = (key) => DATA.names[key]?.[view.lang] ?? key;
const flowKind = (kind) => (kind === "net" ? say("Net moves") : say("Gross moves"));
const nameOf = (area) => DATA.areas[area][view.lang];
const levelName = (key) => DATA.levels.find((level) => level.key === key)?.[view.lang] ?? key;
const areasAt = (level) => [...DATA.areas.keys()].filter((area) => DATA.areas[area].level === level);
const valueOf = (indicator, area, year = view.year) => DATA.series[indicator][area][year - FIRST];
const labelOf = (indicator) => DATA.indicators[indicator][view.lang];

function lineage(area) {
  const parent = DATA.areas[area].parent;
  return parent === null ? [area] : [area, ...lineage(parent)];
}

function fullName(area, lang = view.lang) {
  const [own, above] = lineage(area).map((place) => DATA.areas[place][lang]);
  if (lineage(area).length < 4) return own;
  return /^[\x00-\x7f]/.test(own) ? `${own}, ${above}` : above + own;
}

const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
const number = (value, digits = 0) => (value === null ? "–" : FORMATS[digits].format(value).replace("-", "−"));
const short = (value) => new Intl.NumberFormat(view.lang === "zh" ? "zh-TW" : "en-US", { notation: "compact", maximumSignificantDigits: 4 }).format(value).replace("-", "−");

function figureOf(indicator, area, year = view.year) {
  const value = valueOf(indicator, area, year);
  const about = DATA.indicators[indicator];
  return value === null ? "–" : (about.palette === "diverging" && value > 0 ? "+" : "") + number(value, about.decimals) + about.unit;
}

function tile(label, value, note = "", attributes = {}) {
  return element("div", { class: "figure", ...attributes }, element("span", {}, label), element("b", {}, value), element("span", {}, note));
}

function table(headings, rows) {
  const cell = (tag) => (content) => (content?.tagName === tag.toUpperCase() ? content : element(tag, tag === "th" ? { scope: "col" } : {}, content));
  const body = rows.map((row) => element("tr", {}, row.map(cell("td"))));
  return element("table", {}, element("thead", {}, element("tr", {}, headings.map(cell("th")))), element("tbody", {}, body));
}
