// The boxes of the form that ask about an age group or a service.
const OF_CARE = "old";
const serviceQuestion = ({ name }) => `own:${name.trim()}`;
// By question: the first box of each service.
const servicesAsked = () =>
  new Map(
    form.services
      .map((service) => [serviceQuestion(service), form.services.find(({ name }) => name === service.name)])
      .filter(([, { name }]) => name.trim()),
  );
const serviceTitle = ({ name, label }) => label || name;
let lastService = "";

// The question of care leads to the service last asked about; or else to one with a supply, or to any.
function questionBehind(button) {
  if (button !== OF_CARE) return button;
  if (servicesAsked().has(lastService)) return lastService;
  const named = form.services.filter(({ name }) => name.trim());
  const service = named.find(({ supply, places }) => supply || places) ?? named[0];
  return service ? serviceQuestion(service) : button;
}

const buttonOf = (question) => (servicesAsked().has(question) ? OF_CARE : question);

const askAbout = (service) => {
  view.question = serviceQuestion(service);
  redraw();
};

function serviceField(service, number, tag, key, label, attributes = {}, ...children) {
  const oninput = () => {
    service[key] = input.value;
    askAbout(service);
    if (key.startsWith("supply")) previewSupply(service, key === "supply");
    formChanged(350);
    drawSupplyDoubts();
  };
  const input = element(tag, { id: `service-${number}-${key}`, oninput, ...attributes }, ...children);
  input.value = service[key] ?? "";
  return element("label", {}, element("span", {}, label), input);
}

const supplyMeasures = () => ({ places: say("Places (people)"), units: say("Units (such as centres)") });
const serviceOptions = (labels) => Object.entries(labels).map(([value, label]) => element("option", { value }, label));
const servicePart = (service, key) => $(`service-${form.services.indexOf(service)}-${key}`);

// By box: how the server understood its supply, and what was asked.
const previews = new WeakMap();
const previewKey = ({ supply, supply_in }) => JSON.stringify([supply, supply_in, view.lang, view.calendar]);

async function previewSupply(service, typed = false) {
  const key = previewKey(service);
  if (typed) await pause(120);
  if (key !== previewKey(service)) return;
  const { supply, supply_in } = service;
  const reply = await ask("supply/preview", { supply, supply_in }).catch(() => null);
  if (key !== previewKey(service) || !servicePart(service, "preview")) return;
  previews.set(service, { key, reply });
  servicePart(service, "preview").replaceChildren(...previewParts(service, reply));
}

function previewParts(service, reply) {
  if (!reply) return [];
  const choice = ({ label, text }) => {
    const onclick = () => {
      const input = Object.assign(servicePart(service, "supply"), { value: text });
      input.dispatchEvent(new Event("input"));
      input.focus();
    };
    return element("button", { type: "button", onclick }, label);
  };
  const counts = { places: say("places"), units: say("units") }[reply.measure || service.supply_in];
  const rows = reply.rows.map(({ area, centre, figure, year }) => [`${area} ${centre}`.trim(), figure, year]);
  const headings = [say("Area"), counts ? say("Supply ({0})", counts) : say("Supply"), say("Year")];
  const frame = { class: "understood", tabindex: 0, role: "region", "aria-label": say("What was understood") };
  return [
    ...(reply.faults.length ? [element("ul", { class: "faults" }, bullets(reply.faults, "problem"))] : []),
    ...reply.choices.map(choice),
    ...(rows.length ? [element("div", frame, table(headings, rows))] : []),
    ...(reply.notes.length ? [element("ul", { class: "small" }, bullets(reply.notes))] : []),
  ];
}

function supplyPreview(service, number) {
  const kept = previews.get(service);
  const isCurrent = kept?.key === previewKey(service);
  if (!isCurrent) previewSupply(service);
  const parts = isCurrent ? previewParts(service, kept.reply) : [];
  return element("div", { id: `service-${number}-preview`, class: "supply-preview" }, parts);
}

