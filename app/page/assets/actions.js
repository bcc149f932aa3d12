// What the user sets going. An action runs once at a time, and says beside its control how it ended.
const inFlight = new Set();
// Only saving refuses a name, so that refusal outlasts the answers, which know nothing of it.
let nameRefusals = [];
const noteAnchor = (node) => node.closest(".row, .fields") ?? node.closest("label") ?? node;

// A reply may move the focus only if the user has not gone on to another control. Safari gives a button no focus.
const isUserAt = (control) => document.activeElement.contains(control);
const isTyping = () => document.activeElement.matches("textarea, input:read-write");

function placeNote(control, note) {
  noteAnchor(control).after(note);
  note.scrollIntoView({ block: "nearest" });
}

function clearOutcomes() {
  nameRefusals = [];
  for (const note of document.querySelectorAll(".outcome")) note.remove();
}

function tell(control, ...words) {
  placeNote(control, element("p", { id: `${control.id}-outcome`, class: "outcome small", role: "status" }, words));
}

// A fault of one field is marked there too, since that is where it is mended.
function tellRefusal(control, { problems }) {
  const elsewhere = problems.filter(({ field }) => field && field !== control.id);
  nameRefusals = elsewhere.filter(({ field }) => field === "name");
  if (elsewhere.length) showProblems(elsewhere);
  const unseen = problems.filter(({ field }) => !isNear($(`${field}-problem`), control));
  if (!unseen.length) return;
  const words = unseen.map(({ message }) => message).join(" ");
  $(`${control.id}-problem`)?.remove();
  placeNote(control, element("p", { id: `${control.id}-problem`, class: "outcome problem", role: "alert" }, words));
}

const isNear = (note, control) => note && noteAnchor(control).nextElementSibling === note;

// Makes the handler of a control. `work` is handed the event, reads its inputs before its first `await`, and may give
// the words of its outcome. Those, or its refusal, show beside the control, or beside the element with the id `beside`.
// A busy control is not disabled, which would take the focus from it.
const action = (work, beside) => async (event) => {
  const control = event?.currentTarget ?? $(beside);
  const key = control.id || control;
  if (inFlight.has(key) || event?.detail > 1) return; // the second click of a double click may follow a fast reply
  const anchor = () => $(beside) ?? $(control.id) ?? control; // the work may have drawn the control anew
  inFlight.add(key);
  control.ariaBusy = "true";
  clearOutcomes();
  try {
    const outcome = await work(event);
    if (outcome && typeof outcome === "string") tell(anchor(), outcome);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    tellRefusal(anchor(), error);
  } finally {
    inFlight.delete(key);
    control.ariaBusy = null;
  }
};

// Asks beside `control` before something is lost. On a yes, `work` runs as that control's action.
// The focus goes to Cancel, so that a second Enter loses nothing.
function askFirst(control, words, label, work, id = `${control.id}-yes`) {
  const answer = (agreed) => (event) => {
    if (event.detail > 1) return;
    question.remove();
    control.focus();
    if (agreed) action(work)({ currentTarget: control });
  };
  const cancel = element("button", { id: `${control.id}-no`, type: "button", onclick: answer(false) }, say("Cancel"));
  const question = element(
    "div",
    { id: `${control.id}-question`, class: "outcome question", role: "alertdialog", "aria-label": words },
    element("p", {}, words),
    element("button", { id, type: "button", onclick: answer(true) }, label),
    cancel,
  );
  question.addEventListener("keydown", ({ key }) => key === "Escape" && cancel.click());
  placeNote(control, question);
  if (isUserAt(control)) cancel.focus();
}

// A question is of the inputs that it was asked on, so it goes when they change.
function dropQuestions() {
  for (const question of document.querySelectorAll(".outcome.question")) question.remove();
}

// What one click took from the form, another puts back. `restore` does so, and `control` then has the focus.
function offerBack(control, words, restore) {
  const putBack = ({ detail }) => {
    if (detail > 1) return;
    offer.remove();
    restore();
    control.focus();
    formReplaced();
  };
  const button = element("button", { type: "button", class: "put-back", onclick: putBack }, say("Put it back"));
  const offer = element("p", { class: "outcome small", role: "status" }, words, " ", button);
  placeNote(control, offer);
}
