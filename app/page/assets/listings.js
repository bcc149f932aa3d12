// The topics' listed things, such as schools: searching for one, and picking one in a what-if.
// By topic. Each thing has a code, a kind, a label, an area, names, and perhaps a point.
let listings = {},
  areListingsComing = true;
// Runs the search that is open again, when a reply has brought more to find.
let searchAgain = () => {};
const unmatchedWords = (words) => (areListingsComing ? say("Reading…") : words);
// By topic: the function that gives the things on the screen, as {own, picked}, while its question is open.
const ON_SCREEN = {};
// A picker offers at most so many of the place's things, so many neighbours, and so many matches of a name.
const MOST_OFFERED = 450,
  MOST_NEIGHBOURS = 25,
  MOST_MATCHES = 8;
// A code may serve a thing of each kind, and a what-if keeps only the code.
const kindChosen = new WeakMap();
const thingKey = ({ code, kind }) => `${kind}:${code}`;

async function loadListings() {
  listings = await ask("listings", { form: { to: LAST }, place: DATA.areas[view.area].code });
}

// What was typed before they came is looked for again.
async function startListings() {
  await loadListings().catch(() => {}); // the answer says what is wrong
  areListingsComing = false;
  refillPickers();
  for (const typed of document.querySelectorAll(".picker input")) typed.oninput();
  searchAgain();
}

// The topic's question opens on the thing, in its own area.
function openListed(question, thing) {
  show({ ...viewInCounty(areaCoded(thing.area)), group: "", question, picked: thingKey(thing) });
}

const listedEntries = () =>
  Object.entries(listings).flatMap(([topic, things]) =>
    things.map((thing) => ({
      label: thing.label,
      names: [thing.code, ...thing.names].map(plain),
      open: () => openListed(topic, thing),
    })),
  );

// Those of the place on the screen, the picked one first. A place with too many has those of that one's county.
function thingsOfPlace(topic) {
  const things = listings[topic] ?? [],
    areas = new Map([...new Set(things.map(({ area }) => area))].map((code) => [code, areaCoded(code)])),
    lyingIn = (place) => (thing) => {
      const area = areas.get(thing.area);
      return area >= 0 && (liesIn(area, place) || liesIn(place, area));
    };
  const { own, picked = view.picked } = ON_SCREEN[topic]?.() ?? {};
  let offered = things.filter(own ? (thing) => own.has(thingKey(thing)) : lyingIn(view.area));
  const first = offered.find((thing) => thingKey(thing) === picked) ?? offered[0];
  if (offered.length > MOST_OFFERED) {
    const home = areas.get(first.area);
    offered = offered.filter(lyingIn(DATA.areas[home]?.parent || home)).slice(0, MOST_OFFERED);
  }
  return first ? [first, ...offered.filter((thing) => thing !== first)] : [];
}

function thingIn(entry, slot, topic) {
  const coded = (code) => (listings[topic] ?? []).filter((thing) => thing.code === code),
    found = coded(entry[slot]),
    other = coded(entry[slot === "area" ? "destination" : "area"]),
    kind = other.length === 1 ? other[0].kind : kindChosen.get(entry);
  return found.find((thing) => thing.kind === kind) ?? found[0];
}

const kmBetween = (one, other) =>
  one.point && other.point ? L.latLng(one.point).distanceTo(other.point) / 1000 : null;

// The others of a thing's kind, nearest first. Where there are no points, those of its own area come first.
function neighboursOf(thing, topic) {
  return listings[topic]
    .filter((other) => other.kind === thing.kind && other.code !== thing.code)
    .map((other) => ({ ...other, km: kmBetween(thing, other) }))
    .sort((a, b) => (a.km ?? 1e9) - (b.km ?? 1e9) || (b.area === thing.area) - (a.area === thing.area));
}

