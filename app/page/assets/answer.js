// The answer: the what-if beside the trend, then its ranges, and the files to take away.
const SIMULATIONS = 400;
const latest = { answer: null, turn: 0, timer: null, job: null, ranged: false, share: null, note: "", picked: null };
// By question: the function that draws its panel. A topic's own script adds to these.
const PANELS = {};
// By topic: the function that opens one of its points in a panel, in place of a bubble on the map.
const OPENERS = {};
const NO_LAYERS = [];
// While a catchment is being drawn, every click is for an area.
pointMap.layers = () => (!drawing && latest.answer?.points) || NO_LAYERS;
pointMap.opener = (layer) => OPENERS[layer.topic];
// The answer names its forecasts, as every file does: its own, and then any reference.
const ownName = () => latest.answer?.names[0] ?? "";
const referenceName = () => latest.answer?.names[1];
const differs = () => referenceName() !== undefined;
// The chapter's parts, in their order, each with whether it is wanted.
const sections = Object.keys(DATA.sections ?? {}).map((name) => ({ name, wanted: true }));
// Villages are slow, so they are forecast only where the page or a catchment needs them.
const needsVillages = () =>
  DATA.lowest === "village" ||
  (Boolean(form.catchments) && Object.keys(DATA.pages).length > 0) ||
  Object.values(form.groups)
    .flat()
    .some((code) => areaCoded(code) < 0);

// A county's page needs only its own villages, unless what is asked about lies beyond it.
function countyInDepth() {
  const members = Object.values(form.groups).flat();
  const beyond = view.area < ROOT || members.some((code) => areaCoded(code) < ROOT);
  return ROOT && !beyond ? DATA.areas[ROOT].code : "";
}

function asked(simulations = latest.ranged ? SIMULATIONS : 0) {
  const place = view.group || DATA.areas[view.area].code;
  return {
    form: { ...form, to: LAST, villages: needsVillages(), county: countyInDepth(), simulations },
    place,
    question: view.question,
    year: view.year,
    beside: view.beside,
    variants: $("variants").checked,
    local_variants: $("local-variants").checked,
    sections: sections.every(({ wanted, moved }) => wanted && !moved)
      ? []
      : sections.filter(({ wanted }) => wanted).map(({ name }) => name),
    shown: GEOGRAPHY ? areasShown().map((area) => DATA.areas[area].code) : [],
  };
}

function formChanged(wait = 0) {
  releaseName();
  keepForm();
  stopRanges();
  Object.assign(latest, { ranged: false, note: "" });
  refresh(wait, !needsVillages());
}

// One request runs at a time, and only the reply to the last is shown.
function refresh(wait = 0, thenRanges = false) {
  const turn = ++latest.turn;
  latest.thenRanges ||= thenRanges;
  $("answer").setAttribute("aria-busy", "true");
  clearTimeout(latest.timer);
  latest.timer = setTimeout(async () => {
    await latest.request;
    if (turn !== latest.turn) return;
    if (needsVillages() && !(await prepared(asked(), refresh))) return;
    const outcome = await (latest.request = ask("answer", asked()).catch((error) => error));
    if (turn !== latest.turn) return;
    showProblems(outcome.problems);
    latest.answer = outcome.problems ? null : outcome;
    $("answer").setAttribute("aria-busy", "false");
    paintMap();
    drawAnswer();
    if (latest.answer && latest.thenRanges) latest.timer = setTimeout(startRanges, 700);
  }, wait);
}

// The map shows the answer's own figures: with a comparison, the difference.
function paintMap() {
  const map = latest.answer?.map,
    code = (area) => DATA.areas[area].code,
    value = (area) => map.values[code(area)]?.[view.year - FIRST] ?? null;
  const mark = (area) => (map.marked.includes(code(area)) ? "*" : "");
  choropleth.painted = map && {
    ...map,
    value,
    mark,
    text: (area) => (differs() ? signed : number)(value(area), map.decimals) + map.unit + mark(area),
  };
  $("map-scenario").hidden = view.question === "course";
  $("map-scenario").textContent = map && differs() ? `${ownName()} − ${referenceName()}` : ownName();
  redraw();
}

function stopRanges() {
  if (latest.job) latest.job.then(({ job }) => send(`jobs/${job}`, null, "DELETE")).catch(() => {});
  Object.assign(latest, { job: null, thenRanges: false });
  drawRanging();
}

