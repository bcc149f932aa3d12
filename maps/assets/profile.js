// One area's profile.
const yearly = (indicator, area) => DATA.years.map((year) => [year, valueOf(indicator, area, year)]);

const fanOf = (indicator, area) => DATA.fans[indicator]?.map((end) => rowOf(end, area));

function historyChart(box, indicator, area, height) {
  const counted =
    indicator in DATA.counted
      ? DATA.countedYears.map((year, index) => [year, rowOf(DATA.counted[indicator], area)[index]])
      : [];
  const fan = fanOf(indicator, area) ?? [];
  const band = (width, low, high, colour) =>
    low
      ? [
          {
            label: say("{0}% interval", width),
            colour,
            points: DATA.years.map((year, index) => [year, low[index], high[index]]),
          },
        ]
      : [];
  const past = DATA.why.cut[area] ? say("Estimated") : countedLabel();
  const lines = [
    { label: past + markOf("population", area), colour: INK, points: counted },
    { label: forecastName() + markOf(indicator, area), colour: BLUE, points: yearly(indicator, area) },
    ...linesBeside(indicator, area),
  ];
  lineChart(box, labelOf(indicator), lines, {
    bands: [...band(95, fan[2], fan[3], "#deebf3"), ...band(80, fan[0], fan[1], "#b5d2e4")],
    height,
    fromZero: false,
    decimals: DATA.indicators[indicator]?.decimals,
  });
}

function seriesChart(box, title, indicators, area) {
  const colours = [BLUE, ORANGE, GREEN, PURPLE, "#b0457a", "#a89420", "#5b4636"],
    dashes = [undefined, "7 3", "2 2", "10 3 2 3", "1 4"];
  lineChart(
    box,
    title,
    indicators.map((indicator, index) => ({
      label: labelOf(indicator) + markOf(indicator, area),
      colour: colours[index % colours.length],
      dash: dashes[index % dashes.length],
      points: yearly(indicator, area),
    })),
  );
}

function rangeOf(indicator, [low, high]) {
  const { decimals, unit } = DATA.indicators[indicator];
  const shown = (value) => (decimals ? number(value, decimals) + unit : short(value));
  return say("80%: {0}–{1}", shown(low), shown(high));
}

const notesOfTile = (...notes) => notes.filter(Boolean).map((note) => element("span", {}, note));

function figureTile(indicator, area, year = view.year) {
  const fan = fanOf(indicator, area)?.map((end) => end[year - FIRST]);
  const note =
    fan && fan[0] !== null && (year > FIRST || fan[0] < fan[1])
      ? rangeOf(indicator, fan)
      : say("{1} in {0}", FIRST, figureOf(indicator, area, FIRST));
  const changes = ["change_pct", "chance_of_decline"].includes(indicator);
  return tile(
    labelOf(indicator),
    figureOf(indicator, area, year),
    notesOfTile(changes ? "" : note, againstReference(indicator, area, year)),
    {
      "data-indicator": indicator,
    },
  );
}

function milestoneTiles(area) {
  const years = DATA.milestones[area];
  const labels = DATA.milestoneLabels;
  return Object.keys(labels)
    .filter((name) => name in years)
    .map((name) => {
      const year = years[name],
        later = year === null || (year === LAST && name.includes("peak"));
      const spread =
        name === "peak_year" && years.peak_year_p90 > years.peak_year_p10
          ? say("80%: {0}–{1}", years.peak_year_p10, years.peak_year_p90)
          : "";
      return tile(
        labels[name][view.lang],
        later
          ? say("After {0}", LAST)
          : year === (years.counted_from ?? FIRST)
            ? say("{0} or earlier", year)
            : yearOf(year),
        spread,
      );
    });
}

function placeNotes(area) {
  const own = DATA.placeNotes
    .filter(({ values }) => !values.estimated)
    .map((note) => [note, Object.entries(note.values).map(([name, values]) => [name, values[area]])]);
  const ofTheRun = runNotes()
    .filter((note) => note.area === DATA.areas[area].code)
    .map(worded);
  return own
    .filter(([, values]) => values.every(([, value]) => value !== null))
    .map(([note, values]) => filledIn(note[view.lang], Object.fromEntries(values)))
    .concat(ofTheRun);
}

// The one that is mapped, unless that is a change or a chance. An atlas from the local page opens on that page's chart.
function chartedIndicator() {
  if (view.indicator === DATA.opening?.indicator) return DATA.subject.charted;
  const { dated, decimals, palette } = DATA.indicators[view.indicator];
  return (view.indicator in DATA.fans && !dated) || (!decimals && palette !== "chance") ? view.indicator : "population";
}

