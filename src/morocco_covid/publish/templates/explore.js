// Every run was solved in the build (see grid.py). This only looks one up and draws it.
const $ = (id) => document.getElementById(id);
const DAY = 864e5;
let paper, at; // The paper's scenario on show, and the position of each of its sliders.
let chosen = {}; // The values that the reader has set. They outlast a change of scenario.

const number = (value) => value.toLocaleString("en-US", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
const dateOf = (day) => new Date(Date.parse(paper.origin) + day * DAY);
const spoken = (day, parts = { day: "numeric", month: "long", year: "numeric" }) => dateOf(day).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
const printed = () => paper.sliders.map((slider) => slider.printed);
const runAt = (places) => places.reduce((run, place, n) => run * paper.sliders[n].values.length + place, 0);

async function unpack(one) {
  const bytes = Uint8Array.from(atob(one.curves), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  one.moves = new Int16Array(await new Response(stream).arrayBuffer());
  draw();
}

function curves(run) {
  let level = 0, sum = 0;
  const moves = paper.moves.subarray(run * (paper.days + 1), (run + 1) * (paper.days + 1));
  const daily = Array.from(moves, (move) => Math.sinh((level += move) / paper.steps) / 10);
  return { total: daily.map((cases) => (sum += cases)), daily: [null, ...daily.slice(1)] };
}

function chart(svg, name, series) {
  const add = (tag, attributes, text = "") => {
    const node = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.textContent = text;
  };
  const { width, height } = svg.getBoundingClientRect(), log = $("log").checked;
  const [left, right, top, bottom] = [44, width - 6, 26, height - 20];
  const most = Math.max(10, ...Object.values(series).flat());
  const scale = log ? Math.log10 : (value) => value;
  const rough = scale(most) / (height > 200 ? 8 : 4), unit = 10 ** Math.floor(Math.log10(rough));
  const step = log ? Math.ceil(rough) : unit * [1, 2, 5, 10].find((size) => size * unit >= rough);
  const ticks = Math.ceil(scale(most) / step);
  const x = (day) => left + ((right - left) * day) / paper.days;
  const y = (level) => bottom - ((bottom - top) * level) / (ticks * step);
  svg.replaceChildren();
  svg.setAttribute("aria-label", `${name}: this run, the starting point and the reported counts. The table below has the numbers.`);
  add("text", { x: left, y: 14, class: "name" }, name);
  for (let n = 0; n <= ticks; n++) {
    const label = (log ? 10 ** (n * step) : n * step).toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
    add("path", { d: `M${left} ${y(n * step)}H${right}` });
    add("text", { x: left - 5, y: y(n * step) + 4, "text-anchor": "end" }, label);
  }
  const months = [...Array(paper.days).keys()].filter((day) => dateOf(day).getUTCDate() === 1 && x(day) < width - 32);
  const every = Math.ceil((paper.days / 30) * (80 / (right - left)));
  for (const day of months.length > 1 ? months.filter((_, n) => n % every === 0) : [0, paper.days >> 1]) {
    add("path", { d: `M${x(day)} ${top}V${bottom}` });
    add("text", { x: x(day), y: height - 4, "text-anchor": "middle" }, spoken(day, months.length > 1 ? { month: "short", year: "numeric" } : undefined));
  }
  for (const [kind, values] of Object.entries(series)) {
    const seen = values.map((value) => value !== null && value >= (log ? 0.995 : 0)); // One case, to the grid's accuracy.
    const point = (value, day) => `${x(day).toFixed(1)} ${y(scale(value)).toFixed(1)}`;
    const piece = (value, day) => (kind === "reported" ? `M${point(value, day)}h0` : `${seen[day - 1] ? "L" : "M"}${point(value, day)}`);
    add("path", { class: kind, d: values.map((value, day) => (seen[day] ? piece(value, day) : "")).join("") });
  }
}

function draw() {
  if (!paper.moves) return void (paper.unpacking ??= unpack(paper));
  const now = curves(runAt(at)), usual = curves(runAt(printed()));
  for (const [id, key, name] of [["daily", "daily", "New cases a day"], ["cumulative", "total", "Cases so far"]])
    chart($(id), name, { reported: paper.reported[key], now: now[key], usual: usual[key] });
}

// The sliders that have been moved, with their values.
const moved = () => paper.sliders.flatMap((slider, n) => (at[n] === slider.printed ? [] : [[slider.name, slider.values[at[n]]]]));

function show() {
  paper.sliders.forEach((slider, n) => {
    const box = $("sliders").children[n], input = box.querySelector("input");
    input.value = at[n];
    input.setAttribute("aria-valuetext", (box.querySelector("b").textContent = slider.values[at[n]]));
  });
  for (const [prefix, run] of [["", runAt(at)], ["default-", runAt(printed())]]) {
    const none = paper.peak_day[run] ? "No peak: still rising at the end" : "No peak: they never rise";
    $(`${prefix}total`).textContent = number(paper.total[run]);
    $(`${prefix}peak`).textContent = paper.peak[run] === null ? none : `${number(paper.peak[run])} on ${spoken(paper.peak_day[run])}`;
    $(`${prefix}r`).textContent = paper.r[run]?.toFixed(2) ?? "none";
  }
  const given = { ...paper.start, ...(moved().length && paper.held), ...Object.fromEntries(moved()) };
  paper.sliders.forEach((slider, n) => {
    const copy = paper.copies?.[slider.name];
    if (copy) given[copy] = slider.values[at[n]];
  });
  const held = Object.keys(given).filter((name) => given[name] === paper.held[name]);
  const options = Object.entries(given).map(([name, value]) => ` -p ${name} ${value}`);
  $("command").textContent = `morocco-covid build ${paper.target}${options.join("")} --out runs/what-if`;
  $("held").textContent = held.length ? `It holds ${held.join(" and ")} as fitted in the default run; left out, they would be refitted.` : "";
  draw();
}

// Show a change, and put the whole state in the address.
function remember() {
  $("notice").textContent = "";
  show();
  const isFirst = paper === papers.find((one) => one.name === paper.name);
  const state = { paper: paper.name };
  if (!isFirst || paper.view !== "published") state.start = paper.view;
  for (const { name } of paper.sliders) if (name in chosen) state[name] = chosen[name];
  if (!$("log").checked) state.scale = "linear";
  history.replaceState(null, "", `#${new URLSearchParams(state)}`);
}

const nearest = (slider, value) => {
  const gaps = slider.values.map((one) => Math.abs(one - value));
  return gaps.indexOf(Math.min(...gaps));
};

// Where a slider's starting value comes from.
function sourceOf(slider) {
  if (slider.name in paper.held) return "fitted";
  return paper.view === "adjusted" && slider.name in paper.start ? "adjusted" : "published";
}

function sliderBox(slider, n) {
  const box = $("slider").content.firstElementChild.cloneNode(true), input = box.querySelector("input");
  box.querySelector("code").textContent = input.name = slider.name;
  box.querySelector("small").textContent = `(${sourceOf(slider)}: ${slider.values[slider.printed]})`;
  box.querySelector(".meaning").textContent = slider.meaning;
  input.setAttribute("aria-label", `${slider.name}, ${slider.meaning}`);
  input.max = slider.values.length - 1;
  input.addEventListener("input", () => {
    at[n] = Number(input.value);
    chosen[slider.name] = slider.values[at[n]];
    remember();
  });
  return box;
}

// Set the page up for one scenario of one paper, with the chosen values.
function setUp(scenario) {
  paper = scenario;
  const views = papers.filter((one) => one.name === paper.name);
  $("starts").hidden = views.length < 2;
  $("start").replaceChildren(...views.map((one) => new Option(one.label, one.view, false, one === paper)));
  $("paper").value = paper.name;
  at = paper.sliders.map((slider) => (slider.name in chosen ? nearest(slider, chosen[slider.name]) : slider.printed));
  $("sliders").replaceChildren(...paper.sliders.map(sliderBox));
  $("r-row").hidden = !paper.r_label;
  const words = { note: paper.note ?? "", place: paper.place, last: spoken(paper.days), "r-label": paper.r_label };
  for (const [id, text] of Object.entries(words)) $(id).textContent = text;
}

// Take the state from an address. What the grid lacks is said, and never passed off as the run asked for.
function arrive() {
  const asked = new URLSearchParams(location.hash.slice(1)), notes = [];
  const first = papers.find((one) => one.name === asked.get("paper")) ?? papers[0];
  // An address that names parameters and no start means the values as published.
  const hasValues = [...asked.keys()].some((name) => !["paper", "scale"].includes(name));
  const view = asked.get("start") ?? (hasValues ? "published" : first.view);
  const scenario = papers.find((one) => one.name === first.name && one.view === view) ?? first;
  $("log").checked = asked.get("scale") !== "linear";
  const understood = { paper: scenario.name, start: scenario.view, scale: $("log").checked ? "log" : "linear" };
  chosen = {};
  for (const [name, text] of asked) {
    const slider = scenario.sliders.find((one) => one.name === name);
    if (slider && text.trim() && isFinite(text)) {
      chosen[name] = slider.values[nearest(slider, text)];
      if (chosen[name] !== Number(text)) notes.push(`${name} = ${text} is not on the slider, so this is the nearest value.`);
    } else if (understood[name] !== text) notes.push(`This page has no ${name} = ${text}.`);
  }
  setUp(scenario);
  show();
  $("notice").textContent = notes.join(" ");
}

function startAfresh(scenario) {
  chosen = {};
  setUp(scenario);
  remember();
}

$("paper").addEventListener("change", () => startAfresh(papers.find((one) => one.name === $("paper").value)));
$("reset").addEventListener("click", () => startAfresh(paper));
$("start").addEventListener("change", () => {
  setUp(papers.find((one) => one.name === paper.name && one.view === $("start").value));
  remember();
});
$("log").addEventListener("change", remember);
addEventListener("resize", draw);
addEventListener("hashchange", arrive);
arrive();
