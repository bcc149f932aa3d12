// The answer: the what-if beside the trend, then its ranges, and the files to take away.
const SIMULATIONS = 400;
const latest = { answer: null, turn: 0, timer: null, job: null, ranged: false, share: null, note: "" };
const differs = () => form.changes.length > 0 || form.extends !== "trend";
// Villages take half a minute, so they are forecast only where the page or a catchment needs them.
const needsVillages = () => DATA.lowest === "village" || Boolean(form.catchments) || Object.values(form.groups).flat().some((code) => areaCoded(code) < 0);

function asked(simulations = latest.ranged ? SIMULATIONS : 0) {
  const place = view.group || DATA.areas[view.area].code;
  return { form: { ...form, to: LAST, villages: needsVillages(), simulations }, place, question: view.question, year: view.year };
}

function formChanged(wait = 0) {
  keepForm();
  stopRanges();
  Object.assign(latest, { ranged: false, note: "" });
  $("saving").textContent = "";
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
    if (needsVillages()) waitForVillages();
    const outcome = await (latest.request = ask("answer", asked()).catch((error) => error));
    if (turn !== latest.turn) return;
    showProblems(outcome.problems);
    latest.answer = outcome.problems ? null : outcome;
    $("answer").setAttribute("aria-busy", "false");
    drawAnswer();
    if (latest.answer && latest.thenRanges) latest.timer = setTimeout(startRanges, 700);
  }, wait);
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
  const onProgress = ({ share }) => { if (latest.job === mine) { latest.share = share || null; drawRanging(); } };
  const seen = await mine.then(({ job }) => watch(job, onProgress)).catch((error) => ({ lines: [error.message] }));
  if (latest.job !== mine) return;
  Object.assign(latest, { job: null, ranged: seen.state === "done", note: seen.state === "done" ? "" : seen.lines.join(" ") });
  drawRanging();
  if (latest.ranged) refresh();
}

function drawRanging() {
  const { job, ranged, share, note, answer } = latest, lacking = ranged && answer && !answer.figures[0].range;
  $("range-state").textContent = note || (job ? say("Working out the ranges…") : lacking ? say("No range is computed for this figure.") : ranged ? say("Ranges are from {0} trajectories.", SIMULATIONS) : "");
  $("range-progress").hidden = !job;
  if (share === null) $("range-progress").removeAttribute("value");
  else $("range-progress").value = share;
  Object.assign($("range"), { hidden: ranged || !answer, textContent: job ? say("Cancel") : say("Work out the ranges") });
}

function drawAnswer() {
  const { answer } = latest, at = view.year - FIRST;
  for (const id of ["answer-body", "answer-details", "takeaways"]) $(id).hidden = !answer;
  drawRanging();
  if (!answer) return void ($("answer-title").textContent = say("Correct the form to see the answer."));
  const [main] = answer.figures, points = (values) => DATA.years.map((year, index) => [year, values[index]]);
  const range = ({ range }) => (range && at ? say("80%: {0}–{1}", number(range[0][at]), number(range[1][at])) : "");
  const gap = ({ whatIf, trend }) => (whatIf[at] === null ? "–" : signed(whatIf[at] - trend[at]));
  $("answer-title").textContent = `${answer.place} · ${main.label}`;
  $("answer-figures").replaceChildren(...(differs()
    ? [tile(`${say("Trend")} ${view.year}`, number(main.trend[at]), "", { id: "trend-figure" }), tile(`${say("What if")} ${view.year}`, number(main.whatIf[at]), range(main), { id: "figure" }), tile(say("Difference"), gap(main), "", { id: "difference" })]
    : [tile(say("{0}", FIRST), number(main.trend[0])), tile(say("{0}", view.year), number(main.whatIf[at]), range(main), { id: "figure" })]));
  const lines = [{ label: say("Trend"), colour: differs() ? INK : BLUE, dash: differs() ? "5 3" : null, points: points(main.trend) }];
  if (differs()) lines.push({ label: say("What if"), colour: BLUE, points: points(main.whatIf) });
  const bands = main.range ? [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points: DATA.years.map((year, index) => [year, main.range[0][index], main.range[1][index]]) }] : [];
  lineChart($("answer-chart"), main.label, lines, { bands, height: 190, fromZero: false });

  const headings = (first) => [first, say("{0}", FIRST), say("{0}", view.year), ...(differs() ? [say("Difference")] : [])];
  const row = (name, figure) => [name, number(figure.whatIf[0]), number(figure.whatIf[at]), ...(differs() ? [gap(figure)] : [])];
  const part = (each) => row(element("button", { type: "button", onclick: () => pickCode(each.code) }, each.name), each);
  const section = (title, ...content) => [element("h3", {}, title), ...content];
  const causes = answer.causes.filter(({ values }) => values[at]).map(({ label, values }) => [label, signed(values[at])]);
  const { partners } = answer;
  $("answer-details").replaceChildren(
    ...(causes.length ? section(say("Why the population differs by {0}", view.year), element("div", { id: "causes" }, table([say("Cause"), say("People")], causes))) : []),
    ...(answer.figures.length > 1 ? [table(headings(say("Indicator")), answer.figures.map((figure) => row(figure.label, figure)))] : []),
    ...(partners?.rows.length ? section([...partners.of, say("Moves in {0}", FIRST + 1)].join(" · "), table([say("Area"), say("Moves to there"), say("Moves from there")], partners.rows.map(([name, ...moves]) => [name, ...moves.map((count) => number(count))]))) : []),
    ...(answer.parts.length ? section(main.label, element("div", { id: "parts" }, table(headings(say("Area")), answer.parts.map(part)))) : []),
    element("details", { ontoggle: () => outlookCharts($("outlook-charts"), answer.outlook) }, element("summary", {}, say("Assumptions")), element("div", { id: "outlook-charts" }), element("ul", { class: "small" }, bullets(answer.notes))),
  );
}

function drawTakeaways() {
  const files = [["table", "xlsx", say("Excel")], ["chart", "png", say("Chart")], ["map", "png", say("Map")], ["brief", "pdf", say("Brief")], ["atlas", "html", say("Offline atlas")], ["scenario", "toml", say("Scenario file")]];
  const take = (kind, ending) => async ({ target }) => {
    if (target.ariaBusy) return;
    target.ariaBusy = "true";
    const name = `twpop-${latest.answer.place}-${kind}.${ending}`;
    await send(`download/${kind}`, asked()).then(async (response) => download(await response.blob(), name), (error) => showProblems(error.problems));
    target.ariaBusy = null;
  };
  $("takeaways").replaceChildren(...files.filter(([kind]) => GEOGRAPHY || kind !== "map").map(([kind, ending, label]) => element("button", { id: `take-${kind}`, type: "button", onclick: take(kind, ending) }, `↓ ${label}`)));
}
