// The comparison: a panel for each measure, against bits a sample.

const PANELS = [
  ["snr_db", "SNR, dB"],
  ["prd_percent", "PRD, %"],
  ["nmse", "NMSE", "log"],
  ["correlation", "Correlation"],
  ["decode_ms", "Decode time, ms a window", "log"],
  ["estimated_battery_h", "Battery life, h (an estimate)"],
];

const colourOf = (profile) => colour(`profile-${profile.replace(" ", "-")}`);

function panel(scores, key, scale) {
  const plot = quietFigure({
    y_axis_type: scale ?? "linear", min_border_right: 12,
    x_range: [0, 1.06 * Math.max(...scores.map((score) => score.bits_per_sample))],
    xLabel: String, yLabel: (tick) => (tick && tick < 0.001 ? tick.toExponential(0) : String(tick)),
  });
  plot.left[0].ticker.desired_num_ticks = 4;
  const hasValue = (score) => score[key] !== null && (!scale || score[key] > 0) && (key !== "snr_db" || score.nmse);
  const points = scores.filter(hasValue).map((score) => ({
    ...score, x: score.bits_per_sample, y: score[key], colour: colourOf(score.profile),
    alpha: score.usual ? 1 : 0,
    tip: `${[score.profile, score.setting, score.solver].filter(Boolean).join(" · ")}: ${score[key].toPrecision(3)}`,
  })).sort((a, b) => a.x - b.x);
  for (const profile of new Set(points.map((point) => point.profile))) {
    const source = sourceOf(points.filter((point) => point.profile === profile && point.usual), "x", "y");
    plot.line({ field: "x" }, { field: "y" }, { source, line_color: colourOf(profile), line_width: 2 });
  }
  addTips(plot, plot.scatter({ field: "x" }, { field: "y" }, {
    source: sourceOf(points, "x", "y", "colour", "alpha", "tip"), size: 8,
    line_color: { field: "colour" }, fill_color: { field: "colour" }, fill_alpha: { field: "alpha" },
  }));
  return plot;
}

const scores = JSON.parse(document.querySelector("article script").textContent);
for (const [key, title, scale] of PANELS) {
  const place = element("div", "plot");
  document.querySelector(".panels").append(element("figure", "", element("h3", "", title), place));
  Bokeh.Plotting.show(panel(scores, key, scale), place);
}
