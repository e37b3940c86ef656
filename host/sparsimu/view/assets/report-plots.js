// The report's plots. `data` is what page.py packs for one node.

const labelColour = (label) => colour(/^[a-z_]+$/.test(label) ? label : "unknown") || colour("accent");
const pieceAt = (data, time_s) => data.pieces.findLast((piece) => piece.start_s <= time_s) ?? data.pieces[0];

/** A time as the time line has it: day and time of day, or else stream time. */
function when(data, time_s) {
  const piece = pieceAt(data, time_s);
  if (!piece) return clock(time_s);
  return `${piece.day} ${timeOfDay(time_s - piece.midnight_s)}`;
}

/** A tick's time of day without needless seconds, or else its stream time. */
function tickLabel(data, time_s) {
  const piece = pieceAt(data, time_s);
  if (!piece) return clock(time_s);
  const text = timeOfDay(time_s - piece.midnight_s + 0.01);
  return data.duration_s > 900 ? text.replace(/:00$/, "") : text;
}

function addBoxes(plot, rows) {
  const sides = ["left", "right", "bottom", "top"];
  return plot.quad({
    ...Object.fromEntries(sides.map((side) => [side, { field: side }])),
    source: sourceOf(rows, ...sides, "colour", "tip"),
    fill_color: { field: "colour" }, line_color: null,
  });
}

function addZoom(plot) {
  if (matchMedia("(pointer: coarse)").matches) return; // There a drag scrolls the page.
  const { start, end } = plot.x_range;
  plot.add_tools(new Bokeh.BoxZoomTool({ dimensions: "width" }));
  plot.on_event("doubletap", () => plot.x_range.setv({ start, end }));
}

/** Triangles for falls and stumbles and diamonds for markers, where `place` puts their times. */
function addPins(plot, data, root, place) {
  const pins = (times_s, selector, marker, name) => [...root.querySelectorAll(selector)].map((text, index) => ({
    ...place(times_s[index]), marker, colour: colour(name),
    tip: `${when(data, times_s[index])} · ${text.textContent}`,
  }));
  const rows = [
    ...pins(data.markers_s, ".markers dd", "diamond", "ink"),
    ...pins(data.stumbles_s, ".stumbles dd", "inverted_triangle", "warn"),
    ...pins(data.falls_s, ".falls h3", "inverted_triangle", "fall"),
  ];
  return plot.scatter({ field: "x" }, { field: "y" }, {
    source: sourceOf(rows, "x", "y", "marker", "colour", "tip"), marker: { field: "marker" },
    size: 13, fill_color: { field: "colour" }, line_color: colour("card"),
  });
}

function stretchesOf(data) {
  const { labels, label, start_s, length_s } = data.activity;
  const colours = labels.map(labelColour);
  return start_s.map((start, index) => ({
    left: start, right: start + length_s[index], colour: colours[label[index]],
    tip: `${when(data, start)} · ${labels[label[index]].replace("_", " ")} · ${span(length_s[index])}`,
  }));
}

/** The size of the acceleration over the whole stream, above a band of activity. */
function oneRowTimeline(data, root, width) {
  const { bin_s, bins, low_g, high_g } = data.outline;
  const top_g = Math.max(2, ...high_g);
  const plot = quietFigure({
    x_range: [0, data.duration_s || 1], y_range: [-0.24 * top_g, 1.16 * top_g],
    xLabel: (time_s) => tickLabel(data, time_s), yLabel: (tick) => (tick < 0 ? "" : gLabel(tick)),
    min_border_right: 26,
  });
  tickByClock(plot, () => width() / 85, data.pieces.length ? 1 : 0, data.pieces[0]?.midnight_s);
  plot.left[0].ticker.desired_num_ticks = 4;
  const zigzag = bins.flatMap((bin, index) => {
    const ends_g = [low_g[index], high_g[index]];
    if (low_g[index + 1] < low_g[index]) ends_g.reverse();
    const atGap = bins[index + 1] > bin + 2; // A slow clock can skip one bin.
    return [...ends_g, ...(atGap ? [NaN] : [])].map((y) => ({ x: (bin + 0.5) * bin_s, y }));
  });
  plot.line({ field: "x" }, { field: "y" }, {
    source: sourceOf(zigzag, "x", "y"), line_color: colour("muted"), line_join: "round",
  });
  const band = addBoxes(plot, stretchesOf(data).map((box) => ({ ...box, bottom: -0.24 * top_g, top: -0.06 * top_g })));
  addTips(plot, band, addPins(plot, data, root, (time_s) => ({ x: time_s, y: 1.09 * top_g })));
  addZoom(plot);
  return plot;
}

