// The leads of "How many people?" and "Is our plan on course?", and the picker of any indicator.
const chartsPick = ({ figures: [main] }) => main.key === view.charted;

// The list is made anew only if it changed, so that an open one stays open.
function drawIndicators(answer) {
  const picker = $("charted");
  $("charted-field").hidden = !answer.indicators.length;
  const option = ([value, label]) => element("option", { value }, label);
  const options = [
    option(["", say("People and households")]),
    ...answer.indicators.map(([label, own]) => element("optgroup", { label }, own.map(option))),
  ];
  if (picker.textContent !== options.map((each) => each.textContent).join("")) picker.replaceChildren(...options);
  picker.value = chartsPick(answer) ? view.charted : "";
  picker.onchange = () => show({ charted: picker.value });
}

// A row of tiles under the figure's name. Only the first figure's have the usual ids.
function namedTiles(figure, place) {
  const tiles = figureTiles(figure);
  if (place) for (const each of tiles) each.id &&= `${figure.key}-${each.id}`;
  const name = element("h3", {}, figure.label);
  if (differs())
    name.append(" ", element("span", { class: "small" }, say("{1} in {0}", FIRST, figureText(figure, "whatIf", 0))));
  return [name, tileRow(tiles)];
}

// One row for each line of the chart, which makes the table its key.
function variantsTable(answer, figures) {
  const lineOf = (name) => answer.lines.find(({ label }) => label.replace("*", "") === name);
  const named = (name, stroke) => [stroke ? strokeSample(stroke) : "", name];
  const own = (figure, place) =>
    element(
      "td",
      { id: place ? null : "figure" },
      element("b", {}, figureText(figure)),
      element("div", { class: "small" }, figureRange(figure)),
    );
  const beside = (name, stroke, seriesOf) => [
    named(name, stroke),
    ...figures.flatMap((figure) => {
      const theirs = { ...figure, whatIf: seriesOf(figure), trend: figure.whatIf };
      return [figureText(theirs), figureGap(theirs)];
    }),
  ];
  const rows = [
    [named(ownName(), lineOf(ownName())), ...figures.flatMap((figure, place) => [own(figure, place), ""])],
    ...(differs() ? [beside(referenceName(), answer.referenceStroke, ({ trend }) => trend)] : []),
    ...answer.variants.map((variant) => beside(variant.name, variant, ({ key }) => variant.figures[key])),
  ];
  const headings = [yearOf(view.year), ...figures.flatMap(({ label }) => [label, say("Difference")])];
  return leadList("variant-figures", say("The variants' figures"), headings, rows);
}

function leadingFigures(answer) {
  const households = !chartsPick(answer) && figureNamed(answer, "households");
  return [...new Set([answer.figures[0], households].filter(Boolean))];
}

function figuresInWords(figures, index) {
  const each = figures.map((figure) => `${figure.label} ${figureText(figure, "whatIf", index)}`).join(say("; "));
  return index ? say("Forecast for {0}: {1}.", FIRST + index, each) : say("Base year, {0}: {1}.", FIRST, each);
}

LEADS.people = (answer) => {
  const figures = leadingFigures(answer);
  if (!answer.variants.length)
    return [...figures.flatMap(namedTiles), answerChart(answer, figures.length > 1 ? 215 : 300)];
  return [
    variantsTable(answer, figures),
    element("p", { id: "base-figures", class: "small" }, strokeSample({ colour: INK }), figuresInWords(figures, 0)),
    answerChart(answer, 200, { keyed: () => false }),
  ];
};

VERDICTS.people = (answer) =>
  inSentences([
    figuresInWords(leadingFigures(answer), yearIndex()),
    answer.verdict || (chartsPick(answer) ? "" : answer.latest),
  ]);

LEADS.course = (answer) => {
  if (!answer.tracked.length)
    return [
      element("p", { id: "course" }, answer.course.join(" ")),
      tileRow(figureTiles(answer.figures[0])),
      answerChart(answer, 260),
    ];
  const headings = [
    say("Indicator"),
    say("Verdict"),
    countedLabel(),
    say("Forecast"),
    say("Difference"),
    say("Judged by"),
  ];
  const rows = answer.tracked.map((each) => [
    [each.label, element("div", { class: "small" }, say("Up to {0}", each.month))],
    element("b", { class: each.offCourse ? "problem" : null }, each.verdict),
    number(each.counted),
    number(each.forecast),
    signed(each.difference),
    each.judgedBy,
  ]);
  return [leadList("course-verdicts", say("Verdicts"), headings, rows), answerChart(answer, 190)];
};

VERDICTS.course = ({ courseVerdict }) => courseVerdict;
