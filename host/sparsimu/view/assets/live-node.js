// One node's card: its figures and its scrolling plot.

const SHOWN_S = 20;
const MOST_BEHIND_S = 8;
const MARKS = { fall: "fall", marker: "ink" };

const counted = (number, noun) => number && `${number} ${noun}${number > 1 ? "s" : ""}`;

function fromTemplate(id) {
  return document.getElementById(id).content.firstElementChild.cloneNode(true);
}

/** Put each text in the element whose data-show names it. */
function show(root, texts) {
  for (const [name, text] of Object.entries(texts)) {
    const target = root.querySelector(`[data-show="${name}"]`);
    if (target.textContent !== text) target.textContent = text;
  }
}

class NodeCard {
  constructor(parent) {
    this.root = parent.appendChild(fromTemplate("node"));
    this.newest_s = this.edge_s = 0;
    this.speed = 1;
    this.midnight_s = null;
    this.received = new Bokeh.ColumnDataSource({ data: unpack(null) });
    this.original = new Bokeh.ColumnDataSource({ data: unpack(null) });
    this.gaps = new Bokeh.ColumnDataSource({ data: { left: [], right: [] } });
    this.marks = new Bokeh.ColumnDataSource({ data: { time_s: [], colour: [] } });
    this.times = new Bokeh.Range1d({ start: 0, end: SHOWN_S });
    this.levels = new Bokeh.Range1d({ start: -1.5, end: 2 });

    const plot = quietFigure({
      x_range: this.times, y_range: this.levels, min_border_left: 44, yLabel: gLabel,
      xLabel: (tick) => (tick < 0 ? "" : this.midnight_s === null ? clock(tick) : timeOfDay(tick - this.midnight_s)),
    });
    tickByClock(plot, () => 5);
    shadeGaps(plot, this.gaps);
    drawAxes(plot, this.original, { line_color: colour("original"), line_width: 4.5 });
    drawAxes(plot, this.received, { line_width: 1.5 });
    plot.vspan({ field: "time_s" }, {
      source: this.marks, line_color: { field: "colour" }, line_dash: "dashed", level: "underlay",
    });
    Bokeh.Plotting.show(plot, this.root.querySelector(".plot"));
  }

  /** `stale` says why nothing on the card is current any more, or is empty. */
  update(node, log, stale) {
    const { link, signal } = node;
    const health = stale || (node.silent ? "Silent" : link?.losing ? "Losing data" : link ? "Good" : "–");
    const losses = link?.collecting ? `collecting the log, ${link.collecting}` : link?.losses;
    const noFalls = node.unjudged ? "falls not always judged" : "no falls";
    show(this.root, {
      name: node.name,
      battery: node.battery_v ? `Battery ${node.battery_v.toFixed(2)} V` : "",
      activity: stale || node.silent ? "–" : node.activity.replace("_", " "),
      falls: [counted(node.falls, "fall") || noFalls, counted(node.stumbles, "stumble")].filter(Boolean).join(", "),
      cadence: (!stale && node.cadence_spm?.toFixed(0)) || "–",
      speed: node.speed_m_s ? `${node.speed_m_s.toFixed(2)} m/s` : "–",
      steps: node.steps.toLocaleString("en"),
      saving: link?.saving ?? "–",
      bytes: link?.bytes ?? "",
      health,
      losses: node.silent ? `for ${node.quiet}` : link ? losses || `${link.frames}, none lost` : "",
    });
    this.root.classList.toggle("stale", Boolean(stale));
    this.root.classList.toggle("troubled", health !== "Good");
    this.root.classList.toggle("fallen", node.falls > 0);
    if (signal && health !== "Unknown") this.draw(signal);
    this.mark(log.filter(({ kind, node: name }) => kind in MARKS && [node.name, ""].includes(name)));
  }

  draw(signal) {
    const hints = signal.body_frame ? [" up", " right", " forward"] : ["", "", ""];
    show(this.root, Object.fromEntries(AXES.map((axis, index) => [axis, axis + hints[index]])));
    this.midnight_s = signal.midnight_s;
    this.root.querySelector(".original").hidden = !signal.original;
    this.received.data = unpack(signal.received);
    this.original.data = unpack(signal.original);
    this.gaps.data = gapsIn(this.received.data);

    // Motion comes a window at a time. Reveal it at the pace at which it comes.
    const now = performance.now();
    const behind_s = signal.end_s - this.edge_s;
    if (behind_s < 0 || behind_s > MOST_BEHIND_S) this.edge_s = signal.end_s;
    this.speed = Math.max(1, behind_s / ((now - this.drawnAt) / 1000) || 1);
    [this.newest_s, this.drawnAt] = [signal.end_s, now];
    this.scroll(0);
  }

  mark(entries) {
    const time_s = entries.map((entry) => entry.time_s);
    if (String(time_s) !== String(this.marks.data.time_s)) {
      this.marks.data = { time_s, colour: entries.map((entry) => colour(MARKS[entry.kind])) };
    }
  }

  scroll(elapsed_s) {
    this.edge_s = Math.min(this.newest_s, this.edge_s + this.speed * elapsed_s);
    const { top, bottom } = this.root.getBoundingClientRect();
    if (bottom < 0 || top > innerHeight) return;
    const start = this.edge_s - SHOWN_S;
    let [low, high] = [-1, 1.5];
    for (const { data } of [this.received, this.original]) {
      data.time_s.forEach((time_s, row) => {
        if (time_s >= start) {
          low = Math.min(low, data.x[row], data.y[row], data.z[row]);
          high = Math.max(high, data.x[row], data.y[row], data.z[row]);
        }
      });
    }
    this.times.setv({ start, end: this.edge_s });
    this.levels.setv({ start: Math.floor(2 * low) / 2 - 0.2, end: Math.ceil(2 * high) / 2 + 0.2 });
  }
}
