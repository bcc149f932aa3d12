// A plan beside the forecast: its lines, its facilities in the year on the screen, and what it assumes.
PANELS.plans = ({ lines, facilities, assumptions }) => {
  if (!lines.length)
    return [element("p", { id: "no-plan" }, say("This place has no plan yet. Add an urban plan to review."))];
  const title = say("The forecast, the planned population and the capacity"),
    chart = element("div", { id: "plan-chart", class: "chart" });
  const drawn = lines.map(({ label, values, colour, dash }) => ({
    label,
    colour,
    dash,
    points: DATA.years.map((year, place) => [year, values[place]]),
  }));
  queueMicrotask(() => lineChart(chart, title, drawn, { height: 170 }));
  const headings = [
    say("Facility"),
    say("Supply"),
    say("Need"),
    say("Shortfall"),
    say("Need at the plan"),
    say("Shortfall at the plan"),
  ];
  const rows = facilities.map(({ label, columns }) => [label, ...columns.map((own) => own[view.year - FIRST])]);
  return [
    element("h3", {}, title),
    chart,
    ...(rows.length
      ? [element("div", { id: "plan-facilities", class: "scroll", tabindex: 0 }, table(headings, rows))]
      : []),
    element(
      "ul",
      { id: "plan-assumptions", class: "small" },
      assumptions.map((words) => element("li", {}, words)),
    ),
  ];
};
