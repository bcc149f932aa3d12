// The controls, and redrawing the page from the view.
let player = null,
  settling = null,
  drawnSubject = null;

// What the title and the findings are of. After a run for one place it is that, until the reader turns to the whole.
const WHOLE = { area: ROOT, findings: DATA.findings, ...DATA.subject };
const subject = () => (DATA.focus && (view.within !== ROOT || view.area === DATA.focus.area) ? DATA.focus : WHOLE);

function drawWords() {
  translatePage();
  drawnSubject = subject();
  const { area, year = LAST, findings } = drawnSubject;
  document.title = say(
    "{0}: population and households, {1}–{2}",
    DATA.subject || area !== ROOT ? fullName(area) : nameOf(area),
    FIRST,
    LAST,
  );
  $("title").replaceChildren(withWholeRanges(document.title));
  $("beside-sample").hidden = !DATA.besideSample;
  $("subtitle").textContent = say(
    "Scenario {0} · base year {1} · all later figures are modelled",
    DATA.scenario.name[view.lang],
    FIRST,
  );
  Object.assign($("to-nation"), {
    hidden: !ROOT || DATA.alone,
    href: `report.html#lang=${view.lang}&area=${encodeURIComponent(DATA.areas[0].code)}`,
    textContent: `← ${nameOf(0)}`,
  });
  $("year").setAttribute("aria-label", say("Year"));
  setOptions("indicator", DATA.mapped, labelOf);
  setOptions("flow-kind", ["net", "gross"], flowKind);
  if (REFERENCE)
    setOptions("map-kind", ["difference", "figures"], (kind) =>
      kind === "figures" ? forecastName() : say("Difference"),
    );
  $("headline").replaceChildren(
    ...DATA.headline.map((name) =>
      tile(
        `${labelOf(name)} ${yearOf(year)}`,
        figureOf(name, area, year),
        notesOfTile(say("{1} in {0}", FIRST, figureOf(name, area, FIRST)), againstReference(name, area, year)),
      ),
    ),
  );
  $("findings").replaceChildren(...findings.map((finding) => element("li", {}, worded(finding))));
  drawAbout();
  fitOpening();
}

// While the year is moving, the parts far down the page wait, so that the map keeps its pace.
function show(change = {}, moving = false) {
  Object.assign(view, change);
  if (change.lang || subject() !== drawnSubject) drawWords();
  if (change.indicator) Object.assign(order, { by: null, sign: -1 });
  for (const [id, key] of Object.entries({
    indicator: "indicator",
    year: "year",
    "flow-kind": "flows",
    "map-kind": "map",
  }))
    $(id).value = view[key];
  $("year-shown").value = yearOf(view.year);
  $("play").textContent = player ? "❚❚" : "▶";
  $("play").setAttribute("aria-label", player ? say("Pause") : say("Play"));
  $("map-kind").parentNode.hidden = !isCompared(view.indicator);
  drawScope();
  paintDifference();
  drawMap();
  drawProfile();
  clearTimeout(settling);
  if (moving) return void (settling = setTimeout(show, 450));
  drawWhy();
  drawFlows();
  drawRanking();
  writeView();
}

function togglePlay() {
  const stopping = player;
  clearInterval(player);
  player = stopping
    ? null
    : setInterval(() => (view.year < LAST ? show({ year: view.year + 1 }, true) : togglePlay()), 300);
  show(!stopping && view.year === LAST ? { year: FIRST } : {});
}

function start() {
  Object.assign($("year"), { min: FIRST, max: LAST });
  $("year").oninput = (event) => show({ year: Number(event.target.value) }, true);
  $("year").onchange = (event) => show({ year: Number(event.target.value) });
  $("level").onchange = (event) => show({ level: event.target.value });
  $("indicator").onchange = (event) => show({ indicator: event.target.value });
  $("flow-kind").onchange = (event) => show({ flows: event.target.value });
  $("map-kind").onchange = (event) => show({ map: event.target.value });
  $("base-map").onchange = () => show();
  $("language").onclick = () => show({ lang: view.lang === "zh" ? "en" : "zh" });
  $("calendar").onclick = () => show({ lang: view.lang, calendar: yearZero() ? "western" : "roc" });
  $("play").onclick = togglePlay;
  $("download").onclick = downloadProfile;
  $("within").onchange = (event) => show(viewOf(Number(event.target.value)));
  // OpenStreetMap refuses tiles to a page that was opened as a file.
  $("base-map").parentNode.hidden = location.protocol === "file:";
  choropleth.onClick = (area) => show(viewOf(area));
  startSearch((area) => {
    show(viewOf(area));
    focusOn($("picked-name"));
    $("picked").scrollIntoView({ block: "nearest" });
  });
  // Links within the page must not replace the view in the URL.
  for (const link of document.querySelectorAll("nav a[href^='#']"))
    link.onclick = (event) => {
      event.preventDefault();
      const section = $(link.hash.slice(1));
      focusOn(section.querySelector("h2"));
      section.scrollIntoView();
    };
  addEventListener("resize", () => {
    fitOpening();
    drawProfile();
  });
  addEventListener("hashchange", () => {
    readView();
    show({ lang: view.lang });
  });
  readView();
  show({ lang: view.lang });
  startPrinting(); // after the maps exist, so that they take their printed size first
  document.body.dataset.ready = "true";
}

start();
