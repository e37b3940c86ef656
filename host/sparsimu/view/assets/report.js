// The report: puts each node's plots in place, and pages its falls and bouts.

const FALLS_AT_A_TIME = 12;
const BOUTS_A_PAGE = 15;

const fixed = (places, scale = 1) => (value) => (scale * value).toFixed(places);
const BOUT_COLUMNS = [
  ["Start", "", (time_s, data) => when(data, time_s)],
  ["Length", "", span],
  ["Steps", "", (steps) => steps.toLocaleString("en")],
  ["Speed", "m/s", fixed(2)],
  ["Cadence", "steps/min", fixed(1)],
  ["Stride", "m", fixed(2)],
  ["Step time", "s", fixed(2)],
  ["Stride time", "s", fixed(2)],
  ["Step CV", "%", fixed(1, 100)],
  ["Stride CV", "%", fixed(1, 100)],
  ["Regularity", "step", fixed(2)],
  ["Regularity", "stride", fixed(2)],
  ["Symmetry", "", fixed(2)],
];

function showTimeline(root, data) {
  const place = root.querySelector(".timeline");
  const lastDay = !data.outline && data.pieces.at(-1);
  place.style.height = `${lastDay ? 78 + 40 * lastDay.row : 220}px`;
  const draw = lastDay ? dailyTimeline : oneRowTimeline;
  Bokeh.Plotting.show(draw(data, root, () => place.clientWidth), place);
  for (const key of root.querySelectorAll("[data-label]")) {
    key.style.setProperty("--key", labelColour(key.dataset.label));
  }
}

/** A plot is costly, so falls come a dozen at a time. */
function showFalls(root, data) {
  const figures = [...root.querySelectorAll(".falls figure")];
  const more = root.querySelector(".more-falls");
  let shown = 0;
  more.onclick = () => {
    figures.forEach((figure, index) => {
      figure.hidden = index >= shown + FALLS_AT_A_TIME;
      if (index >= shown && !figure.hidden) {
        const place = figure.appendChild(element("div", "plot"));
        Bokeh.Plotting.show(fallPlot(data, index, () => place.clientWidth), place);
      }
    });
    shown += FALLS_AT_A_TIME;
    more.hidden = shown >= figures.length;
    more.textContent = `Show more (${figures.length - shown} left)`;
  };
  more.onclick();
}

function showBouts(root, data) {
  const table = root.querySelector(".bouts");
  const pager = root.querySelector(".pager");
  const [range, previous, next] = pager.children;
  const bouts = [...data.bouts];

  function showPage(first) {
    const page = bouts.slice(first, first + BOUTS_A_PAGE);
    table.tBodies[0].replaceChildren(...page.map((bout) => element("tr", "", ...bout.map(
      (value, column) => element("td", "", value === null ? "–" : BOUT_COLUMNS[column][2](value, data))))));
    range.textContent = `${first + 1} to ${first + page.length} of ${bouts.length.toLocaleString("en")}`;
    previous.disabled = first === 0;
    next.disabled = first + page.length === bouts.length;
    previous.onclick = () => showPage(first - BOUTS_A_PAGE);
    next.onclick = () => showPage(first + BOUTS_A_PAGE);
  }

  const headings = BOUT_COLUMNS.map(([name, unit], column) => {
    const heading = element("th", "", element("button", "", element("span", "", name), element("small", "", unit)));
    heading.onclick = () => {
      const sign = heading.ariaSort === "descending" ? 1 : -1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      bouts.sort((a, b) => (a[column] === null) - (b[column] === null) || sign * (a[column] - b[column]));
      showPage(0);
    };
    return heading;
  });
  table.tHead.rows[0].append(...headings);
  pager.hidden = bouts.length <= BOUTS_A_PAGE;
  showPage(0);
}

for (const root of document.querySelectorAll("article")) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const steps = root.querySelector(".steps");
  showTimeline(root, data);
  showFalls(root, data);
  if (steps) Bokeh.Plotting.show(stepsPlot(data, () => steps.clientWidth), steps);
  for (const place of root.querySelectorAll("[data-trend]")) {
    Bokeh.Plotting.show(trendPlot(data, place.dataset.trend, () => place.clientWidth), place);
  }
  if (data.bouts.length) showBouts(root, data);
}