async function startRanges() {
  if (latest.job) return;
  const mine = ask("ranges", asked(SIMULATIONS));
  Object.assign(latest, { job: mine, share: null, thenRanges: false, note: "" });
  drawRanging();
  const onProgress = ({ share }) => {
    if (latest.job === mine) {
      latest.share = share || null;
      drawRanging();
    }
  };
  const seen = await mine.then(({ job }) => watch(job, onProgress)).catch((error) => ({ lines: [error.message] }));
  if (latest.job !== mine) return;
  Object.assign(latest, {
    job: null,
    ranged: seen.state === "done",
    note: seen.state === "done" ? "" : seen.lines.join(" "),
  });
  drawRanging();
  if (latest.ranged) refresh();
}

function drawRanging() {
  const { job, ranged, share, note, answer } = latest,
    lacking = ranged && answer && !answer.figures[0].range;
  $("range-state").textContent =
    note ||
    (job
      ? say("Working out the ranges…")
      : lacking
        ? say("No range is computed for this figure.")
        : ranged
          ? say("Ranges are from {0} trajectories.", SIMULATIONS)
          : "");
  $("range-progress").hidden = !job;
  if (share === null) $("range-progress").removeAttribute("value");
  else $("range-progress").value = share;
  Object.assign($("range"), {
    hidden: ranged || !answer,
    textContent: job ? say("Cancel") : say("Work out the ranges"),
  });
}

function drawAnswer() {
  const { answer } = latest,
    at = view.year - FIRST;
  for (const id of ["answer-body", "answer-details", "takeaways", "chapter-parts"]) $(id).hidden = !answer;
  drawRanging();
  if (!answer)
    return void ($("answer-title").textContent = $("reload").hidden ? say("Correct the form to see the answer.") : "");
  const [main] = answer.figures;
  const range = ({ range }) =>
    range && range[0][at] < range[1][at] ? say("80%: {0}–{1}", number(range[0][at]), number(range[1][at])) : "";
  const shown = (figure, series, index) =>
    number(figure[series][index], figure.decimals ?? main.decimals) +
    (figure[series][index] === null ? "" : figure.mark);
  const gap = ({ whatIf, trend, mark, decimals }) =>
    whatIf[at] === null || trend[at] === null ? "–" : signed(whatIf[at] - trend[at], decimals ?? main.decimals) + mark;
  $("answer-title").textContent = `${answer.place} · ${main.label}`;
  $("verdict").textContent = answer.verdict || (view.question === "population" ? answer.latest : "");
  Object.assign($("rough"), { textContent: answer.rough, hidden: !answer.rough });
  drawOutlineFields();
  $("kept-sample").hidden = !answer.sample || DATA.run.sample;
  $("course").replaceChildren(...bullets(answer.course ?? []));
  $("course").hidden = !answer.course;
  drawDocuments();
  $("take-track").hidden = !answer.course || !view.beside;
  $("warnings").replaceChildren(...bullets(answer.warnings, "problem"));
  $("answer-estimates").textContent = answer.estimates;
  $("answer-figures").replaceChildren(
    ...(differs()
      ? [
          tile(`${referenceName()} ${yearOf(view.year)}`, shown(main, "trend", at), "", { id: "trend-figure" }),
          tile(`${ownName()} ${yearOf(view.year)}`, shown(main, "whatIf", at), range(main), { id: "figure" }),
          tile(say("Difference"), gap(main), "", { id: "difference" }),
        ]
      : [
          tile(yearOf(FIRST), shown(main, "whatIf", 0)),
          tile(yearOf(view.year), shown(main, "whatIf", at), range(main), { id: "figure" }),
        ]),
  );

  const bands = main.range
    ? [
        {
          label: say("{0}% interval", 80),
          colour: "#b5d2e4",
          points: DATA.years.map((year, index) => [year, main.range[0][index], main.range[1][index]]),
        },
      ]
    : [];
  lineChart($("answer-chart"), main.label, answer.lines, { bands, height: 190, fromZero: false });

  const headings = (first) => [first, yearOf(FIRST), yearOf(view.year), ...(differs() ? [say("Difference")] : [])];
  const row = (name, figure) => [
    name,
    shown(figure, "whatIf", 0),
    shown(figure, "whatIf", at),
    ...(differs() ? [gap(figure)] : []),
  ];
  const part = (each) =>
    row(element("button", { type: "button", onclick: () => pickCode(each.code) }, each.name), each);
  const section = (title, id, content) => [element("h3", {}, title), element("div", { id }, content)];
  const causes = answer.causes
    .filter(({ values }) => values[at])
    .map(({ label, values }) => [label, signed(values[at])]);
  const since = answer.since.map(([label, made, counted]) => [
    label,
    number(made),
    number(counted),
    counted === null ? "–" : signed(counted - made),
  ]);
  const { partners } = answer;
  // The gap to the straight line comes after the causes of a what-if's own difference.
  const explains = answer.question === "population";
  for (const [key, { download }] of Object.entries(DATA.questions))
    if (download) $(`take-${key}`).hidden = !answer.panel || key !== answer.question;
  $("answer-details").replaceChildren(
    ...(answer.panel && !explains ? PANELS[answer.question](answer.panel) : []),
    ...(since.length
      ? section(
          say("What was counted since that forecast"),
          "since",
          table([say("Cause"), say("Forecast"), say("Counted"), say("Difference")], since),
        )
      : []),
    ...(causes.length
      ? section(
          say("Why the population differs by {0}", view.year),
          "causes",
          table([say("Cause"), say("People")], causes),
        )
      : []),
    ...(explains ? whyParts(answer.panel.why, 0, answer.panel.own) : []),
    ...(answer.figures.length > 1
      ? [
          table(
            headings(say("Indicator")),
            answer.figures.map((figure) =>
              row(answer.supply ? `${figure.label} (${figure.unit})` : figure.label, figure),
            ),
          ),
        ]
      : []),
    ...(partners?.rows.length
      ? section(
          [...partners.of, say("Moves in {0}", FIRST + 1)].join(" · "),
          "partners",
          table(
            [say("Area"), say("Moves to there"), say("Moves from there")],
            partners.rows.map(([name, ...moves]) => [name, ...moves.map((count) => number(count))]),
          ),
        )
      : []),
    ...(answer.parts.length ? section(main.label, "parts", table(headings(say("Area")), answer.parts.map(part))) : []),
    element(
      "details",
      { ontoggle: () => outlookCharts($("outlook-charts"), answer.outlook) },
      element("summary", {}, say("Assumptions")),
      element("ul", { class: "small" }, bullets(answer.notes)),
      element("div", { id: "outlook-charts" }),
    ),
  );
}

