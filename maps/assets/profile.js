// One area's profile, and the search that finds it.
const yearly = (indicator, area) => DATA.years.map((year) => [year, valueOf(indicator, area, year)]);

function historyChart(box, indicator, area, height) {
  const counted = DATA.countedYears.map((year, index) => [year, DATA.counted[indicator][area][index]]);
  const fan = DATA.fans[indicator]?.map((quantile) => quantile[area]);
  const band = (width, low, high, colour) => ({ label: say("{0}% interval", width), colour, points: DATA.years.map((year, index) => [year, low[index], high[index]]) });
  const lines = [{ label: say("Counted"), colour: INK, points: counted }, { label: say("Forecast"), colour: BLUE, points: yearly(indicator, area) }];
  const bands = fan ? [band(95, fan[0], fan[3], "#deebf3"), band(80, fan[1], fan[2], "#b5d2e4")] : [];
  lineChart(box, labelOf(indicator), lines, { bands, height, fromZero: false });
}

function seriesChart(box, title, indicators, area) {
  const styles = [[BLUE], [ORANGE, "7 3"], [GREEN, "2 2"], [PURPLE, "10 3 2 3"]];
  lineChart(box, title, indicators.map((indicator, index) => ({ label: labelOf(indicator), colour: styles[index][0], dash: styles[index][1], points: yearly(indicator, area) })));
}

function figureTile(indicator, area, year = view.year) {
  const fan = DATA.fans[indicator]?.map((quantile) => quantile[area][year - FIRST]);
  const note = fan && year > FIRST ? say("80%: {0}–{1}", short(fan[1]), short(fan[2])) : say("{1} in {0}", FIRST, figureOf(indicator, area, FIRST));
  const changes = ["change_pct", "chance_of_decline"].includes(indicator);
  return tile(labelOf(indicator), figureOf(indicator, area, year), changes ? "" : note, { "data-indicator": indicator });
}

function milestoneTiles(area) {
  const years = DATA.milestones[area];
  const labels = {
    peak_year: say("Population peaks"), households_peak_year: say("Households peak"),
    natural_decrease_year: say("Deaths pass births"), super_aged_year: say("Super-aged (20% are 65+)"),
  };
  return Object.keys(labels).filter((name) => name in years).map((name) => {
    const year = years[name], later = year === null || (year === LAST && name.includes("peak"));
    const spread = name === "peak_year" && years.peak_year_p90 > years.peak_year_p10 ? say("80%: {0}–{1}", years.peak_year_p10, years.peak_year_p90) : "";
    return tile(labels[name], later ? say("After {0}", LAST) : year === FIRST ? say("{0} or earlier", FIRST) : String(year), spread);
  });
}

function drawProfile() {
  const area = view.area;
  $("picked-name").textContent = `${fullName(area)} · ${labelOf("population")} ${figureOf("population", area)} (${view.year})`;
  historyChart($("picked-chart"), "population", area, 250);
  $("profile-name").textContent = `${fullName(area)} · ${say("{0}", view.year)}`;
  const shown = ["population", "change_pct", "pct_65_plus", "median_age", "households", "mean_size", "chance_of_decline"];
  $("profile-figures").replaceChildren(...shown.filter((name) => name in DATA.series).map((name) => figureTile(name, area)));
  const charts = [
    [say("Age pyramid"), (box) => pyramidChart(box, area)],
    [say("Components of change each year"), (box) => seriesChart(box, say("Components of change each year"), ["births", "deaths", "net_migration"], area)],
    ...("households" in DATA.series ? [[labelOf("households"), (box) => historyChart(box, "households", area)]] : []),
    [say("School ages"), (box) => seriesChart(box, say("School ages"), ["age_0_5", "age_6_11", "age_12_17", "age_18_21"], area)],
  ];
  const boxes = charts.map(() => element("div", { class: "chart" }));
  $("profile-charts").replaceChildren(...charts.map(([title], index) => element("div", {}, element("h3", {}, title), boxes[index])));
  charts.forEach(([, draw], index) => draw(boxes[index]));
  $("milestones").replaceChildren(...milestoneTiles(area));
  const columns = Object.keys(DATA.series);
  $("profile-table").replaceChildren(table([say("Year"), ...columns.map(labelOf)], DATA.years.map((year) => [String(year), ...columns.map((name) => figureOf(name, area, year))])));
}

function downloadProfile() {
  const area = DATA.areas[view.area], columns = Object.keys(DATA.series), fan = DATA.fans.population ?? [];
  const text = (value) => `"${value.replace(/^(?=[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
  const sample = DATA.run.sample ? ["illustrative sample"] : [];
  const rows = [
    ["year", "area", "name", "name_en", ...columns, ...fan.map((_, index) => `population_${["p2_5", "p10", "p90", "p97_5"][index]}`), ...sample.map(() => "note")].map(text),
    ...DATA.years.map((year) => [
      year, ...[area.code, area.zh, area.en].map(text), ...columns.map((name) => valueOf(name, view.area, year) ?? ""),
      ...fan.map((quantile) => quantile[view.area][year - FIRST]), ...sample,
    ]),
  ];
  const file = new Blob(["\ufeff" + rows.map((row) => row.join(",")).join("\r\n") + "\r\n"], { type: "text/csv" });
  element("a", { href: URL.createObjectURL(file), download: `twpop-${area.code}.csv` }).click();
}

function matchingAreas(text) {
  const plain = (words) => words.normalize("NFKC").toLowerCase().replace(/[\s,'’]/g, "").replaceAll("台", "臺");
  const wanted = plain(text);
  const rank = (area) => {
    const names = [DATA.areas[area].code, DATA.areas[area].zh, DATA.areas[area].en, fullName(area, "zh"), fullName(area, "en")].map(plain);
    return [(name) => name === wanted, (name) => name.startsWith(wanted), (name) => name.includes(wanted)].findIndex((test) => names.some(test));
  };
  const ranked = wanted ? [...DATA.areas.keys()].map((area) => [rank(area), area]).filter(([order]) => order >= 0) : [];
  return ranked.sort((a, b) => a[0] - b[0]).slice(0, 8).map(([, area]) => area);
}

function pickArea(area) {
  $("search").value = "";
  $("matches").replaceChildren();
  const level = DATA.areas[area].level;
  show({ area, level: DATA.levels.some(({ key }) => key === level) ? level : view.level });
}

function drawMatches() {
  const found = matchingAreas($("search").value);
  const choose = (area) => () => { pickArea(area); $("search").focus(); };
  const buttons = found.map((area) => element("button", { type: "button", onclick: choose(area) }, fullName(area)));
  $("matches").replaceChildren(...(found.length || !$("search").value ? buttons : [element("div", {}, say("No area matches"))]));
}
