// Finding an area by name or code. Villages that are on another page lead there.
const plain = (words) =>
  words
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s,'’]/g, "")
    .replaceAll("台", "臺");
let searchable = null;

// `others` are further entries, each with its names, its label and what choosing it does.
function matchingAreas(text, others = []) {
  searchable ??= [
    ...DATA.areas.flatMap(({ code, zh, en }, area) =>
      liesIn(area, ROOT)
        ? [
            {
              area,
              names: [
                code,
                zh,
                en,
                fullName(area, "zh"),
                fullName(area, "en"),
                fullName(area, "zh").replace(/[縣市](?=.)/, ""),
              ].map(plain),
            },
          ]
        : [],
    ),
    ...DATA.villages.map(([code, village, area]) => ({
      area,
      code,
      village,
      names: [code, village, DATA.areas[area].zh + village, fullName(area, "zh") + village].map(plain),
    })),
  ];
  const wanted = plain(text),
    tests = [(name) => name === wanted, (name) => name.startsWith(wanted), (name) => name.includes(wanted)];
  const rank = ({ names, village }) => {
    const order = tests.findIndex((test) => names.some(test));
    return order > 0 && village ? order + 3 : order;
  };
  const ranked = wanted
    ? [...searchable, ...others].map((entry) => [rank(entry), entry]).filter(([order]) => order >= 0)
    : [];
  return ranked
    .sort((a, b) => a[0] - b[0])
    .slice(0, 8)
    .map(([, entry]) => entry);
}

// The address of the page that has an area's villages.
function villagesAddress(area, code = DATA.areas[area].code) {
  const county = lineage(area).find((place) => place in DATA.pages),
    { lang, calendar, year, indicator } = view;
  return county === undefined
    ? null
    : `${DATA.pages[county]}${location.search}#${new URLSearchParams({ lang, calendar, year, indicator, area: code, within: DATA.areas[area].code })}`;
}

// Gives the function to call when `others` may have changed. `unmatched` words a search that finds nothing.
function startSearch(
  pick,
  leaveFor = (address) => location.assign(address),
  others = () => [],
  unmatched = () => say("No area matches"),
) {
  // The focus may be on one of the matches.
  const closeMatches = () => {
    $("search").focus({ preventScroll: true });
    $("matches").replaceChildren();
  };
  const choose =
    ({ area, code, open }) =>
    () => {
      $("search").value = "";
      closeMatches();
      if (code) leaveFor(villagesAddress(area, code));
      else if (open) open();
      else pick(area);
    };
  const search = () => {
    const buttons = matchingAreas($("search").value, others()).map((entry) =>
      element(
        "button",
        { type: "button", onclick: choose(entry) },
        entry.label ?? fullName(entry.area) + (entry.village ? ` ${entry.village}` : ""),
      ),
    );
    $("matches").replaceChildren(
      ...(buttons.length || !$("search").value ? buttons : [element("div", {}, unmatched())]),
    );
  };
  $("search").oninput = search;
  $("search").parentNode.onkeydown = (event) => {
    const stops = [$("search"), ...$("matches").querySelectorAll("button")],
      step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === stops[0]) stops[1]?.click();
    else if (event.key === "Escape") closeMatches();
    else return;
    event.preventDefault();
  };
  return () => {
    const isOpen = $("matches").children.length > 0;
    if (isOpen && !$("matches").contains(document.activeElement)) search();
  };
}
