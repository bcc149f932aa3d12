// "Which schools?": the line that answers, and what the list, the chart and the map share.
// The panel's figures are rows by school and year. A school here is its description, with its `row` among them.
const schoolYear = (year) => say("School year {0}", year - yearZero());
const schoolYearHeading = (year) => (view.lang === "zh" ? schoolYear(year) : String(year));
const schoolsPanel = () =>
  view.question === "schools" && latest.answer?.question === "schools" ? latest.answer.panel : null;
// How the list was left, and what it last showed.
const schoolList = { stage: "", sortBy: null, descending: true, place: null, mergers: null, pick: null };

const figuresOf = (series, column, { row }) => rowOf(series[column], row);
const schoolFigure = (series, column, school, year = view.year) =>
  figuresOf(series, column, school)[year - FIRST] ?? null;

// As the document on schools has it. `pupils` are a school's, from the base year on.
function standingOf(pupils, small) {
  const soFar = pupils.slice(0, view.year - FIRST + 1);
  if (!soFar.at(-1)) return "gone";
  if (soFar[0] < small) return "small";
  return soFar.some((count) => count && count < small) ? "likely" : "notSmall";
}

// The schools in the year on the screen. One pupil's difference may be rounding alone.
function schoolsOf(panel) {
  if (panel.inYear?.year === view.year) return panel.inYear.schools;
  const { forecast, reference } = panel;
  const schools = panel.schools.map((described, row) => {
    const school = { ...described, row, key: thingKey(described), isOwn: row < panel.own };
    const gap = (column) => {
      const other = reference && schoolFigure(reference, column, school);
      return other === null ? null : schoolFigure(forecast, column, school) - other;
    };
    const gaps = { pupils: gap("pupils"), classes: gap("classes") };
    return Object.assign(school, {
      gaps,
      now: schoolFigure(forecast, "pupils", school, FIRST),
      then: schoolFigure(forecast, "pupils", school),
      standing: standingOf(figuresOf(forecast, "pupils", school), panel.small),
      chance: schoolFigure(panel, "chances", school),
      isChanged: Math.abs(gaps.pupils) > 1 || Boolean(gaps.classes),
    });
  });
  panel.inYear = { year: view.year, schools };
  return schools;
}

const isOfStage = ({ kind }) => !schoolList.stage || kind === schoolList.stage;

// Until one is picked: the last merger here, or else the first school of the list.
function pickedSchool(panel) {
  const schools = schoolsOf(panel),
    merger = panel.mergers.findLast(({ closing, receiving }) => Math.min(closing, receiving) < panel.own);
  return (
    schools.find(({ key }) => key === view.picked) ??
    [schools[merger?.closing]].filter(Boolean).find(isOfStage) ??
    listedSchools(panel)[0]
  );
}

function pickedMerger(panel) {
  const row = pickedSchool(panel)?.row;
  return (
    panel.mergers.find(({ closing }) => closing === row) ?? panel.mergers.findLast(({ receiving }) => receiving === row)
  );
}

function pickSchool(key) {
  view.picked = key;
  latest.isEditLast = false;
  redraw();
  drawAnswer();
}

// A merger that the last answer did not have is the one that was just edited, and is opened, unless the user has
// picked something else while the answer was on its way. A school is let go when its place is left.
function followAnswer({ panel, place }) {
  const schools = schoolsOf(panel),
    before = view.picked,
    mergers = panel.mergers.map(({ closing, receiving, year }) =>
      [schools[closing].key, schools[receiving].key, year].join(),
    );
  const edited = mergers.findLastIndex((merger) => schoolList.mergers && !schoolList.mergers.includes(merger));
  const hasLeft = schoolList.place !== null && schoolList.place !== place;
  if (edited >= 0 && latest.isEditLast) view.picked = schools[panel.mergers[edited].closing].key;
  else if (hasLeft && schools.some(({ key, isOwn }) => key === view.picked && !isOwn)) view.picked = "";
  const isHidden = schools.some((school) => school.key === view.picked && !isOfStage(school));
  const resets = schoolList.stage && (isHidden || !schools.some((school) => school.isOwn && isOfStage(school)));
  Object.assign(schoolList, { place, mergers }, resets && { stage: "" });
  if (view.picked !== before || resets) redraw();
}

const schoolsCounted = (panel) => schoolsOf(panel).filter((school) => school.isOwn && isOfStage(school));

LEAD_TITLES.schools = () => (schoolsPanel()?.schools.length ? say("Schools") : null);

VERDICTS.schools = (answer) => {
  const panel = schoolsPanel();
  if (!panel) return null;
  followAnswer(answer);
  const schools = schoolsCounted(panel),
    small = schools.filter(({ now }) => now && now < panel.small),
    likely = schools.filter(({ standing }) => standing === "likely");
  if (!schools.length) return say("No open school is known to stand here. Choose a larger place.");
  const counts = [schools, small, likely].map(({ length }) => number(length));
  return say(
    "Schools: {0}. Under {3} pupils: {1} now, and {2} more likely by school year {4}.",
    ...counts,
    panel.small,
    view.year - yearZero(),
  );
};

function schoolsEffect(panel) {
  const compared = schoolsCounted(panel).filter(({ gaps }) => gaps.pupils !== null),
    changed = number(compared.filter(({ isChanged }) => isChanged).length),
    sum = (column) => signed(compared.reduce((total, { gaps }) => total + gaps[column], 0));
  const words = say(
    "Schools that differ from {0}: {1}. In all, pupils {2} and classes {3}.",
    referenceName(),
    changed,
    sum("pupils"),
    sum("classes"),
  );
  return compared.length ? [element("p", { id: "schools-effect" }, words)] : [];
}

// Until the ranges come, a chance rests on the usual error of an area, and not on the forecast's own.
const hasRoughChances = (panel) => !panel.forecast.p10;

function roughChancesNote(panel) {
  const words = say("Chances are rough until the ranges are worked out. Do not compare them yet.");
  return hasRoughChances(panel) ? [element("p", { id: "rough-chances", class: "small" }, words)] : [];
}

LEADS.schools = () => {
  const panel = schoolsPanel(),
    school = panel && pickedSchool(panel);
  if (!school) return null;
  const marked = panel.schools.some(({ mark }) => mark)
    ? say("* rests on an estimate of the base year, not on a count.")
    : "";
  return [
    ...schoolsEffect(panel),
    schoolCard(panel, school),
    ...roughChancesNote(panel),
    schoolsTable(panel, school),
    element("p", { class: "small" }, `${panel.doubts} ${marked}`),
  ];
};

ON_SCREEN.schools = () => {
  const panel = schoolsPanel();
  if (!panel?.own) return null;
  const own = new Set(panel.schools.slice(0, panel.own).map(thingKey));
  return { own, picked: pickedSchool(panel)?.key };
};

// A school on the map that the list does not have is reached through its township.
OPENERS.schools = ({ code, area }, { kind }) => {
  const key = thingKey({ code, kind });
  if (schoolsPanel()?.schools.some((school) => thingKey(school) === key)) pickSchool(key);
  else openListed("schools", { code, kind, area: DATA.areas[area].code });
};
