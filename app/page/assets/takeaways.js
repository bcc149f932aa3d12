// The files to take away.
// The chapter's parts, in their order, each with whether it is wanted.
const sections = form.page.sections ?? Object.keys(DATA.sections ?? {}).map((name) => ({ name, wanted: true }));

function keepSections() {
  form.page.sections = sections;
  keepForm();
}

function drawSections() {
  const row = (section, index) => {
    const tick = element("input", {
      id: `section-${section.name}`,
      type: "checkbox",
      onchange: () => {
        section.wanted = tick.checked;
        keepSections();
      },
    });
    tick.checked = section.wanted;
    const raise = () => {
      sections.splice(index - 1, 0, ...sections.splice(index, 1));
      section.moved = true;
      keepSections();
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

const documentFiles = (prefix = "") => [
  [`${prefix}word`, "docx", say("Word")],
  [`${prefix}brief`, "pdf", say("PDF")],
  [`${prefix}chapter`, "xlsx", say("Excel")],
];

// The menu's groups: each has an id, a title, and its files as [kind, ending, label].
function downloadGroups() {
  const ofQuestions = Object.entries(DATA.questions).flatMap(([key, { download }]) =>
    download ? [[key, download[0], download[1][view.lang]]] : [],
  );
  const ofScreen = [
    ["table", "xlsx", say("Excel")],
    ["chart", "png", say("Chart")],
    ...(GEOGRAPHY ? [["map", "png", say("Map")]] : []),
    ...ofQuestions,
    ["track", "docx", say("Tracking note")],
  ];
  const others = [
    ["atlas", "html", say("Offline atlas")],
    ["assumptions", "xlsx", say("Assumptions: Excel")],
    ["scenario", "toml", say("Scenario file")],
  ];
  return [
    ["job", "", documentFiles("job-")],
    ["chapter", say("The full chapter"), documentFiles()],
    ["screen", say("This screen"), ofScreen],
    ["others", say("Other files"), others],
  ];
}

// The files that fit the answer: its job's document, where these results can answer it, and its question's own.
function drawDocuments() {
  const { job, course, panel, question } = latest.answer;
  $("files-job").hidden = !job;
  $("files-job-title").textContent = job ?? "";
  $("take-track").hidden = !course || !view.beside;
  for (const [key, { download }] of Object.entries(DATA.questions))
    if (download) $(`take-${key}`).hidden = !panel || key !== question;
}

function closeDownloads() {
  if ($("downloads").contains(document.activeElement)) $("downloads-title").focus();
  $("downloads").open = false;
}

// The menu closes on a refusal, which would otherwise lie under it.
const takeAway = (kind, ending) =>
  action(async () => {
    const request = asked(),
      isAnswered = request.place === latest.answered.place;
    const place = isAnswered ? latest.answer.place : view.group || fullName(view.area);
    const name = `twpop-${place}-${kind}.${ending}`;
    try {
      download(await (await send(`download/${kind}`, request)).blob(), name);
    } catch (refusal) {
      closeDownloads();
      throw refusal;
    }
  }, "answer-head");

// Escape closes the menu, and the arrows move through it.
function moveInDownloads(event) {
  if (event.key === "Escape") return closeDownloads();
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  $("downloads").open = true;
  const stops = [...$("downloads").querySelectorAll("summary, button, input")].filter((stop) => stop.checkVisibility());
  stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
}

function drawTakeaways() {
  drawSections();
  const parts = $("chapter-parts");
  const button = ([kind, ending, label]) =>
    element("button", { id: `take-${kind}`, type: "button", onclick: takeAway(kind, ending) }, `↓ ${label}`);
  const group = ([name, title, files]) =>
    element(
      "div",
      { id: `files-${name}`, role: "group", "aria-labelledby": `files-${name}-title` },
      element("h3", { id: `files-${name}-title` }, title),
      files.map(button),
      name === "chapter" ? parts : "",
    );
  $("takeaways").replaceChildren(...downloadGroups().map(group));
  if (latest.answer) drawDocuments();
}

$("downloads").onkeydown = moveInDownloads;
for (const leaving of ["pointerdown", "focusin"])
  addEventListener(leaving, ({ target }) => target.closest?.("#downloads") || ($("downloads").open = false));
