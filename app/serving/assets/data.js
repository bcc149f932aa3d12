// What the data folder holds, and adding to it from a spreadsheet or from the Ministry.
let fetching = sessionStorage.getItem("fetching"),
  dataChanged = false;

async function drawReview() {
  $("fetch").textContent = fetching ? say("Cancel") : say("Start the download");
  const review = await ask("data").catch((error) => ({ problems: [error.message] }));
  const parts = [
    [say("Problems"), review.problems?.length ? review.problems : DATA.problems, "problem"],
    [say("Holds"), review.holds],
    [say("Missing, and what is assumed"), review.assumed],
    [say("Looks wrong"), review.warnings],
    [say("Assumptions"), DATA.run.assumptions?.map(worded)],
  ];
  $("folder").textContent = DATA.run.sample
    ? say("This is the built-in sample. Your own data will be kept in {0}.", review.folder)
    : (review.folder ?? "");
  $("review").replaceChildren(
    ...parts
      .filter(([, lines]) => lines?.length)
      .flatMap(([title, lines, kind]) => [element("h3", {}, title), element("ul", {}, bullets(lines, kind))]),
  );
}

async function importFiles(accept) {
  if (!$("files").files.length) return;
  const body = new FormData($("importing"));
  if (accept) body.append("accept", "on");
  $("accept").hidden = true;
  $("understood").replaceChildren(...bullets([say("Reading…")]));
  const { lines, problems } = await withFiles(body)
    .then(() => ask("import", body))
    .catch((error) => error);
  $("understood").replaceChildren(
    ...(problems
      ? bullets(
          problems.map((problem) => problem.message),
          "problem",
        )
      : bullets([accept ? say("Added.") : say("Nothing has changed yet. If you accept:"), ...lines])),
  );
  $("accept").hidden = accept || Boolean(problems);
  if (accept && !problems) afterChange();
  if (problems) await withFiles(body).catch(() => ($("files").value = ""));
}

function afterChange() {
  dataChanged = true;
  $("importing").reset();
  drawReview();
}

async function watchFetch() {
  $("fetch").textContent = say("Cancel");
  await watch(fetching, ({ state, label, share, lines }) => {
    Object.assign($("fetch-progress"), { hidden: state !== "running", value: share });
    const last = {
      running: label,
      cancelled: say("Stopped. What had arrived is kept, and the next download goes on from there."),
    }[state];
    $("fetched").replaceChildren(
      ...bullets(lines, state === "failed" ? "problem" : null),
      ...bullets(last ? [last] : []),
    );
  }).catch(() => {});
  sessionStorage.removeItem("fetching");
  fetching = null;
  afterChange();
}

function startData() {
  $("importing").onchange = () => importFiles(false);
  $("importing").onsubmit = (event) => event.preventDefault();
  $("accept").onclick = () => importFiles(true);
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length || event.target === $("catchments")) return;
    event.preventDefault();
    $("files").files = event.dataTransfer.files;
    showTab("data");
    importFiles(false);
  });
  $("fetch").onclick = async () => {
    if (fetching) return send(`jobs/${fetching}`, null, "DELETE");
    const { job, problems } = await ask("fetch", new FormData($("fetching"))).catch((error) => error);
    if (problems)
      return $("fetched").replaceChildren(
        ...bullets(
          problems.map((problem) => problem.message),
          "problem",
        ),
      );
    sessionStorage.setItem("fetching", (fetching = job));
    watchFetch();
  };
  if (fetching) watchFetch();
}
