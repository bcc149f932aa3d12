// Talking to the server, and showing what it refuses beside the field that caused it.
class Refused extends Error {
  constructor(problems) {
    super(problems.map((problem) => problem.message).join(" "));
    this.problems = problems;
  }
}

async function send(path, body = null, method = body ? "POST" : "GET") {
  const content = body && !(body instanceof FormData) ? JSON.stringify(body) : body;
  const response = await fetch(`/api/${path}`, { method, body: content, headers: { "X-Twpop-Language": view.lang } })
    .catch(() => { throw new Refused([{ message: say("twpop does not answer. Start `twpop serve` again, and reload.") }]); });
  if (response.ok) return response;
  throw new Refused((await response.json().catch(() => null))?.problems ?? [{ message: response.statusText }]);
}

const ask = async (...request) => (await send(...request)).json();
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function watch(job, onProgress) {
  for (;;) {
    const seen = await ask(`jobs/${job}`);
    onProgress(seen);
    if (seen.state !== "running") return seen;
    await pause(250);
  }
}

function showProblems(problems = [], usual = null) {
  for (const node of document.querySelectorAll(".beside")) node.remove();
  for (const node of document.querySelectorAll("[aria-invalid]")) for (const name of ["aria-invalid", "aria-describedby"]) node.removeAttribute(name);
  const loose = problems.filter(({ field, message }) => {
    const input = $(field || usual);
    if (!input) return true;
    fill(input, { "aria-invalid": "true", "aria-describedby": `${input.id}-problem` }, []);
    (input.closest(".row") ?? input.parentNode).after(element("p", { id: `${input.id}-problem`, class: "problem beside", role: "alert" }, message));
    return false;
  });
  $("trouble").textContent = loose.map((problem) => problem.message).join(" ");
}

const bullets = (lines, kind = null) => lines.map((line) => element("li", { class: line.startsWith(" ") ? "under" : kind }, line));