// A destination is one of the neighbours of the thing in the slot "area".
function choicesFor(entry, slot, topic) {
  const from = slot === "destination" && thingIn(entry, "area", topic);
  if (!from) return { all: listings[topic] ?? [], offered: thingsOfPlace(topic) };
  const all = neighboursOf(from, topic);
  return { all, offered: all.slice(0, MOST_NEIGHBOURS) };
}

const choiceLabel = ({ label, km = null }) => (km === null ? label : `${say("{0} km", number(km, 1))} · ${label}`);

// A destination starts as the nearest, and is the nearest again if it was not chosen or no longer fits.
function chooseThing(entry, slot, topic, thing) {
  const nearest = () => choicesFor(entry, "destination", topic).all[0]?.code ?? "";
  const wasNearest = entry.destination === nearest();
  entry[slot] = thing.code;
  kindChosen.set(entry, thing.kind);
  if (slot !== "area" || !("destination" in entry)) return;
  const neighbours = neighboursOf(thing, topic);
  if (wasNearest || !neighbours.some(({ code }) => code === entry.destination))
    entry.destination = neighbours[0]?.code ?? "";
}

// A new what-if starts on the picked thing. One that sends it elsewhere passes over those that are sent already.
function startOnPicked(entry, topic) {
  const sent = form.changes.filter(({ kind }) => kind === entry.kind && "destination" in entry).map(({ area }) => area),
    thing = thingsOfPlace(topic).find(({ code }) => !sent.includes(code));
  if (thing) chooseThing(entry, "area", topic, thing);
}

// The place, the picked thing and the other field of a what-if all change what is offered.
function refillPickers() {
  for (const select of document.querySelectorAll(".picker select")) select.refill();
}

// A listed thing is picked by its label, or found by its name, and kept as its code.
function picker(id, entry, slot, topic) {
  const select = element("select", { id }),
    typed = element("input", {
      id: `${id}-name`,
      placeholder: say("Or type another's name"),
      "aria-label": say("Or type another's name"),
      autocomplete: "off",
    }),
    matches = element("span", { class: "picker-matches" });
  let options = [];
  const choose = (thing) => {
    chooseThing(entry, slot, topic, thing);
    typed.value = "";
    matches.replaceChildren();
    select.focus();
    refillPickers();
    formChanged();
  };
  select.refill = () => {
    const { all, offered } = choicesFor(entry, slot, topic),
      code = entry[slot] ?? "",
      known = thingIn(entry, slot, topic),
      isChosen = (thing) => thing.code === code && thing.kind === known?.kind;
    const byPlace =
      slot === "destination"
        ? offered
        : offered.toSorted((a, b) => a.area.localeCompare(b.area) || thingKey(a).localeCompare(thingKey(b)));
    const outside = offered.some(isChosen) ? [] : [all.find(isChosen) ?? known ?? { code, label: code }];
    options = [...outside, ...byPlace];
    // A list that is open would close if it were filled again.
    const filling = options.map(choiceLabel).join();
    if (filling !== select.filling)
      select.replaceChildren(...options.map((thing) => element("option", { value: thing.code }, choiceLabel(thing))));
    select.filling = filling;
    select.selectedIndex = Math.max(options.findIndex(isChosen), 0);
    select.title = select.selectedOptions[0].text;
  };
  select.onchange = () => choose(options[select.selectedIndex]);
  typed.oninput = () => {
    const wanted = plain(typed.value),
      found = choicesFor(entry, slot, topic).all.filter(({ label }) => plain(label).includes(wanted)),
      button = (thing) => element("button", { type: "button", onclick: () => choose(thing) }, choiceLabel(thing));
    const shown = found.length
      ? found.slice(0, MOST_MATCHES).map(button)
      : [unmatchedWords(say("Nothing that fits has that name."))];
    matches.replaceChildren(...(wanted ? shown : []));
  };
  typed.onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) {
      event.preventDefault();
      matches.querySelector("button")?.click();
    }
  };
  select.refill();
  return element("span", { class: "picker" }, select, typed, matches);
}