function drawProfile() {
  const area = view.area;
  const ofAll = area === ROOT || view.level === "group" ? DATA.rough[""] : null;
  const rough = (DATA.rough[DATA.areas[area].code] ?? ofAll)?.[view.lang];
  Object.assign($("rough"), { textContent: rough ?? "", hidden: !rough });
  const charted = chartedIndicator();
  $("picked-name").textContent =
    `${fullName(area)} · ${labelOf(charted)} ${figureOf(charted, area)} · ${yearOf(view.year)}`;
  historyChart($("picked-chart"), charted, area, 220);
  const error = DATA.record?.errors[area];
  $("picked-record").textContent = [
    error === undefined
      ? ""
      : say(
          "Forecast from {0}, the population of {1} was out by {2}%.",
          DATA.record.base,
          DATA.record.year,
          signed(error, 1),
        ),
    markOf(charted, area) ? say("* rests on an estimate of the base year, not on a count.") : "",
    caveatsOf([view.indicator]),
    DATA.scenario.simulations
      ? ""
      : advice(say("These results have no ranges. To get them, run again with --simulations 1000.")) ||
        say("These results have no ranges."),
  ].join(" ");
  // An area with no figures of one indicator has those of its stand-in, and never both.
  const available = (name) =>
    DATA.indicators[name]?.insteadOf && !valueOf(name, area) ? DATA.indicators[name].insteadOf : name;
  const replaced = Object.keys(DATA.series)
    .filter((name) => available(name) === name)
    .map((name) => DATA.indicators[name].insteadOf);
  const given = (name) => !DATA.indicators[name].whereGiven || valueOf(name, area) !== null;
  const present = (names) =>
    names.filter((name) => name in DATA.series && given(name) && available(name) === name && !replaced.includes(name));
  $("profile-name").textContent = `${fullName(area)} · ${say("{0}", view.year)}`;
  $("profile-figures").replaceChildren(...present(DATA.tiles).map((name) => figureTile(name, area)));
  $("profile-estimates").textContent = [estimatesOf(Object.keys(DATA.series), [area]), caveatsOf(present(DATA.tiles))]
    .join(" ")
    .trim();
  $("place-notes").replaceChildren(...placeNotes(area).map((note) => element("li", {}, note)));
  const charts = !DATA.firstAges.length
    ? []
    : [
        [say("Age pyramid") + markOf("age_65_plus", area), (box) => pyramidChart(box, area)],
        ...DATA.charts.flatMap(({ indicators, title, fewest }) => {
          const names = present(indicators);
          if (names.length < fewest) return [];
          if (!title) return [[labelOf(names[0]), (box) => historyChart(box, names[0], area)]];
          return [[title[view.lang], (box) => seriesChart(box, title[view.lang], names, area)]];
        }),
      ];
  const boxes = charts.map(() => element("div", { class: "chart" }));
  $("profile-charts").replaceChildren(
    ...charts.map(([title], index) => element("div", {}, element("h3", {}, title), boxes[index])),
  );
  charts.forEach(([, draw], index) => draw(boxes[index]));
  $("milestones").replaceChildren(...milestoneTiles(area));
  const columns = Object.keys(DATA.series).filter(given);
  $("profile-table").replaceChildren(
    table(
      [say("Year"), ...columns.map(labelOf)],
      DATA.years.map((year) => [yearOf(year), ...columns.map((name) => figureOf(name, area, year))]),
    ),
  );
}

function drawWhy() {
  const area = view.area,
    series = (name) => (name in DATA.series ? rowOf(DATA.series[name], area) : DATA.years.map(() => null));
  const own = {
    ...Object.fromEntries(["population", "births", "deaths"].map((name) => [name, series(name)])),
    ages: rowOf(DATA.pyramids, area),
    mark: markOf("population", area),
    ageMark: DATA.firstAges.length ? markOf("age_65_plus", area) : "",
  };
  $("why-title").textContent = `${say("Why the population changes")} · ${fullName(area)} · ${say("{0}", view.year)}`;
  $("why-body").replaceChildren(...causeParts(area), ...whyParts(DATA.why, area, own));
}

function downloadProfile() {
  const area = DATA.areas[view.area],
    columns = Object.keys(DATA.series).filter((name) => !DATA.indicators[name].ofPage),
    ends = fanOf("population", view.area),
    fan = ends ? [2, 0, 1, 3].map((index) => ends[index]) : [];
  const text = (value) => `"${value.replace(/^(?=[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
  const sample = DATA.run.sample ? ["illustrative sample"] : [];
  const rows = [
    [
      "year",
      "area",
      "name",
      "name_en",
      ...columns,
      ...fan.map((_, index) => `population_${["p2_5", "p10", "p90", "p97_5"][index]}`),
      ...sample.map(() => "note"),
      "estimated",
    ].map(text),
    ...DATA.years.map((year) => [
      year,
      ...[area.code, area.zh, area.en].map(text),
      ...columns.map((name) => valueOf(name, view.area, year) ?? ""),
      ...fan.map((quantile) => quantile[year - FIRST]),
      ...sample,
      text(columns.filter((name) => markOf(name, view.area)).join("|")),
    ]),
  ];
  const file = new Blob(["\ufeff" + rows.map((row) => row.join(",")).join("\r\n") + "\r\n"], { type: "text/csv" });
  download(file, `twpop-${area.code}.csv`);
}
