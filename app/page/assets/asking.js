// Asking the server for the answer to what is on the screen, and then for its ranges.
const SIMULATIONS = DATA.trajectories;
const latest = { answer: null, turn: 0, timer: null, job: null, ranged: false, share: null, note: "", problems: [] };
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
    form: { ...formSent(), to: LAST, villages: needsVillages(), county: countyInDepth(), simulations },
    place,
    question: view.question,
    charted: view.question === "population" ? view.charted : "",
    year: view.year,
    beside: view.beside,
    variants: view.variants,
    local_variants: view.local_variants,
    sections: sections.every(({ wanted, moved }) => wanted && !moved)
      ? []
      : sections.filter(({ wanted }) => wanted).map(({ name }) => name),
    shown: GEOGRAPHY ? areasShown().map((area) => DATA.areas[area].code) : [],
  };
}

function formChanged(wait = 0) {
  releaseName();
  dropQuestions();
  keepForm();
  stopRanges();
  Object.assign(latest, { ranged: false, note: "" });
  latest.isEditLast = true; // until the user picks a place or a thing
  refresh(wait, !needsVillages());
}

// One request runs at a time, and only the reply to the last is shown.
function refresh(wait = 0, thenRanges = false) {
  const turn = ++latest.turn;
  latest.thenRanges ||= thenRanges;
  $("answer").setAttribute("aria-busy", "true");
  if (!latest.answer) $("answer-title").textContent = titleWithoutAnswer();
  clearTimeout(latest.timer);
  latest.timer = setTimeout(async () => {
    await latest.request;
    if (turn !== latest.turn) return;
    if (needsVillages() && !(await prepared(asked(), refresh))) return;
    const request = asked();
    const outcome = await (latest.request = ask("answer", request).catch((error) => error));
    if (turn !== latest.turn || (!outcome.problems && followGroup(outcome.holder))) return;
    showProblems(outcome.problems ?? nameRefusals);
    latest.answer = outcome.problems ? null : outcome;
    latest.answered = request;
    latest.problems = outcome.problems ?? [];
    $("answer").setAttribute("aria-busy", "false");
    paintMap();
    drawAnswer();
    searchAgain();
    if (latest.answer && latest.thenRanges) latest.timer = setTimeout(startRanges, 700);
  }, wait);
}

// The form is blamed only for a refusal that has come, and never while an answer is on its way.
function titleWithoutAnswer() {
  if ($("answer").ariaBusy !== "false") return say("Working out the answer…");
  const isOfTracking = view.question === "course" && latest.problems.every(({ field }) => !field);
  return isOfTracking || latest.problems.some(({ field }) => field === "reload")
    ? ""
    : say("Correct the form to see the answer.");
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