// Only the answer knows the need, so its doubts of a supply join the preview when it has come.
function drawSupplyDoubts() {
  const answer = $("answer").ariaBusy === "false" ? latest.answer : null;
  for (const service of form.services) {
    const doubts = service.supply && answer?.question === serviceQuestion(service) ? answer.panel?.doubts : null;
    servicePart(service, "doubts")?.replaceChildren(...bullets(doubts ?? [], "problem"));
  }
}

function supplyUpload(service, number) {
  const upload = element("input", { id: `service-${number}-file`, type: "file" });
  upload.onchange = action(async () => {
    if (!upload.files.length) return;
    const body = new FormData();
    body.append("files", upload.files[0]);
    const { lines, notes } = await ask("supply", body);
    service.supply = lines;
    drawForm();
    askAbout(service);
    servicePart(service, "file")?.parentNode.after(element("p", { class: "small", role: "status" }, notes));
    formChanged();
  });
  return element("label", {}, element("span", {}, say("Or from a file")), upload);
}

// A service's units, its supply as an office keeps it, and whom it is for.
function provisionFields(service, number) {
  const field = (...parts) => serviceField(service, number, ...parts);
  const row = (...fields) => element("div", { class: "row" }, fields);
  const served = {
    "": say("Population"),
    residents: say("Residents"),
    households: say("Households"),
    indigenous: say("Indigenous people"),
  };
  const measures = { ...supplyMeasures(), ...(service.supply_in ? {} : { "": say("Not stated") }) };
  const lines = { rows: 3, wrap: "off", placeholder: say("Taitung City 120") };
  return [
    row(field("input", "per_unit", say("Users to a unit")), field("input", "unit", say("Unit, such as centres"))),
    field("textarea", "supply", say("Supply: paste a place, a number and perhaps a year on each line"), lines),
    supplyPreview(service, number),
    element("ul", { id: `service-${number}-doubts`, class: "supply-doubts" }),
    field("select", "supply_in", say("The supply counts"), {}, serviceOptions(measures)),
    supplyUpload(service, number),
    element(
      "details",
      { open: service.of || service.places || service.label ? "" : null },
      element("summary", {}, say("More settings")),
      field("select", "of", say("Whom it is for"), {}, serviceOptions(served)),
      row(
        field("input", "places", say("Places")),
        field("input", "area", say("Where the places are"), { list: "places" }),
      ),
      service.label ? field("input", "label", say("Its name in the answer")) : [],
    ),
  ];
}

function serviceBox(service, number) {
  const rows = [
    [
      ["name", say("Name")],
      ["ages", say("Ages")],
    ],
    [["rate", say("% who use it (blank for all)")]],
  ];
  const fields = box(form.services, "service", number, say("An age group or a service"), rows, () => askAbout(service));
  fields.lastChild.before(...provisionFields(service, number));
  return fields;
}

function addService() {
  const taken = form.services.map(({ name }) => name);
  let name = say("Care home");
  for (let count = 2; taken.includes(name); count++) name = `${say("Care home")} ${count}`;
  const service = { name, ages: "80+", rate: "5", places: "", supply_in: "places", area: placeOnScreen() };
  form.services.push(service);
  drawForm();
  askAbout(service);
  servicePart(service, "name").focus();
  formChanged();
}

// While a fault leaves a service with no answer, its map is blank, and never that of another question.
function unansweredMap() {
  const service = servicesAsked().get(view.question);
  if (!service || latest.answer || !latest.problems.length) return null;
  const title = `${serviceTitle(service)} · ${say("Correct the form to see the answer.")}`;
  return { title, classes: [[], [], []], note: "", value: () => null, text: () => "–", mark: () => "" };
}

function startServices() {
  const { backdrop } = choropleth;
  choropleth.backdrop = () => unansweredMap() ?? backdrop();
  $("add-service").onclick = addService;
}
