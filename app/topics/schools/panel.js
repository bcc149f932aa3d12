// The schools of a place, and one school's past and forecast. A school's rows are [year, pupils, classes, p10, p90].
const schoolYear = (year) => say("School year {0}", year - yearZero());

function schoolChart(box, school) {
  const line = (label, colour, rows, dash = null) => ({
    label,
    colour,
    dash,
    points: rows.map((row) => row.slice(0, 2)),
  });
  const own = differs() ? ownName() : say("Forecast"),
    { colour, dash } = latest.answer.referenceStroke ?? {};
  const lines = [line(say("Counted"), INK, school.counted), line(own + school.mark, BLUE, school.whatIf)];
  const ranged = school.whatIf[0]?.length > 3,
    points = school.whatIf.map(([year, , , low, high]) => [year, low, high]);
  lineChart(box, school.name, [...lines, ...(differs() ? [line(referenceName(), colour, school.trend, dash)] : [])], {
    bands: ranged ? [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points }] : [],
    height: 170,
  });
}

const isPicked = ({ code, kind }) => code === latest.picked?.code && kind === (latest.picked.kind ?? kind);

// A school on the map that the panel does not list is reached through its township.
OPENERS.schools = ({ code, area }, { kind }) => {
  latest.picked = { code, kind, wanted: true };
  if (view.question === "schools" && latest.answer.question === "schools" && latest.answer.panel?.rows.some(isPicked))
    drawAnswer();
  else show({ ...viewOf(area), group: "", question: "schools" });
};

PANELS.schools = ({ rows, small, count, until }) => {
  if (!rows.length) return [];
  const title = element("h3", { id: "school-name" }),
    chart = element("div", { id: "school-chart", class: "chart" });
  const pick = (school) => {
    const wanted = latest.picked?.wanted;
    latest.picked = school;
    title.textContent = `${school.name} · ${school.about}`;
    schoolChart(chart, school);
    markPoint(school.kind, school.code);
    if (wanted) chart.scrollIntoView({ block: "nearest" });
  };
  const inYear = (school, year) => {
    const [, pupils, classes] = school.whatIf[year - FIRST];
    return `${number(pupils)}${school.mark} / ${number(classes)}`;
  };
  const headings = [
    say("School"),
    ...[FIRST, view.year].map((year) => say("{0}: pupils / classes", schoolYear(year))),
    say("Chance of under {0} by {1}", small, schoolYear(until)),
    say("Likely from"),
  ];
  const row = (school) => [
    element("button", { type: "button", onclick: () => pick(school) }, school.name),
    inYear(school, FIRST),
    inYear(school, view.year),
    school.chance,
    school.year ? schoolYear(school.year) : "",
  ];
  queueMicrotask(() => pick(rows.find(isPicked) ?? rows[0]));
  const more =
    count > rows.length
      ? say("{0} of {1} schools. Choose a smaller place, or download them all.", rows.length, count)
      : "";
  return [
    title,
    chart,
    element("div", { id: "school-list", class: "scroll panel-list", tabindex: 0 }, table(headings, rows.map(row))),
    element("p", { class: "small" }, more),
  ];
};
