// The local page: its two tabs, and choosing a place and a question.
const questions = () => ({
  ...Object.fromEntries(Object.entries(DATA.questions).map(([key, { label }]) => [key, label[view.lang]])),
  ...Object.fromEntries(form.services.toReversed().map((service) => [serviceQuestion(service), serviceTitle(service)])),
});

// The same screen, from the data as they are now.
function reopen() {
  const search = new URLSearchParams(location.search);
  search.set("since", Date.now());
  const link = `${location.pathname}?${search}${location.hash}`;
  if (!ROOT) return location.assign(link);
  latest.answer = null; // a county's villages take a while, and no old figure may stay meanwhile
  $("answer").ariaBusy = "true";
  drawAnswer();
  goToVillages(link);
}

function showTab(name) {
  view.tab = DATA.problems && !dataChanged ? "data" : name;
  keepView();
  if (view.tab === "ask" && dataChanged && !ROOT) return reopen();
  for (const [tab, id] of Object.entries({ ask: "ask", data: "data-view" })) {
    $(id).hidden = tab !== view.tab;
    $(`show-${tab}`).setAttribute("aria-pressed", tab === view.tab);
  }
  if (view.tab === "data") drawReview();
  else if (dataChanged) reopen();
  else dispatchEvent(new Event("resize")); // the map and the charts may have been drawn while they had no size
}

function drawMainQuestions() {
  const main = Object.entries(DATA.questions).filter(([, { wording }]) => wording);
  const focused = document.activeElement?.dataset.question;
  const button = ([question, { wording }]) =>
    element(
      "button",
      {
        type: "button",
        "data-question": question,
        "aria-pressed": String(question === buttonOf(view.question)),
        onclick: () => show({ question: questionBehind(question) }),
      },
      wording[view.lang],
    );
  main.sort(([a], [b]) => (a === "course") - (b === "course"));
  const wasOnOne = $("main-questions").contains(document.activeElement);
  $("main-questions").replaceChildren(...main.map(button));
  if (wasOnOne) $("main-questions").querySelector(`[data-question="${focused}"]`).focus();
}

// Plan areas, catchments and the topics' listed things share the search with places.
function otherEntries() {
  const groups = (latest.answer?.groups ?? []).map(([code, label]) => ({
    label,
    names: [plain(label)],
    open: () => show({ group: code }),
  }));
  return [...groups, ...listedEntries()];
}

// Another tab, or a command, may have changed the data.
async function checkVersion() {
  const { version } = await ask("version").catch(() => DATA);
  if (version !== DATA.version) refresh();
}

function redraw() {
  const all = questions();
  setOptions("question", Object.keys(all), (key) => all[key]);
  if (view.question.startsWith("own:") && !(view.question in all)) view.question = questionBehind(OF_CARE);
  if (!(view.question in all)) view.question = "population";
  for (const [id, key] of Object.entries({ question: "question", year: "year" })) $(id).value = view[key];
  $("year-shown").value = yearOf(view.year);
  $("variants").checked = view.variants;
  $("local-variants").checked = view.local_variants;
  $("to-nation").href = carryingView(`/${location.search}`);
  drawComparer();
  drawReleased();
  drawMainQuestions();
  drawKinds();
  drawScope();
  drawMap(view.drawing || view.group === catchmentName() ? members() : undefined);
  writeView();
}

function show(change) {
  if ((change.level ?? view.level) !== view.level || (change.within ?? view.within) !== view.within)
    choropleth.painted = null;
  if ("area" in change || change.group) {
    latest.isEditLast = false;
    stopWaiting(); // or the page would leave for villages that were asked for earlier
  }
  Object.assign(view, change);
  redraw();
  refresh();
}

const pickArea = (area) => (view.drawing ? toggleMember(area) : show({ ...viewOf(area), group: "" }));
const pickFound = (area) => (view.drawing ? toggleMember(area) : show({ ...viewInCounty(area), group: "" }));
const pickCode = (code) =>
  areaCoded(code) < 0 ? show({ group: code }) : show({ ...viewOf(areaCoded(code)), group: "" });

async function goToVillages(link) {
  stopRanges();
  clearTimeout(latest.timer);
  latest.turn++; // an answer on its way would take the wait over
  const county = link.match(/report-(.+?)\.html/)?.[1] ?? "";
  if (await prepared({ form: { to: LAST, villages: true, county } }, () => goToVillages(link)))
    location.assign(carryingView(link));
}

function drawWords() {
  translatePage();
  clearOutcomes();
  document.title = say("twpop: what if?");
  if (!$("data-view").hidden) drawReview();
  if ($("files").files.length) recipeChanged();
  if (DATA.problems) return keepView();
  Object.assign($("to-nation"), {
    hidden: !ROOT,
    textContent: `← ${nameOf(0)}`,
  });
  $("year").setAttribute("aria-label", say("Year"));
  fitOpening();
  drawForm();
  drawTakeaways();
  if (Object.keys(keptForecasts).length) listKept();
  show({});
}

function start() {
  readOwnView();
  if (!DATA.problems) readView(Math.min(FIRST + 10, LAST));
  view.lang =
    ["zh", "en"].find((code) => code === address().get("lang")) ??
    (navigator.language.startsWith("zh") ? "zh" : DATA.lang);
  $("language").onclick = () => {
    view.lang = view.lang === "zh" ? "en" : "zh";
    drawWords();
  };
  $("calendar").onclick = () => {
    view.calendar = yearZero() ? "western" : "roc";
    drawWords();
  };
  for (const tab of ["ask", "data"]) $(`show-${tab}`).onclick = () => showTab(tab);
  startData();
  if (DATA.problems) {
    $("search").hidden = true;
    drawWords();
    return showTab("data");
  }
  if (!Object.hasOwn(form.groups, view.group) && !form.catchments) view.group = "";
  Object.assign($("year"), {
    min: FIRST,
    max: LAST,
    oninput: () => {
      view.year = Number($("year").value);
      redraw();
      drawAnswer();
    },
  });
  $("question").onchange = () => show({ question: $("question").value });
  $("level").onchange = () => show({ level: $("level").value });
  $("within").onchange = () => show({ ...viewOf(Number($("within").value)), ...(view.drawing ? {} : { group: "" }) });
  $("to-villages").onclick = (event) => {
    event.preventDefault();
    goToVillages($("to-villages").href);
  };
  $("stop").onclick = cancelOrResume;
  $("range").onclick = () => (latest.job ? stopRanges() : startRanges());
  choropleth.onClick = pickArea;
  addEventListener("resize", () => {
    fitOpening();
    drawAnswer();
  });
  addEventListener("pagehide", stopRanges);
  addEventListener("focus", checkVersion);
  $("reload").onclick = reopen;
  searchAgain = startSearch(pickFound, goToVillages, otherEntries, () => unmatchedWords(say("No area matches")));
  startListings();
  startForm();
  startServices();
  startCatchment();
  startSaving();
  startWorkbook();
  latest.thenRanges = !needsVillages();
  drawWords();
  showTab(view.tab === "data" ? "data" : "ask");
}

start();
document.body.dataset.ready = "true";
