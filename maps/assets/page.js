// The controls, and redrawing the page from the view.
let player = null, settling = null;

function drawWords() {
  document.documentElement.lang = view.lang === "zh" ? "zh-Hant" : "en";
  for (const node of document.querySelectorAll("[data-say]")) node.textContent = say((node.dataset.say ||= node.textContent));
  document.title = $("title").textContent = say("{0}: population and households, {1}–{2}", nameOf(0), FIRST, LAST);
  $("subtitle").textContent = say("Scenario {0} · base year {1} · all later figures are modelled", DATA.scenario.name, FIRST);
  $("language").textContent = say("中文");
  $("sample").hidden = !DATA.run.sample;
  $("search").placeholder = say("Name or code");
  $("year").setAttribute("aria-label", say("Year"));
  const options = (id, keys, label) => $(id).replaceChildren(...keys.map((key) => element("option", { value: key }, label(key))));
  options("level", DATA.levels.map((level) => level.key), levelName);
  options("indicator", DATA.mapped, labelOf);
  options("flow-kind", ["net", "gross"], flowKind);
  const headline = ["population", "pct_65_plus", "households"].filter((name) => name in DATA.series);
  $("headline").replaceChildren(...headline.map((name) => tile(`${labelOf(name)} ${LAST}`, figureOf(name, 0, LAST), say("{1} in {0}", FIRST, figureOf(name, 0, FIRST)))));
  $("findings").replaceChildren(...DATA.findings.map((finding) => element("li", {}, finding[view.lang])));
  drawAbout();
}

// While the year is moving, the parts far down the page wait, so that the map keeps its pace.
function show(change = {}, moving = false) {
  Object.assign(view, change);
  if (change.lang) drawWords();
  if (change.indicator) Object.assign(order, { by: null, sign: -1 });
  for (const [id, key] of Object.entries({ level: "level", indicator: "indicator", year: "year", "year-shown": "year", "flow-kind": "flows" })) $(id).value = view[key];
  $("play").textContent = player ? "❚❚" : "▶";
  $("play").setAttribute("aria-label", player ? say("Pause") : say("Play"));
  drawMap();
  drawProfile();
  clearTimeout(settling);
  if (moving) return void (settling = setTimeout(show, 450));
  drawFlows();
  drawRanking();
  writeView();
}

function togglePlay() {
  const stopping = player;
  clearInterval(player);
  player = stopping ? null : setInterval(() => (view.year < LAST ? show({ year: view.year + 1 }, true) : togglePlay()), 300);
  show(!stopping && view.year === LAST ? { year: FIRST } : {});
}

function start() {
  Object.assign($("year"), { min: FIRST, max: LAST });
  $("year").oninput = (event) => show({ year: Number(event.target.value) }, true);
  $("year").onchange = (event) => show({ year: Number(event.target.value) });
  $("level").onchange = (event) => show({ level: event.target.value });
  $("indicator").onchange = (event) => show({ indicator: event.target.value });
  $("flow-kind").onchange = (event) => show({ flows: event.target.value });
  $("base-map").onchange = () => show();
  $("language").onclick = () => show({ lang: view.lang === "zh" ? "en" : "zh" });
  $("play").onclick = togglePlay;
  $("download").onclick = downloadProfile;
  $("search").oninput = drawMatches;
  $("search").parentNode.onkeydown = (event) => {
    const stops = [$("search"), ...$("matches").querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === stops[0]) stops[1]?.click();
    else if (event.key === "Escape") $("matches").replaceChildren();
    else return;
    event.preventDefault();
  };
  // Links within the page must not replace the view in the URL.
  for (const link of document.querySelectorAll("nav a")) link.onclick = (event) => { event.preventDefault(); $(link.hash.slice(1)).scrollIntoView(); };
  addEventListener("resize", drawProfile);
  addEventListener("hashchange", () => { readView(); show({ lang: view.lang }); });
  readView();
  show({ lang: view.lang });
  document.body.dataset.ready = "true";
}

start();
