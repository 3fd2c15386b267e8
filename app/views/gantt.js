// The report's Gantt chart. Its data is a `Timeline`, whose named tuples arrive as arrays.
const GANTT = {left: 100, right: 1080, row: 26, jobRow: 18, resourceRow: 20, mostPlainLinks: 60, mostNamedJobs: 30, zoomStep: 2, deepestZoom: 5000, mostTicks: 10, mostOfAUnit: 1000};
const LATE = "#d9565b", ON_TIME = COLOURS[0], DAY = 86400, A_MONDAY = Date.UTC(1970, 0, 5);
const ganttFilter = {text: "", onlyLate: false};  // it stays when another point is picked

function clockOf([unitSeconds, offsets, steps, zone]) {
  const dateOf = reading => new Date(A_MONDAY + 1000 * Math.round(reading)).toUTCString();
  const day = reading => dateOf(reading).slice(0, 11).replace(",", "").replace(" 0", " ");
  const hour = reading => dateOf(reading).slice(17, 22);
  const readingAt = time => time * unitSeconds + (offsets.findLast(([since]) => since <= time) ?? offsets[0])[1];
  const whichOfTwo = time => offsets.slice(1).map(([since, offset], n) => {
    const repeated = (offsets[n][1] - offset) / unitSeconds;
    return time < since - repeated || time >= since + repeated ? "" : ` (${time < since ? "before" : "after"} the clocks go back)`;
  }).join("");
  return {
    label: `time${zone ? " in " + zone : ""}, from ${dateOf(offsets[0][1]).slice(5, 16)}`,
    show: time => `${day(readingAt(time))} ${hour(readingAt(time))}${whichOfTwo(time)}`,
    dayBefore: time => day(readingAt(time - 1 / unitSeconds)),
    ticks(low, high) {
      const step = steps.find(step => (high - low) * unitSeconds / step <= GANTT.mostTicks) ?? steps.at(-1), ticks = [];
      offsets.forEach(([since, offset], n) => {
        const until = Math.min(high, offsets[n + 1]?.[0] ?? high) * unitSeconds + offset;
        for (let at = Math.ceil((Math.max(low, since) * unitSeconds + offset) / step) * step; at < until; at += step)
          ticks.push([(at - offset) / unitSeconds, step >= DAY ? day(at) : `${day(at).slice(0, 3)} ${hour(at)}`]);
      });
      return ticks;
    },
  };
}

