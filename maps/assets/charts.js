// SVG charts, drawn at the width of their box so that text keeps its size on a phone.
const INK = "#1d2b31",
  BLUE = "#1f6391",
  ORANGE = "#c9672b",
  GREEN = "#2b7f6d",
  PURPLE = "#7b5ea7";

// The fewest decimals that write all of these figures. Large ones need none.
function decimalsOf(values) {
  if (values.some((value) => Math.abs(value) >= 1e4)) return 0;
  const holds = (decimals) => values.every((value) => Math.abs(value - value.toFixed(decimals)) < 1e-6);
  return [0, 1].find(holds) ?? 2;
}

// No step is finer than the figures' last decimal.
function ticks(low, high, count, decimals = 0) {
  const rough = Math.max((high - low) / count, 10 ** -decimals);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step),
    last = Math.max(Math.ceil(high / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

// A piece of a line, with its dashes.
const strokeSample = ({ colour, dash }) =>
  shape(
    "svg",
    { class: "stroke", width: 26, height: 10, "aria-hidden": "true" },
    shape("line", { x2: 26, y1: 5, y2: 5, stroke: colour, "stroke-width": 2.5, "stroke-dasharray": dash ?? null }),
  );

function drawChart(box, title, height, marks, keys) {
  const onPaper = box.closest(".cards") ? (paper.width - 24) / 2 : paper.width,
    width = paper.printing ? onPaper : box.clientWidth || 420;
  const picture = shape(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
    marks(width),
  );
  box.replaceChildren(
    picture,
    element(
      "div",
      { class: "key" },
      keys.map((key) => element("span", {}, key.isLine ? strokeSample(key) : swatch(key.colour), key.label)),
    ),
  );
}

// Lines have points [year, value]; bands have points [year, low, high]. A year with no figure is left out.
function lineChart(
  box,
  title,
  lines,
  { bands = [], height = 220, fromZero = true, decimals, keyed = () => true } = {},
) {
  if (paper.printing) height *= 0.72;
  const known = (all) =>
    all
      .map((series) => ({
        ...series,
        points: series.points.filter((point) => !point.includes(null) && point[0] <= LAST),
      }))
      .filter((series) => series.points.length);
  [lines, bands] = [known(lines), known(bands)];
  const points = [...lines, ...bands].flatMap((series) => series.points);
  if (!points.length)
    return box.replaceChildren(element("p", { class: "small" }, say("There is no such figure here.")));
  const values = points.flatMap((point) => point.slice(1));
  decimals ??= decimalsOf(lines.flatMap((line) => line.points.map(([, value]) => value)));
  const scale = ticks(Math.min(...values, ...(fromZero ? [0] : [])), Math.max(...values), 5, decimals);
  const label =
    scale[1] - scale[0] < 0.99
      ? (value) => number(value, decimals)
      : scale.some((value) => value && short(value) === number(value))
        ? (value) => number(value)
        : short;
  const start = Math.min(FIRST, ...points.map((point) => point[0]));
  drawChart(
    box,
    title,
    height,
    (width) => {
      const x = (year) => 62 + ((width - 80) * (year - start)) / (LAST - start);
      const y = (value) => height - 24 - ((height - 34) * (value - scale[0])) / (scale.at(-1) - scale[0]);
      const path = (series, part) =>
        series.map((point) => `${x(point[0]).toFixed(1)},${y(point[part]).toFixed(1)}`).join(" ");
      const years = ticks(start - yearZero(), LAST - yearZero(), width / 75)
        .map((year) => year + yearZero())
        .filter((year) => year >= start && year <= LAST);
      return [
        scale
          .map((value) => [
            shape("line", {
              x1: 62,
              x2: width - 18,
              y1: y(value),
              y2: y(value),
              stroke: value ? "#e6ebed" : "#8c9aa0",
            }),
            shape("text", { x: 56, y: y(value) + 4, "text-anchor": "end" }, label(value)),
          ])
          .flat(),
        years.map((year) =>
          shape(
            "text",
            { x: x(year), y: height - 6, "text-anchor": "middle" },
            yearZero() ? `${year - yearZero()}年` : String(year),
          ),
        ),
        bands.map((band) =>
          shape("polygon", {
            points: path(band.points, 1) + " " + path([...band.points].reverse(), 2),
            fill: band.colour,
          }),
        ),
        shape("line", {
          x1: x(view.year),
          x2: x(view.year),
          y1: 8,
          y2: height - 24,
          stroke: "#8c9aa0",
          "stroke-dasharray": "3 3",
        }),
        lines.map((line) =>
          shape("polyline", {
            points: path(line.points, 1),
            fill: "none",
            stroke: line.colour,
            "stroke-width": 2.2,
            "stroke-dasharray": line.dash ?? null,
          }),
        ),
        lines.flatMap((line) =>
          line.points.map(([year, value]) =>
            shape(
              "circle",
              {
                cx: x(year),
                cy: y(value),
                r: year === view.year ? 4 : 5,
                fill: year === view.year ? line.colour : "transparent",
              },
              shape("title", {}, `${line.label} ${yearOf(year)}: ${number(value, decimals)}`),
            ),
          ),
        ),
      ];
    },
    [...lines.filter(keyed).map((line) => ({ ...line, isLine: true })), ...bands],
  );
}

function pyramidChart(box, area) {
  const groups = DATA.firstAges.length,
    counts = rowOf(DATA.pyramids, area),
    height = 220;
  const count = (year, sex, group) => counts[((year - FIRST) * 2 + sex) * groups + group];
  const reach = Math.max(...counts, 1),
    scale = ticks(0, reach, 3).filter((value) => value <= reach);
  const ages = (group) =>
    group === groups - 1 ? `${DATA.firstAges[group]}+` : `${DATA.firstAges[group]}–${DATA.firstAges[group] + 4}`;
  const keys = [
    { label: `${say("Men")} ${yearOf(view.year)}`, colour: BLUE },
    { label: `${say("Women")} ${yearOf(view.year)}`, colour: ORANGE },
  ];
  drawChart(
    box,
    say("Age pyramid"),
    height,
    (width) => {
      const step = (height - 28) / groups,
        y = (group) => height - 24 - step * group;
      const x = (sex, value) => width / 2 + (sex ? 1 : -1) * (16 + ((width / 2 - 40) * value) / reach);
      return [0, 1].map((sex) => [
        ...scale.map((value) =>
          shape("text", { x: x(sex, value), y: height - 6, "text-anchor": "middle" }, short(value)),
        ),
        ...DATA.firstAges.map((_, group) => {
          const value = count(view.year, sex, group),
            ends = [x(sex, 0), x(sex, value)];
          const bar = {
            x: Math.min(...ends),
            width: Math.abs(ends[1] - ends[0]),
            y: y(group + 1),
            height: step - 1,
            fill: keys[sex].colour,
            opacity: 0.85,
          };
          return shape("rect", bar, shape("title", {}, `${keys[sex].label}, ${ages(group)}: ${number(value)}`));
        }),
        shape("polyline", {
          fill: "none",
          stroke: INK,
          points: DATA.firstAges
            .map((_, group) =>
              [group, group + 1].map((edge) => `${x(sex, count(FIRST, sex, group))},${y(edge)}`).join(" "),
            )
            .join(" "),
        }),
        ...DATA.firstAges.flatMap((age, group) =>
          sex || age % 20 ? [] : [shape("text", { x: width / 2, y: y(group), "text-anchor": "middle" }, String(age))],
        ),
      ]);
    },
    [...keys, { label: yearOf(FIRST), colour: INK }],
  );
}

// The nation's assumptions: the past, the path with its range, and NDC's variants.
function outlookCharts(holder, charts) {
  const boxes = charts.map(() => element("div", { class: "chart" }));
  holder.replaceChildren(
    ...charts.map(({ title }, index) => element("div", {}, element("h3", {}, title[view.lang]), boxes[index])),
  );
  charts.forEach(({ title, lines, band }, index) =>
    lineChart(
      boxes[index],
      title[view.lang],
      lines.map((line) => ({ ...line, label: line.name[view.lang] })),
      {
        bands: band ? [{ label: say("{0}% interval", 80), colour: "#b5d2e4", points: band }] : [],
        height: 180,
        fromZero: false,
      },
    ),
  );
}