/** A band of activity for each day, against the time of day. */
function dailyTimeline(data, root, width) {
  const days = [];
  for (const { row, label } of data.pieces) days[row] = label;
  const plot = quietFigure({
    x_range: [0, DAY_S], y_range: [days.length - 0.6, -0.7], min_border_right: 20,
    xLabel: (of_day_s) => (of_day_s === DAY_S ? "24:00" : timeOfDay(of_day_s).slice(0, 5)), yLabel: (row) => days[row],
  });
  tickByClock(plot, () => width() / 85, 60);
  plot.left[0].ticker = new Bokeh.FixedTicker({ ticks: [...days.keys()] });
  plot.ygrid.visible = false;
  const stretches = stretchesOf(data);
  const band = addBoxes(plot, data.pieces.filter((piece) => piece.has_data).flatMap(({ row, start_s, end_s, midnight_s }) =>
    stretches.filter(({ left, right }) => right > start_s && left < end_s).map((box) => ({
      ...box, top: row - 0.28, bottom: row + 0.28,
      left: Math.max(box.left, start_s) - midnight_s, right: Math.min(box.right, end_s) - midnight_s,
    }))));
  const pins = addPins(plot, data, root, (time_s) => {
    const { row, midnight_s } = pieceAt(data, time_s);
    return { x: time_s - midnight_s, y: row - 0.42 };
  });
  addTips(plot, band, pins);
  addZoom(plot);
  return plot;
}

function stepsPlot(data, width) {
  const least_s = data.duration_s / 500; // Or an hour that was cut short could not be seen.
  const most = Math.max(10, ...data.hours.map(([, , steps]) => steps));
  const plot = quietFigure({
    x_range: [0, data.duration_s + least_s], y_range: [0, 1.08 * most], min_border_right: 30,
    xLabel: (time_s) => (data.outline ? tickLabel(data, time_s) : when(data, time_s + 1).replace(/( 00:00)?:\d\d$/, "")),
    yLabel: (steps) => steps.toLocaleString("en"),
  });
  tickByClock(plot, () => width() / 130, 3600, data.pieces[0]?.midnight_s);
  plot.left[0].ticker.desired_num_ticks = 3;
  const walking = colour("walking");
  addTips(plot, addBoxes(plot, data.hours.map(([start_s, end_s, steps]) => ({
    left: 0.9 * start_s + 0.1 * end_s, right: Math.max(0.1 * start_s + 0.9 * end_s, start_s + least_s), bottom: 0, top: steps,
    colour: walking, tip: `${when(data, Math.ceil(start_s)).slice(0, -3)} · ${steps.toLocaleString("en")} steps`,
  }))));
  return plot;
}

const TRENDS = {
  speed_m_s: (speed) => `${+speed.toFixed(2)} m/s`,
  steps: (steps) => steps.toLocaleString("en"),
  longest_bout_min: (minutes) => span(60 * minutes),
};

/** One measure from day to day. A day that is not valid is pale. */
function trendPlot({ days }, measure, width) {
  const words = TRENDS[measure];
  const plot = quietFigure({
    x_range: [-0.6, days.length - 0.4], y_range: [0, 1.1 * Math.max(...days.map((day) => day[measure] ?? 0)) || 1],
    xLabel: (index) => days[index].name.replace(/^[A-Za-z]{3} (?=\d+ )/, ""), yLabel: (tick) => (tick ? words(tick) : "0"),
    min_border_right: 14,
  });
  const every = Math.ceil(days.length / Math.max(2, width() / 75));
  plot.below[0].ticker = new Bokeh.FixedTicker({ ticks: [...days.keys()].filter((index) => index % every === 0) });
  plot.left[0].ticker.desired_num_ticks = 3;
  plot.xgrid.visible = false;
  addTips(plot, addBoxes(plot, days.flatMap((day, index) => (day[measure] === null ? [] : [{
    left: index - 0.38, right: index + 0.38, bottom: 0, top: day[measure],
    colour: colour(day.partial ? "still" : "walking"), tip: `${day.name} · ${words(day[measure])}`,
  }]))));
  return plot;
}

function fallPlot(data, index, width) {
  const columns = unpack(data.traces[index]);
  const plot = quietFigure({
    x_range: data.fall_span_s, yLabel: gLabel, min_border_right: 14,
    xLabel: (tick) => (tick ? `${tick > 0 ? "+" : "−"}${Math.abs(tick)} s` : "impact"),
  });
  tickByClock(plot, () => Math.min(9, width() / 55));
  plot.left[0].ticker.desired_num_ticks = 4;
  shadeGaps(plot, new Bokeh.ColumnDataSource({ data: gapsIn(columns) }));
  drawAxes(plot, new Bokeh.ColumnDataSource({ data: columns }), { line_width: 1.5 });
  addZoom(plot);
  return plot;
}
