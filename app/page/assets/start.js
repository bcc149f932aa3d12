// The local page: its two tabs, and choosing a place and a question.
const questions = () => ({
  ...Object.fromEntries(Object.entries(DATA.questions).map(([key, { label }]) => [key, label[view.lang]])),
  ...Object.fromEntries(form.services.toReversed().map((service) => [serviceQuestion(service), serviceTitle(service)])),
});

function showTab(name) {
  if (name === "ask" && dataChanged) return location.assign(`/?since=${Date.now()}#lang=${view.lang}`);
  for (const [tab, id] of Object.entries({ ask: "ask", data: "data-view" })) {
    $(id).hidden = tab !== name;
    $(`show-${tab}`).setAttribute("aria-pressed", tab === name);
  }
  if (name === "data") drawReview();
  else if (DATA.problems) showTab("data");
  else drawAnswer();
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
  if (!(view.question in all)) view.question = "population";
  for (const [id, key] of Object.entries({ question: "question", year: "year" })) $(id).value = view[key];
  $("year-shown").value = yearOf(view.year);
  drawMainQuestions();
  drawKinds();
  drawScope();
  drawMap(drawing || view.group === catchmentName() ? members() : undefined);
  writeView();
}

function show(change) {
  if ((change.level ?? view.level) !== view.level || (change.within ?? view.within) !== view.within)
    choropleth.painted = null;
  Object.assign(view, change);
  redraw();
  refresh();
}

const pickArea = (area) => (drawing ? toggleMember(area) : show({ ...viewOf(area), group: "" }));
const pickCode = (code) =>
  areaCoded(code) < 0 ? show({ group: code }) : show({ ...viewOf(areaCoded(code)), group: "" });

async function goToVillages(address) {
  stopRanges();
  clearTimeout(latest.timer);
  latest.turn++; // an answer on its way would take the wait over
  const county = address.match(/report-(.+?)\.html/)?.[1] ?? "";
  if (await prepared({ form: { to: LAST, villages: true, county } }, () => goToVillages(address)))
    location.assign(address);
}

function drawWords() {
  translatePage();
  document.title = say("twpop: what if?");
  if (!$("data-view").hidden) drawReview();
  if ($("files").files.length) recipeChanged();
  if (DATA.problems) return;
  Object.assign($("to-nation"), {
    hidden: !ROOT,
    href: `/${location.search}#lang=${view.lang}`,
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
  const address = new URLSearchParams(location.hash.slice(1));
  if (!DATA.problems) readView(Math.min(FIRST + 10, LAST));
  view.lang =
    ["zh", "en"].find((code) => code === address.get("lang")) ??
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
  const group = address.get("group") ?? "";
  Object.assign(view, {
    beside: address.get("beside") ?? "",
    picked: address.get("picked") ?? "",
    question: Object.keys(questions()).find((key) => key === address.get("question")) ?? "entrants",
    group: Object.hasOwn(form.groups, group) || form.catchments ? group : "",
  });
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
  $("within").onchange = () => show({ ...viewOf(Number($("within").value)), ...(drawing ? {} : { group: "" }) });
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
  $("reload").onclick = () => location.reload();
  startSearch(pickArea, goToVillages, otherEntries);
  loadListings().then(refillPickers, () => {});
  startForm();
  startServices();
  startCatchment();
  startSaving();
  startWorkbook();
  $("show-ask").setAttribute("aria-pressed", "true");
  latest.thenRanges = !needsVillages();
  drawWords();
}

start();
document.body.dataset.ready = "true";