// Returns the function that follows one job. `explain` is told of a job that is picked here.
function drawGantt(parent, view, explain) {
  const clock = view.clock && clockOf(view.clock), inHours = !clock && data.unit_seconds && view.until >= GANTT.mostOfAUnit;
  const show = clock ? clock.show : inHours ? duration : number;
  const isLate = group => view.jobs[group]?.[3] > 0, few = view.groups.length <= COLOURS.length;
  const fillOf = group => few || !view.jobs.length ? COLOURS[group % COLOURS.length] : isLate(group) ? LATE : ON_TIME;
  let low = 0, width = view.until, grabbed = null, picked = [];

  const controls = add(parent, "div", {class: "controls"});
  const svg = add(parent, "svg", {id: "gantt", role: "img", "aria-label": "Gantt chart"});
  const power = view.power && add(parent, "svg", {id: "power", role: "img", "aria-label": "Power over time", style: "overflow:visible"});
  const scroll = add(parent, "input", {id: "scroll", type: "range", min: 0, max: 1, step: "any", "aria-label": "Scroll in time"});

  function moveTo(from, length = width) {
    width = Math.min(view.until, Math.max(length, view.until / GANTT.deepestZoom));
    low = Math.min(Math.max(from, 0), view.until - width);
    draw();
  }

  function zoom(factor, share = 0.5) {
    const length = Math.max(width / factor, view.until / GANTT.deepestZoom);
    moveTo(low + share * (width - length), length);
  }

  // A whole name picks that job with its parts and its assemblies, and any other text the jobs whose names hold it.
  function filterBy(text) {
    search.value = ganttFilter.text = text;
    const exact = view.groups.includes(text), wanted = text.trim().toLowerCase();
    picked = view.groups.map((name, n) => (exact ? name === text : name.toLowerCase().includes(wanted)) && (isLate(n) || !ganttFilter.onlyLate));
    for (const [from, to] of exact ? [[0, 1], [1, 0]] : []) {
      const reached = new Set([view.groups.indexOf(text)]);
      for (const group of reached) for (const link of view.links) if (link[from][1] === group) reached.add(link[to][1]);
      for (const group of reached) picked[group] ||= group !== view.groups.indexOf(text);
    }
    if (exact) explain(text);
    draw();
  }

  function describeJob(group) {
    const [, , due, lateness, isDueByDay] = view.jobs[group] ?? [];
    if (due == null) return "";
    return `; due ${clock && isDueByDay ? clock.dayBefore(due) : show(due)}${lateness > 0 ? `, ${duration(lateness)} late` : ""}`;
  }

  function draw() {
    const x = scale([low, low + width], GANTT.left, GANTT.right), {row, jobRow} = GANTT;
    const inside = time => Math.min(Math.max(x(time), GANTT.left), GANTT.right);
    const listed = view.jobs.map((_, n) => n).filter(n => picked[n]), named = listed.length <= GANTT.mostNamedJobs;
    const resourcesTop = view.lanes.length * row + 14, heightOf = ([, , , use]) => GANTT.resourceRow * (use.length ? 2 : 1);
    const jobsTop = view.resources.reduce((top, lane) => top + heightOf(lane), view.resources.length ? resourcesTop : resourcesTop - 10);
    const bottom = jobsTop + (listed.length ? 10 + jobRow * (named ? listed.length : 1) : 0);
    const box = (start, end, y, height, attributes) => end < low || start > low + width ? null
      : add(svg, "rect", {x: inside(start), y, width: inside(end) - inside(start), height, ...attributes});
    const about = (node, group, text) => {
      if (!node) return;
      add(node, "title", {}, text);
      node.addEventListener("click", () => filterBy(ganttFilter.text === view.groups[group] ? "" : view.groups[group]));
    };
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 1100 ${bottom + 40}`);
    scroll.hidden = width >= view.until;
    scroll.value = low / (view.until - width || 1);
    const hours = data.unit_seconds / 3600;
    const hourTicks = () => scale([low * hours, (low + width) * hours], 0, 1).ticks.map(tick => [tick / hours, number(tick)]);
    const drawTimeAxis = (chart, height) => clock ? timeAxis(chart, x, 0, height, clock.label, clock.ticks(low, low + width))
      : inHours ? timeAxis(chart, x, 0, height, "time (h)", hourTicks())
      : timeAxis(chart, x, 0, height, view.unit ? `time (${view.unit})` : "time");
    drawTimeAxis(svg, bottom);
    if (power) drawPower(power, view.power, low, low + width, x, drawTimeAxis);
    for (const [lane, group, start, end] of view.off)
      about(box(start, end, lane * row + 14, 2, {class: "off"}), group, `${view.lanes[lane]} is switched off: ${show(start)} to ${show(end)}`);
    view.lanes.forEach((name, n) => add(svg, "text", {x: 92, y: n * row + 19, "text-anchor": "end"}, short(name, 13)));
    const labels = [];
    for (const [lane, group, start, end, label] of view.bars) {
      const kind = !picked[group] ? "faded" : few && isLate(group) ? "late" : "";
      const bar = box(start, end, lane * row + 4, row - 4, {fill: fillOf(group), stroke: "#fff", "stroke-width": 0.4, class: kind});
      about(bar, group, `${view.groups[group]}, ${label} on ${view.lanes[lane]}: ${show(start)} to ${show(end)}${describeJob(group)}`);
      const texts = few ? [label] : [`${view.groups[group]}, ${label}`, view.groups[group]];
      const text = texts.find(text => inside(end) - inside(start) > 7.8 * text.length + 3);
      if (bar && text && picked[group]) labels.push([(inside(start) + inside(end)) / 2, lane * row + 19, text]);
    }
    for (const [lane, group, start, end, label] of view.setups)
      about(box(start, end, lane * row + 10, row - 16, {class: picked[group] ? "setup" : "setup faded"}),
        group, `Setup for ${view.groups[group]}, ${label}: ${show(start)} to ${show(end)}`);
    view.downtime.forEach((pauses, lane) => pauses.forEach(([start, end]) => box(start, end, lane * row + 2, row, {class: "down"})));
    for (const [x, y, text] of labels) add(svg, "text", {x, y, "text-anchor": "middle"}, text);
    if (view.now !== null && view.now >= low && view.now <= low + width)
      add(svg, "line", {x1: x(view.now), x2: x(view.now), y1: 0, y2: bottom, class: "now"});
    const fewLinks = view.links.length <= GANTT.mostPlainLinks || picked.includes(false);
    for (const [[fromLane, part, , from], [toLane, assembly, to]] of view.links) {
      if (to < low || from > low + width || !picked[part] || !picked[assembly]) continue;
      const y = time => row * (0.58 + fromLane + (toLane - fromLane) * (to > from ? (time - from) / (to - from) : 1));
      const [x1, y1] = from < low ? [inside(low), y(low)] : [x(from), row * (0.58 + fromLane)];
      const [x2, y2] = [inside(to), y(Math.min(to, low + width))];
      add(svg, "line", {x1, y1, x2, y2, class: "link", "stroke-width": fewLinks ? 1.2 : 0.3});
      if (fewLinks && to <= low + width) add(svg, "polygon", {points: `${x2 - 2},${y2 - 4} ${x2 + 5},${y2} ${x2 - 2},${y2 + 4}`, class: "link"});
    }
    let base = resourcesTop;
    for (const lane of view.resources) {
      const [name, most, count, use, bars] = lane, height = heightOf(lane), floor = (base += height) - 2;
      const y = amount => floor - (height - 4) * amount / (most || 1);
      add(svg, "text", {x: 92, y: base - height / 2 + 4, "text-anchor": "end"}, `${short(name, 10)} (${number(most)})`);
      for (const [line, kind] of [[count, "there"], [use, "in-use"]].filter(([line]) => line.length)) {
        const points = [`${x(low)},${floor}`, ...stepCorners(line, low, low + width, x, y), `${x(low + width)},${floor}`].join(" ");
        add(add(svg, "polygon", {points, class: kind}), "title", {}, `${name}: ${kind === "there" ? "its count" : "in use"}`);
      }
      for (const [machine, group, start, end, label] of bars)
        about(box(start, end, base - height + 4, height - 8, {fill: fillOf(group), stroke: "#fff", "stroke-width": 0.4, class: picked[group] ? "held" : "held faded"}),
          group, `${name}: ${view.groups[group]}, ${label} at ${view.lanes[machine]}, ${show(start)} to ${show(end)}`);
    }
    if (!named) add(svg, "text", {x: 92, y: jobsTop + 21, "text-anchor": "end"}, "due dates");
    listed.sort((a, b) => named ? (view.jobs[a][2] ?? Infinity) - (view.jobs[b][2] ?? Infinity) : isLate(a) - isLate(b));
    listed.forEach((group, n) => {
      const [start, end, due] = view.jobs[group], y = jobsTop + 8 + (named ? n * jobRow : 0);
      const text = `${view.groups[group]}: ${show(start)} to ${show(end)}${describeJob(group)}`;
      if (named) {
        add(svg, "text", {x: 92, y: y + 13, "text-anchor": "end"}, short(view.groups[group], 13));
        about(box(start, end, y + 3, jobRow - 6, {fill: few ? fillOf(group) : ON_TIME, opacity: 0.7}), group, text);
        if (isLate(group)) about(box(due, end, y + 6, jobRow - 12, {fill: "#c0262d"}), group, text);
      }
      if (due == null || due < low || due > low + width) return;
      const at = x(due), middle = y + jobRow / 2, points = `${at - 4},${middle} ${at},${middle - 6} ${at + 4},${middle} ${at},${middle + 6}`;
      about(add(svg, "polygon", {points, class: "due", fill: isLate(group) && !named ? "#c0262d" : "#1f2933"}), group, text);
      if (listed.length === 1) add(svg, "line", {x1: at, x2: at, y1: 0, y2: y, stroke: "#1f2933", "stroke-dasharray": "4 3"});
    });
  }

  for (const [id, text, action] of [
    ["zoom-in", "Zoom in", () => zoom(GANTT.zoomStep)],
    ["zoom-out", "Zoom out", () => zoom(1 / GANTT.zoomStep)],
    ["zoom-all", "Show all", () => moveTo(0, view.until)],
  ]) add(controls, "button", {id}, text).addEventListener("click", action);
  const search = add(add(controls, "label", {}, "Filter by job"), "input", {id: "job-filter", type: "search", list: "job-names"});
  const names = add(controls, "datalist", {id: "job-names"});
  for (const value of view.groups) add(names, "option", {value});
  search.addEventListener("input", () => filterBy(search.value));
  if (view.jobs.length) {
    const onlyLate = add(add(controls, "label", {}, "Only late jobs"), "input", {id: "only-late", type: "checkbox"});
    onlyLate.checked = ganttFilter.onlyLate;
    onlyLate.addEventListener("change", () => { ganttFilter.onlyLate = onlyLate.checked; filterBy(search.value); });
  }

  const shareAt = event => {
    const {left, width} = svg.getBoundingClientRect();
    return ((event.clientX - left) / width * 1100 - GANTT.left) / (GANTT.right - GANTT.left);
  };
  scroll.addEventListener("input", () => moveTo(scroll.value * (view.until - width)));
  svg.addEventListener("pointerdown", event => grabbed = [shareAt(event), low]);
  svg.addEventListener("pointermove", event => {
    const moved = event.buttons && grabbed ? shareAt(event) - grabbed[0] : 0;
    if (Math.abs(moved) > 0.004) moveTo(grabbed[1] - moved * width);
  });
  svg.addEventListener("wheel", event => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, shareAt(event));
  }, {passive: false});

  const keys = few ? view.groups.map((name, n) => [name, `background:${COLOURS[n]}`]) : [];
  if (view.jobs.length && !few) keys.push(["on time", `background:${ON_TIME}`]);
  if (view.jobs.some((_, n) => isLate(n))) keys.push(["late", few ? "outline:2px solid #c0262d;outline-offset:-2px" : `background:${LATE}`]);
  if (view.jobs.length) keys.push(["due", "background:#1f2933;transform:rotate(45deg) scale(.75)"]);
  if (view.now !== null) keys.push([`now, ${show(view.now)}`, "background:#1b7f4b;width:2px"]);
  if (view.setups.length) keys.push(["setup", "background:#3e4c59"]);
  if (view.downtime.some(pauses => pauses.length)) keys.push(["not working: what runs then is paused", "background:#dde1e6"]);
  if (view.off.length) keys.push(["switched off", "background:#3e4c59;height:2px;margin-bottom:4px"]);
  if (view.links.length) keys.push(["from a part to its assembly", "background:#1f2933;clip-path:polygon(0 42%,55% 42%,55% 15%,100% 50%,55% 85%,55% 58%,0 58%)"]);
  if (view.resources.length) keys.push([view.hidden_resources ? `the count of the ${view.resources.length} busiest resources` : "a resource's count", "background:#f3f6f9;outline:1px solid #3e4c59"]);
  if (view.resources.some(lane => lane[3].length)) keys.push(["in use", "background:#8f7bbd"]);
  if (power) keys.push(...powerKeys(view.power));
  const legend = add(parent, "div");
  for (const [name, style] of keys) {
    const key = add(legend, "span", {class: "key"});
    add(key, "i", {style});
    add(key, "span", {}, name);
  }
  add(parent, "p", {class: "on-screen"}, "Click a bar to follow its job. Ctrl and the wheel zoom, and dragging moves.");
  filterBy(ganttFilter.text);
  return name => filterBy(ganttFilter.text === name ? "" : name);
}
