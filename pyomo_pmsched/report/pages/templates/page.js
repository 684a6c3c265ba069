// Shows the values under the pointer, a finger or the arrow keys, and zooms all the charts over time together.
// The page is whole without this.

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function element(tag, className, ...content) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content); // A string goes in as text.
  return made;
}

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const clamped = (value, low, high) => Math.max(low, Math.min(high, value));
const number = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 6 });
const change = (from, to) => (from === to ? number(to) : `${number(from)} → ${number(to)}`);

const PLACES = 200; // That the cursor can take along an axis which is not time.
const tip = document.getElementById("tip");
const time = document.body.dataset.time && (await unpacked(document.body.dataset.time));
const values = new Map();
let [first, stop] = time ? time.views[0] : [];
let isTouched = false;
let cursor = null; // The figure, the row in it and the step that are shown.

const isTimed = (figure) => figure.classList.contains("timed");
const placesOf = (figure) => (isTimed(figure) ? [first, stop] : [0, PLACES]);

// What the tip says

function line(label, value = "", colour = "") {
  const key = colour ? [element("span", "key")] : [];
  if (colour) key[0].style.color = colour;
  return element("div", "", ...key, element("bdi", "", label), element("span", "value", value));
}

function inStep({ shape, label, x, y, base }, step) {
  if (shape === "stems") {
    const at = x.indexOf(step + 1);
    return at < 0 ? null : number(+(y[at] - base[at]).toFixed(3));
  }
  const constant = /\d/.test(label) ? "" : number(y[0]); // Its label may have it already.
  if (shape === "points") return Math.ceil(x[0]) === step + 1 ? constant : null;
  if (shape === "shade") return y[step] ? "" : null;
  if (shape === "level") return constant;
  if (shape === "band") return `${number(base[step + 1])} to ${number(y[step + 1])}`;
  if (shape === "area") return number(y[step]);
  return shape === "line" || x ? change(y[step], y[step + 1]) : number(y[step]);
}

function atPlace({ shape, x, y, base }, place) {
  const distance = (each) => (each === null ? Infinity : Math.abs(each - place));
  const at =
    shape === "steps"
      ? x.findLastIndex((each) => each <= place)
      : x.reduce((best, each, index) => (distance(each) < distance(x[best]) ? index : best), 0);
  if (y[at] == null) return null;
  return shape === "band" ? `${number(base[at])} to ${number(y[at])}` : number(y[at]);
}

function markLines(marks, read) {
  return marks.flatMap((mark) => {
    const value = read(mark);
    return value === null ? [] : [line(mark.label, value, mark.colour)];
  });
}

function laneLines({ title, modes, mode, rate, health, notes }, step) {
  const [label, colour] = modes[mode[step]];
  const name = () => element("bdi", "", title); // It may be written right to left.
  const apart = (text) => text.split(title).flatMap((part, at) => (at ? [name(), part] : part));
  return [
    line(label, label === "Running" || rate[step] > 0 ? `${number(rate[step])} units an hour` : "", colour),
    line("Health", change(health[step], health[step + 1])),
    ...notes.filter(([from, to]) => from <= step && step < to).map(([, , why]) => element("div", "soft", ...apart(why))),
  ];
}

function tipLines(row, step) {
  const title = element("div", "title", element("bdi", "", row.title));
  if (row.range) {
    const place = row.range[0] + ((step + 0.5) / PLACES) * (row.range[1] - row.range[0]);
    const where = line(row.xLabel, number(+place.toPrecision(4)));
    return [title, where, ...markLines(row.marks, (mark) => atPlace(mark, place))];
  }
  const when = element("div", "soft", `${time.days[step]}, ${time.hours[step]} to ${time.hours[step + 1]}`);
  const own = row.marks ? markLines(row.marks, (mark) => inStep(mark, step)) : laneLines(row, step);
  const price = line("Price", `${number(time.price[step])} ${time.priceUnit}`);
  return [title, when, ...own, ...(row.marks?.some((mark) => mark.label === "Price") ? [] : [price])];
}

// The cursor

function hide() {
  cursor = null;
  tip.replaceChildren();
  for (const row of all(".pointed")) row.classList.remove("pointed");
  for (const each of all("figure, .grid .row")) each.style.removeProperty("--across");
}

