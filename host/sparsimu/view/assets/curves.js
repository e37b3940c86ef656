// The papers' curves: a plot for each sweep.

const CURVE_COLOURS = 6;
const DASHES = ["solid", "dashed", "dotted"];

function drawCurves(section, { x, curves }, solvers) {
  const plot = quietFigure({ min_border_right: 12, xLabel: String, yLabel: String });
  Object.entries(curves).forEach(([name, values], place) => {
    const at = solvers.includes(name) ? solvers.indexOf(name) : place; // A solver keeps its colour.
    const key = colour(`curve-${at % CURVE_COLOURS}`);
    const points = values.map((y, step) => ({ x: x[step], y, tip: `${name} at ${x[step]}: ${y.toFixed(1)}` }));
    const source = sourceOf(points, "x", "y", "tip");
    const line_dash = DASHES[Math.floor(at / CURVE_COLOURS) % DASHES.length];
    plot.line({ field: "x" }, { field: "y" }, { source, line_color: key, line_width: 2, line_dash });
    addTips(plot, plot.scatter({ field: "x" }, { field: "y" }, { source, size: 6, color: key }));
    const swatch = element("i", "");
    swatch.style.setProperty("--key", key);
    section.querySelector(".legend").append(element("li", "", swatch, element("b", "", name)));
  });
  Bokeh.Plotting.show(plot, section.querySelector(".plot"));
}

const panels = JSON.parse(document.querySelector("article script").textContent);
const solvers = Object.keys(panels[0].curves);
document.querySelectorAll(".curves").forEach((section, at) => drawCurves(section, panels[at], solvers));
