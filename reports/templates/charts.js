// Draws each `.chart` element with plotly.js. Its JSON is either a list of complete figures, or a
// panel of columns from which the reader chooses the x and y axes.
"use strict";
(() => {
  const MAX_DECADES = 32;
  const MAX_NAMED_CURVES = 12;

  // plotly interprets some HTML tags in labels, so the user's text must be escaped.
  const escapeHtml = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  const rgb = (style, alpha = 1) => `rgba(${style.colour.join(",")},${alpha})`;
  const dashes = (lengths) => (lengths.length ? lengths.map((length) => `${length}px`).join(",") : "solid");
  const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

  function element(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  const select = (name, options) =>
    element("select", { name, ariaLabel: name }, ...options.map(([value, text]) => new Option(text, value)));

  function checkbox(name, text, checked) {
    return element("label", {}, element("input", { type: "checkbox", name, checked }), ` ${text}`);
  }

  /** Builds a figure from two columns of a panel, in the same form as the complete figures. */
  function view(panel, xName, yName) {
    const isPath = yName === "trajectory";
    const [xColumn, yColumn] = isPath ? ["x1", "x2"] : [xName, yName];
    const series = (line, role, name) => {
      const [x, y] = [line.columns[xColumn], line.columns[name]];
      const known = x && y ? [...x.median.keys()].filter((i) => x.median[i] !== null && y.median[i] !== null) : [];
      const points = known.map((i) => [x.median[i], y.median[i]]);
      const band = y?.low.length ? known.map((i) => [x.median[i], y.low[i], y.high[i]]) : [];
      return points.length ? [{ ...line, role, points, band }] : [];
    };
    const countsGradients = (line) => line.columns[xName]?.median.at(-1) === line.columns["gradient-calls"].median.at(-1);
    const hasLowerBound = yName === "gap" && xName.endsWith("-calls") && panel.lines.every(countsGradients);
    const lower = hasLowerBound ? panel.lines.flatMap((line) => series(line, "LowerBound", "lower-bound")) : [];
    const all = panel.lines.flatMap((line) => [...series(line, "Curve", yColumn), ...series(line, "Bound", `${yColumn}-bound`)]);
    const label = (list, name) => list.find((measure) => measure.name === name).label;
    const start = extent(all.filter((s) => s.role === "Curve").map((s) => s.points[0][1]))[1];
    return {
      x: { label: isPath ? "x₁" : label(panel.costs, xName) },
      y: { label: isPath ? "x₂" : label(panel.qualities, yName), cap: isPath ? null : start + 1e4 * Math.abs(start) },
      floor: yName === "gap" ? panel.floor : null,
      series: [...all, ...lower.sort((a, b) => b.points.at(-1)[0] - a.points.at(-1)[0]).slice(0, 1)],
    };
  }

  /** Returns the axis range for the measured curves. Bounds and diverging curves may exceed it. */
  function range(axis, values, margin) {
    const shown = values.filter((v) => !axis.log || v > 0).map((v) => Math.min(v, axis.cap ?? Infinity));
    let [low, high] = extent([...shown, ...(axis.range ?? []).filter((v) => !axis.log || v > 0)].map((v) => (axis.log ? Math.log10(v) : v)));
    if (!(low <= high)) return undefined;
    if (axis.log) low = Math.max(low, high - MAX_DECADES);
    const padding = margin * (high - low) || Math.abs(high) / 2 || 0.5;
    return [low - padding, high + padding];
  }

  /** Returns log-axis ticks. A short range gets full labels, as plotly would label 200 as 2. */
  function logTicks([low, high]) {
    if (high - low >= 2) return { dtick: Math.ceil((high - low) / 9) };
    const leading = high - low < 1 ? [1, 1.5, 2, 3, 4, 5, 6, 8] : [1, 2, 5];
    const tickvals = [0, 1, 2].flatMap((more) => leading.map((digit) => Number(`${digit}e${Math.floor(low) + more}`)));
    return high - low < 0.4 ? {} : { tickvals, ticktext: tickvals.map((v) => (v < 1e-3 || v >= 1e6 ? v.toExponential() : String(v))) };
  }

  function traces(series, figure, bottom, hidden) {
    const isBelow = (y) => figure.y.log && y <= 0;
    const lift = (y) => (isBelow(y) ? bottom : y);
    const isLower = series.role === "LowerBound";
    const name = isLower ? "lower bound" : escapeHtml(series.label);
    const common = { type: "scatter", name, meta: series.label, legendgroup: name, showlegend: false, visible: hidden.has(series.label) && !isLower ? "legendonly" : true };
    const [x, y] = [0, 1].map((part) => series.points.map((point) => point[part]));
    const colour = isLower ? "#555" : rgb(series.style);
    const dash = { Curve: dashes(series.style.dash), Bound: "1px,3px", LowerBound: "3px,3px" }[series.role];
    const line = {
      ...common, x, y: y.map(lift), customdata: y,
      mode: x.length === 1 ? "markers" : series.has_markers ? "lines+markers" : "lines",
      line: { color: colour, dash, width: series.role === "Bound" ? 1.3 : 2 },
      marker: { color: colour, size: 7 },
      showlegend: series.role !== "Bound",
      hovertemplate: `%{x:.6~g}, %{customdata:.4~g}<br>%{fullData.name}${series.role === "Bound" ? ", bound" : ""}<extra></extra>`,
    };
    const outline = [...series.band.map(([at, low]) => [at, low]), ...series.band.map(([at, , high]) => [at, high]).reverse()];
    const band = { ...common, x: outline.map((p) => p[0]), y: outline.map((p) => lift(p[1])), mode: "none", fill: "toself", fillcolor: rgb(series.style, 0.15), hoverinfo: "skip" };
    const zeros = series.role === "Curve" ? x.filter((_, i) => isBelow(y[i])) : [];
    const marks = { ...common, x: zeros, y: zeros.map(() => bottom), mode: "markers", cliponaxis: false, marker: { color: colour, symbol: "triangle-down", size: 8 }, hovertemplate: "zero or negative<extra></extra>" };
    return [band, line, marks].filter((trace) => trace.x.length);
  }

  function draw(plot, figure, showsBounds, hidden) {
    const curves = figure.series.filter((series) => series.role === "Curve");
    const singlePoints = figure.series.filter((series) => series.points.length === 1 && showsBounds);
    const heights = [...curves, ...singlePoints].flatMap((s) => [...s.points.map((p) => p[1]), ...s.band.flatMap((b) => b.slice(1))]);
    if (figure.floor && heights.some((y) => y <= 0)) heights.push(figure.floor / 100);
    const yRange = range(figure.y, heights, 0.04);
    const bottom = 10 ** (yRange?.[0] ?? 0);
    const axis = (about, span) => ({
      title: { text: escapeHtml(about.label), standoff: 8 }, type: about.log ? "log" : "linear", range: span, exponentformat: "power",
      showline: true, mirror: true, linecolor: "#888", gridcolor: "#e6e6e6", zeroline: false, automargin: true,
      ...(about.log && span ? logTicks(span) : {}),
    });
    const hasFloor = figure.floor && figure.y.log && figure.floor > bottom;
    const floor = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: bottom, y1: figure.floor, fillcolor: "rgba(0,0,0,0.08)", line: { width: 0 }, layer: "below", label: { text: "precision floor", textposition: "top left", font: { size: 10 } } };
    const shown = figure.series.filter((series) => showsBounds || series.role === "Curve");
    const layout = {
      xaxis: axis(figure.x, range(figure.x, curves.flatMap((s) => s.points.map((p) => p[0])), 0.015)),
      yaxis: axis(figure.y, yRange),
      shapes: hasFloor ? [floor] : [],
      height: 420, margin: { t: 30, r: 12, b: 46, l: 56 }, showlegend: false, hovermode: "closest",
      font: { family: "system-ui, sans-serif", color: "#222" },
    };
    const data = shown.flatMap((series) => traces(series, figure, bottom, hidden));
    const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
    return Plotly.react(plot, data, layout, { responsive: true, displaylogo: false, modeBarButtons: buttons, doubleClick: "reset" });
  }

  /** Builds the legend's buttons. If there are many curves, each family gets one button. */
  function legend(curves, hidden, redraw) {
    const button = (text, members, style) => {
      const labels = members.map((curve) => curve.label);
      const isOff = labels.every((label) => hidden.has(label));
      const sample = document.createElementNS("http://www.w3.org/2000/svg", "svg");
      sample.innerHTML = `<line x2="32" y1="4" y2="4" stroke-width="2.5" stroke="${rgb(style)}" stroke-dasharray="${style.dash.join(" ")}"/>`;
      const node = element("button", { type: "button", ariaPressed: String(!isOff) }, sample, text);
      node.onclick = (event) => {
        if (event.detail === 2) {
          const others = curves.map((curve) => curve.label).filter((label) => !labels.includes(label));
          const wasAlone = others.every((label) => hidden.has(label));
          hidden.clear();
          if (!wasAlone) {
            for (const label of others) hidden.add(label);
          }
        } else if (isOff) {
          for (const label of labels) hidden.delete(label);
        } else {
          for (const label of labels) hidden.add(label);
        }
        redraw();
      };
      return node;
    };
    if (curves.length <= MAX_NAMED_CURVES) return curves.map((curve) => button(curve.label, [curve], curve.style));
    return [...new Set(curves.map((curve) => curve.family))].map((family) => {
      const members = curves.filter((curve) => curve.family === family);
      const text = members.length > 1 ? `${family} (${members.length} variants, light to dark)` : members[0].label;
      return button(text, members, members[members.length >> 1].style);
    });
  }

  function mount(chart) {
    const data = JSON.parse(chart.querySelector("script").textContent);
    const isPanel = chart.dataset.kind === "panel";
    const [form, plot, keys, links] = [["form", "controls"], ["div", "plot"], ["div", "legend"], ["p", "quiet small"]].map(([tag, className]) => element(tag, { className }));
    const named = (measures) => measures.map((measure) => [measure.name, measure.label]);
    if (isPanel) {
      const path = data.lines.some((line) => line.columns.x1) ? [["trajectory", "trajectory"]] : [];
      const showsBounds = data.lines.length <= MAX_NAMED_CURVES;
      form.append(select("y", [...named(data.qualities), ...path]), "against", select("x", named(data.costs)));
      form.elements.x.value = data.main_cost.name;
      form.append(checkbox("logY", "log y", true), checkbox("logX", "log x", false), checkbox("bounds", "theoretical bounds (dotted)", showsBounds));
    } else if (data.length > 1) {
      form.append(select("figure", data.map((figure, index) => [index, figure.caption])));
    }
    chart.append(form, plot, keys, links);
    const hidden = new Set();
    const controls = form.elements;
    const current = () => {
      if (!isPanel) return data[controls.figure?.value ?? 0];
      const figure = view(data, controls.x.value, controls.y.value);
      const isPath = controls.y.value === "trajectory";
      for (const name of ["x", "logX", "logY", "bounds"]) controls[name].disabled = isPath;
      [figure.x.log, figure.y.log] = [controls.logX, controls.logY].map((box) => box.checked && !isPath);
      return figure;
    };
    const redraw = () => {
      const figure = current();
      draw(plot, figure, controls.bounds?.checked ?? true, hidden);
      keys.replaceChildren(...legend(figure.series.filter((series) => series.role === "Curve"), hidden, redraw));
      const files = figure.name ? ["png", "svg", "pdf"].flatMap((format) => [" ", element("a", { href: `figures/${figure.name}.${format}` }, format.toUpperCase())]) : [];
      links.replaceChildren(controls.figure ? `${figure.title}. ` : "", "Drag to zoom. Click a method in the legend to hide it, or double-click to show only that method.", ...files);
    };
    // Chooses linear or log scales whenever an axis changes. The reader can override the choice.
    const chooseScales = () => {
      const last = (line, name) => line.columns[name]?.median.at(-1);
      const [low, high] = extent(data.lines.map((line) => last(line, controls.x.value)).filter((end) => end > 0));
      controls.logX.checked = high > 30 * low;
      if (controls.y.value === "f") controls.logY.checked = data.lines.every((line) => last(line, "f") > 0);
    };
    // This script sets the ticks of a log axis itself, so it must update them after a zoom.
    const updateLogTicks = (change) => {
      for (const name of ["xaxis", "yaxis"]) {
        const { type, range: span } = plot.layout[name];
        if (type !== "log" || !Object.keys(change).some((key) => key.startsWith(`${name}.range`))) continue;
        const ticks = Object.entries({ tickmode: null, dtick: null, tickvals: null, ticktext: null, ...logTicks(span) });
        Plotly.relayout(plot, Object.fromEntries(ticks.map(([key, value]) => [`${name}.${key}`, value])));
      }
    };
    form.onchange = (event) => {
      if (isPanel && ["x", "y"].includes(event.target.name)) chooseScales();
      redraw();
    };
    if (isPanel) chooseScales();
    redraw();
    plot.on("plotly_relayout", updateLogTicks);
  }

  // A long report has many charts, so each is drawn only when it is about to scroll into view.
  const observer = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      observer.unobserve(target);
      mount(target);
    }
  }, { rootMargin: "1500px" });
  for (const chart of document.querySelectorAll(".chart")) observer.observe(chart);
})();
