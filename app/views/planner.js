// The report's parts for a planner: the opening, the orders with where their time goes, and the lists to print.
const PLANNER = {mostMinutes: 120, mostHoursWithMinutes: 100, mostLinesInACard: 2};
const CAUSES = {
  "work": ["#6aa5d0", () => "work"],
  "setup": ["#3e4c59", of => `setup of ${of}`],
  "travel": ["#5dd1dd", () => "travel"],
  "wait": ["#b7e9ad", () => "its own waits, as for cooling"],
  "pause": ["#c3c9d1", of => `${of} is not working`],
  "machine": ["#e26868", of => `waits for machine ${of}`],
  "resource": ["#b495d1", of => `waits for resource ${of}`],
  "job": ["#ffa556", of => `waits for order ${of}`],
  "power cap": ["#ae8981", () => "waits for power under the cap"],
  "held back": ["#6bbd6b", () => "held back by the plan"],
  "not yet planned": ["#e6e6af", () => "before the plan begins"],
};
let explained = null;  // the order whose time is shown; it stays when another point is picked

function duration(time) {
  const minutes = time * data.unit_seconds / 60, whole = Math.round(minutes);
  if (minutes < PLANNER.mostMinutes) return time < PLANNER.mostMinutes || !minutes ? `${number(time)} ${data.unit}` : `${Number(minutes.toPrecision(3))} min`;
  if (whole >= 60 * PLANNER.mostHoursWithMinutes) return `${Math.round(minutes / 60).toLocaleString("en")} h`;
  return `${Math.floor(whole / 60)} h` + (whole % 60 ? ` ${whole % 60} min` : "");
}

function drawOpening(parent, answers) {
  for (const [question, inShort, lines] of answers) {
    const card = add(parent, "div", {class: lines.length > PLANNER.mostLinesInACard ? "card long" : "card"});
    add(card, "h3", {}, question);
    add(card, "strong", {}, inShort);
    for (const line of lines) add(card, "p", {}, line);
  }
}

// Returns the function that explains an order. `follow` is told of one that is clicked here.
function drawOrders(parent, {table, causes, times}, follow) {
  const columns = add(parent, "div", {class: "columns"}), left = add(columns, "div", {class: "orders"}), why = add(columns, "div", {id: "why"});
  const lateAt = table[0].indexOf("late"), latenessAt = table[0].indexOf("lateness"), names = table.slice(1).map(row => row[0]);
  add(left, "h3", {}, `Orders${lateAt < 0 ? "" : ", the latest first"}: click one to see where its time goes`);
  const shown = [...new Set([0, latenessAt, ...table[0].keys()])].filter(i => i >= 0 && i !== lateAt);
  const lines = drawTable(add(left, "div", {class: "scrolls"}), table.map(row => shown.map(i => row[i])));

  function explain(name) {
    const n = names.indexOf(name);
    if (n < 0) return;
    explained = name;
    lines.forEach((line, i) => line.classList.toggle("picked", i === n));
    const whole = times[n].reduce((sum, [, time]) => sum + time, 0), row = table[n + 1];
    why.replaceChildren();
    add(why, "h3", {}, row[lateAt] ? `Why ${name} is ${row[latenessAt]} late` : `Where the time of ${name} goes`);
    add(why, "p", {}, `From its release to its end: ${duration(whole)}.`);
    const parts = add(add(why, "div", {class: "scrolls"}), "table");
    for (const [cause, time] of times[n]) {
      const [part, of] = causes[cause], [fill, words] = CAUSES[part], line = add(parts, "tr");
      add(line, "td", {}, words(of));
      add(line, "td", {class: "amount"}, duration(time));
      add(add(line, "td", {class: "share"}), "i", {style: `width:${100 * time / times[n][0][1]}%;background:${fill}`});
    }
  }

  lines.forEach((line, n) => {
    const pick = () => { explain(names[n]); follow(names[n]); };
    line.classList.toggle("is-late", Boolean(table[n + 1][lateAt]));
    line.dataset.order = names[n];
    line.tabIndex = 0;
    line.addEventListener("click", pick);
    line.addEventListener("keydown", event => event.key === "Enter" && pick());
  });
  explain(names.includes(explained) ? explained : names[0]);
  return explain;
}

function drawLists(parent, point) {
  const head = add(parent, "div", {class: "on-screen"});
  add(head, "h2", {}, "Dispatch lists");
  if (!point.lists) return add(head, "p", {}, `For those of this point, write the report again with --point ${point.number}.`);
  const pages = add(parent, "div", {class: "pages"});
  add(head, "button", {id: "show-lists"}, "Show or hide").addEventListener("click", () => pages.classList.toggle("open"));
  add(head, "button", {id: "print-lists"}, "Print, a page for each machine").addEventListener("click", () => {
    document.body.classList.add("lists-only");
    window.print();
  });
  for (const [machine, rows] of point.lists) {
    const page = add(pages, "section", {class: "list"});
    drawTable(page, rows.map((row, i) => i ? row : ["no.", ...row.slice(1)]));
    const title = add(page.querySelector("thead").insertRow(0), "th", {colspan: rows[0].length});  // a long list has it on each page
    add(title, "h2", {}, machine);
    add(title, "p", {}, [data.title, data.points.length > 1 && `point ${point.number}`, point.gantt.clock && clockOf(point.gantt.clock).label].filter(Boolean).join("; "));
  }
}

window.addEventListener("afterprint", () => document.body.classList.remove("lists-only"));