async function show(figure, index, step) {
  const rows = all(".row", figure);
  const [low, high] = placesOf(figure);
  [index, step] = [clamped(index, 0, rows.length - 1), clamped(step, low, high - 1)];
  if (cursor?.figure === figure && cursor.index === index && cursor.step === step) return;
  const wanted = (cursor = { figure, index, step });
  if (!values.has(figure)) values.set(figure, unpacked(figure.dataset.values));
  const own = (await values.get(figure))[index];
  if (cursor !== wanted) return;
  hide();
  cursor = wanted;

  const [at, across] = [(step - low) / (high - low), 1 / (high - low)];
  for (const each of isTimed(figure) ? all(".timed") : [rows[index]]) {
    each.style.setProperty("--at", `${100 * at}%`);
    each.style.setProperty("--across", `max(1px, ${100 * across}%)`);
  }
  rows[index].classList.add("pointed");
  tip.append(...tipLines(own, step));
  placeTip();
}

// Below the row, which leaves the axis and the price in sight; but above it where a finger would cover it.
function placeTip() {
  const [low, high] = placesOf(cursor.figure);
  const box = all(".plot", cursor.figure)[cursor.index].getBoundingClientRect();
  const x = box.left + (box.width * (cursor.step + 0.5 - low)) / (high - low);
  const [above, below] = [box.top - tip.offsetHeight - 8, box.bottom + 8];
  const goesAbove = above > 0 && (isTouched || below + tip.offsetHeight > innerHeight);
  const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
  tip.style.left = `${clamped(x - tip.offsetWidth / 2, 8, room)}px`;
  tip.style.top = `${goesAbove ? above : below}px`;
}

function point(event) {
  isTouched = event.pointerType === "touch";
  const row = event.target.closest?.(".row");
  const box = row?.querySelector(".plot").getBoundingClientRect();
  if (!row || event.clientX < box.left) return cursor && hide();
  const figure = row.closest("figure");
  const [low, high] = placesOf(figure);
  const step = Math.floor(low + ((event.clientX - box.left) / box.width) * (high - low));
  show(figure, all(".row", figure).indexOf(row), step);
}

function press(event) {
  const figure = event.currentTarget;
  const [low, high] = placesOf(figure);
  const { index, step } = cursor?.figure === figure ? cursor : { index: 0, step: low - 1 };
  const stride = event.shiftKey ? Math.ceil((high - low) / 12) : 1;
  const to = {
    ArrowLeft: [index, step - stride],
    ArrowRight: [index, step + stride],
    ArrowUp: [index - 1, step],
    ArrowDown: [index + 1, step],
    Home: [index, low],
    End: [index, high],
  }[event.key];
  if (event.key === "Escape") hide();
  if (!to || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  all(".row", figure)[to[0]]?.scrollIntoView({ block: "nearest" });
  show(figure, ...to);
}

addEventListener("pointermove", point);
addEventListener("pointerdown", point);
addEventListener("pointercancel", hide);
document.documentElement.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hide());
addEventListener("scroll", () => cursor && placeTip());
for (const figure of all("figure")) {
  figure.tabIndex = 0;
  figure.setAttribute("aria-description", "The arrow keys read its values.");
  figure.addEventListener("keydown", press);
  figure.addEventListener("blur", () => cursor?.figure === figure && hide());
}

// Zoom

const choice = document.querySelector("#zoom select");

function zoom(index) {
  let ticks;
  [first, stop, ticks] = time.views[(choice.selectedIndex = index)];
  hide();
  for (const { viewBox } of all(".timed svg")) Object.assign(viewBox.baseVal, { x: first, width: stop - first });
  document.getElementById("ticks").setAttribute("d", ticks.map(([edge]) => `M${edge} 0v1000`).join(""));
  for (const axis of all(".timed .axis div")) {
    axis.replaceChildren(...ticks.map(([, , label, style]) => element("span", style, label)));
    ticks.forEach(([, share], place) => (axis.children[place].style.left = `${share}%`));
  }
  document.getElementById("earlier").disabled = index === 0;
  document.getElementById("later").disabled = index === time.views.length - 1;
}

if (choice) {
  choice.onchange = () => zoom(choice.selectedIndex);
  document.getElementById("earlier").onclick = () => zoom(choice.selectedIndex - 1);
  document.getElementById("later").onclick = () => zoom(choice.selectedIndex + 1);
  document.getElementById("earlier").disabled = true;
  document.getElementById("zoom").hidden = false;
}
