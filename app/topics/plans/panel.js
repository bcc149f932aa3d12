// A plan beside the forecast: its lines, its facilities in the year on the screen, and what it assumes.
function planFacilities(facilities) {
  const headings = [
    say("Facility"),
    say("Supply"),
    say("Need"),
    say("Shortfall"),
    say("Need at the plan"),
    say("Shortfall at the plan"),
  ];
  const rows = facilities.map(({ label, columns }) => [label, ...columns.map((own) => own[view.year - FIRST])]);
  return leadList("plan-facilities", say("Facility"), headings, rows);
}

LEADS.plans = (answer) => {
  const [people] = answer.figures;
  if (!answer.panel) {
    const none = element("p", { id: "no-plan" }, say("This place has no plan yet. Add an urban plan to review."));
    return [none, tileRow(figureTiles(people)), answerChart(answer, 280)];
  }
  const { facilities, compared } = answer.panel;
  const ofPlan = compared
    .map((key) => figureNamed(answer, key))
    .map((figure) => tile(figure.label, figureText(figure)));
  return [
    tileRow([
      tile(`${people.label} ${yearOf(view.year)}`, figureText(people), figureRange(people), { id: "figure" }),
      ...ofPlan,
    ]),
    answerChart(answer, facilities.length ? 170 : 280, { fromZero: true }),
    ...(facilities.length ? [planFacilities(facilities)] : []),
  ];
};

PANELS.plans = ({ assumptions }) => [element("ul", { id: "plan-assumptions", class: "small" }, bullets(assumptions))];
