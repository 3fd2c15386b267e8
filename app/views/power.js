// The report's chart of power and rates, under the Gantt chart and on its time axis.
const POWER = {top: 20, height: 130, gap: 26, ratesHeight: 90};
const POWER_LINES = {running: "#627d98", standby: "#cbd2d9", cap: "#c0262d", price: "#d9822b", intensity: "#1b7f4b"};

// The corners of a line of steps, between two moments.
function stepCorners(line, low, high, x, y) {
  const corners = [];
  line.forEach(([since, value], n) => {
    const from = Math.max(since, low), until = Math.min(line[n + 1]?.[0] ?? high, high);
    if (from < until) corners.push(`${x(from)},${y(value)}`, `${x(until)},${y(value)}`);
  });
  return corners;
}

function drawPower(svg, [running, total, price, intensity, cap], low, high, x, drawTimeAxis) {
  const hasRates = price.length || intensity.length, floor = POWER.top + POWER.height;
  const bottom = floor + (hasRates ? POWER.gap + POWER.ratesHeight : 0);
  const axis = (lines, from, to, label, side, fill) => {
    const y = scale([0, ...lines.flat().map(([, value]) => value)], from, to);
    const ticks = y.ticks.filter((_, n) => n % (y.ticks.length > 5 ? 2 : 1) === 0);
    const at = side === "left" ? {x: GANTT.left - 8, "text-anchor": "end"} : {x: GANTT.right + 4};
    for (const tick of ticks) add(svg, "text", {...at, y: y(tick) + 4, style: `fill:${fill};font-size:10px`}, number(tick));
    add(svg, "text", {x: side === "left" ? GANTT.left + 4 : GANTT.right - 4, y: to - 6,
      "text-anchor": side === "left" ? "start" : "end", style: `fill:${fill}`}, label);
    return y;
  };
  const stroke = (line, y, name, attributes = {}) => line.length && add(svg, "polyline",
    {points: stepCorners(line, low, high, x, y).join(" "), fill: "none", stroke: POWER_LINES[name], "stroke-width": 1.5, class: name, ...attributes});
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 1100 ${bottom + 40}`);
  drawTimeAxis(svg, bottom);
  const kw = axis([total, cap], floor, POWER.top, "power (kW)", "left", "#1f2933");
  for (const [line, name] of [[total, "standby"], [running, "running"]]) {
    const points = [`${x(low)},${floor}`, ...stepCorners(line, low, high, x, kw), `${x(high)},${floor}`].join(" ");
    add(svg, "polygon", {points, fill: POWER_LINES[name], class: name});
  }
  stroke(cap, kw, "cap", {"stroke-dasharray": "6 4"});
  [[price, "price", "price per kWh"], [intensity, "intensity", "kg CO2e per kWh"]].filter(([line]) => line.length).forEach(([line, name, label], n) =>
    stroke(line, axis([line], bottom, floor + POWER.gap, label, n ? "right" : "left", POWER_LINES[name]), name));
}

function powerKeys([, , price, intensity, cap]) {
  const shown = {running: true, standby: true, cap: cap.length, price: price.length, intensity: intensity.length};
  return Object.entries(POWER_LINES).filter(([name]) => shown[name]).map(([name, fill]) => [name, `background:${fill}`]);
}
