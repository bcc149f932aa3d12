// The files to take away.
// The chapter's parts, in their order, each with whether it is wanted.
const sections = Object.keys(DATA.sections ?? {}).map((name) => ({ name, wanted: true }));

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