function drawSections() {
  const row = (section, index) => {
    const tick = element("input", {
      id: `section-${section.name}`,
      type: "checkbox",
      onchange: () => (section.wanted = tick.checked),
    });
    tick.checked = section.wanted;
    const raise = () => {
      sections.splice(index - 1, 0, ...sections.splice(index, 1));
      section.moved = true;
      drawSections();
      $(`section-${section.name}`).focus();
    };
    return element(
      "div",
      { class: "row" },
      element("label", { class: "check" }, tick, " ", DATA.sections[section.name][view.lang]),
      index ? element("button", { type: "button", "aria-label": say("Move up"), onclick: raise }, "↑") : "",
    );
  };
  $("sections").replaceChildren(...sections.map(row));
}

const documentFiles = (name, prefix = "") => [
  [`${prefix}word`, "docx", say("{0}: Word", name)],
  [`${prefix}brief`, "pdf", say("{0}: PDF", name)],
  [`${prefix}chapter`, "xlsx", say("{0}: Excel", name)],
];

// The document of the job that fits the question, where these results can answer it.
function drawDocuments() {
  const { job } = latest.answer;
  for (const [kind, , label] of documentFiles(job ?? "", "job-"))
    Object.assign($(`take-${kind}`), { hidden: !job, textContent: `↓ ${label}` });
}

function drawTakeaways() {
  drawSections();
  const files = [
    ["table", "xlsx", say("Excel")],
    ...Object.entries(DATA.questions).flatMap(([key, { download }]) =>
      download ? [[key, download[0], download[1][view.lang]]] : [],
    ),
    ["track", "docx", say("Tracking note")],
    ["chart", "png", say("Chart")],
    ["map", "png", say("Map")],
    ...documentFiles("", "job-"),
    ...documentFiles(say("Chapter")),
    ["atlas", "html", say("Offline atlas")],
    ["assumptions", "xlsx", say("Assumptions: Excel")],
    ["scenario", "toml", say("Scenario file")],
  ];
  const take =
    (kind, ending) =>
    async ({ target }) => {
      if (target.ariaBusy) return;
      target.ariaBusy = "true";
      const name = `twpop-${latest.answer.place}-${kind}.${ending}`;
      await send(`download/${kind}`, asked()).then(
        async (response) => download(await response.blob(), name),
        (error) => showProblems(error.problems),
      );
      target.ariaBusy = null;
    };
  $("takeaways").replaceChildren(
    ...files
      .filter(([kind]) => GEOGRAPHY || kind !== "map")
      .map(([kind, ending, label]) =>
        element("button", { id: `take-${kind}`, type: "button", onclick: take(kind, ending) }, `↓ ${label}`),
      ),
  );
  if (latest.answer) drawDocuments();
}
