// Talking to the server, and showing what it refuses beside the field that caused it.
class Refused extends Error {
  constructor(problems) {
    super(problems.map((problem) => problem.message).join(" "));
    this.problems = problems;
  }
}

// No reply came. That is also so of a request that a reload cuts short.
class Unanswered extends Refused {}

// A request names the version of the data that the page shows, and is refused if that is out of date.
async function send(path, body = null, method = body ? "POST" : "GET", version = DATA.version ?? "") {
  const content = body && !(body instanceof FormData) ? JSON.stringify(body) : body;
  const response = await fetch(`/api/${path}`, {
    method,
    body: content,
    headers: { "X-Twpop-Language": view.lang, "X-Twpop-Calendar": view.calendar ?? "roc", "X-Twpop-Data": version },
  }).catch(() => {
    throw new Unanswered([{ message: say("twpop does not answer. Start `twpop serve` again, and reload.") }]);
  });
  if (response.ok) return response;
  throw new Refused((await response.json().catch(() => null))?.problems ?? [{ message: response.statusText }]);
}

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// A reply redraws controls. That would lose a click that has begun, and close a list that is open, so it waits for
// them, though for no more than so many milliseconds. A browser that lacks `:open` passes over it.
const IN_USE = ":is(button:active, summary:active, tr:active, path:active, select:open)",
  LONGEST_USE = 10_000;

async function afterUse() {
  const end = performance.now() + LONGEST_USE;
  while (document.querySelector(IN_USE) && performance.now() < end) await pause(50);
}

const ask = (...request) =>
  send(...request)
    .then((response) => response.json())
    .finally(afterUse);

async function watch(job, onProgress) {
  for (;;) {
    const seen = await ask(`jobs/${job}`);
    onProgress(seen);
    if (seen.state !== "running") return seen;
    await pause(250);
  }
}

// A file that was saved again since it was chosen can no longer be read, which a request would blame on the server.
async function withFiles(body) {
  for (const file of body.getAll("files")) {
    await file.arrayBuffer().catch(() => {
      throw new Refused([{ message: say("{0} was changed or moved after you chose it. Choose it again.", file.name) }]);
    });
  }
  return body;
}

// Slow forecasts are made as a job, which the page shows and the user may cancel. Gives whether it was finished.
const waiting = { job: null, again: null };

async function prepared(request, again) {
  stopWaiting();
  const mine = (waiting.job = ask("prepare", request, "POST", "")); // it shows no figure, so any version will do
  const draw = ({ label, share }) => {
    if (waiting.job !== mine) return;
    $("wait-state").textContent = [say("Forecasting every village…"), label].join(" ");
    Object.assign($("wait-progress"), { hidden: false, value: share });
    $("stop").textContent = say("Cancel");
    $("waiting").hidden = false;
  };
  waiting.again = again;
  await mine.then(({ job }) => watch(job, (seen) => seen.state === "running" && draw(seen))).catch(() => {});
  if (waiting.job !== mine) return false;
  waiting.job = null;
  return ($("waiting").hidden = true);
}

function stopWaiting() {
  waiting.job?.then(({ job }) => send(`jobs/${job}`, null, "DELETE")).catch(() => {});
  waiting.job = null;
  $("waiting").hidden = true;
}

function cancelOrResume() {
  if (!waiting.job) return waiting.again();
  stopWaiting();
  $("waiting").hidden = false;
  $("wait-progress").hidden = true;
  $("wait-state").textContent = say("Cancelled.");
  $("stop").textContent = say("Start again");
}

function showProblems(problems = []) {
  for (const node of document.querySelectorAll(".beside")) node.remove();
  for (const node of document.querySelectorAll("[aria-invalid]"))
    for (const name of ["aria-invalid", "aria-describedby"]) node.removeAttribute(name);
  $("reload").hidden = !problems.some(({ field }) => field === "reload");
  const loose = problems.filter(({ field, message }) => {
    const input = field && $(field);
    if (!input || field === "reload") return true;
    input.closest("details")?.setAttribute("open", "");
    const earlier = $(`${input.id}-problem`);
    if (earlier?.matches(".beside")) {
      if (!earlier.textContent.includes(message)) earlier.append(element("br"), message);
      return false;
    }
    earlier?.remove();
    fill(input, { "aria-invalid": "true", "aria-describedby": `${input.id}-problem` }, []);
    (input.closest(".row") ?? input.parentNode).after(
      element("p", { id: `${input.id}-problem`, class: "problem beside", role: "alert" }, message),
    );
    return false;
  });
  $("trouble").textContent = loose.map((problem) => problem.message).join(" ");
}

const bullets = (lines, kind = null) =>
  lines.map((line) => element("li", { class: line.startsWith(" ") ? "under" : kind }, line));
