// The summary and the player of report.html. Names reach the page only as text nodes, never as markup.

/**
 * @typedef {[number, number]} Spot
 * @typedef {{label: string, verdict: string, method?: string, waiver?: string, exhibit?: number, remark?: string}} Entry
 * @typedef {{name: string, title: string, status: string, conditions: Entry[]}} Group
 * @typedef {{scan: number, rung?: number, place?: string, text: string, because?: string, changed?: boolean,
 *   background?: boolean}} Line
 * @typedef {{name: string, kind: string, values: string}} Row
 * @typedef {{number: number, coil: string, place: string, background: boolean, current: string[], wrote: string}} Rung
 * @typedef {{label: string, title: string, is_witness: boolean, conjunct: string, length: number, scans: number[],
 *   cause: Line[], untold: number, chart: Row[], rungs: Rung[], scenes: number[][], file: string}} Exhibit
 * @typedef {{at: Spot, name: string, back: boolean, part: number}} Contact
 * @typedef {{width: number, height: number, contacts: Contact[], wires: {points: Spot[], part: number}[],
 *   coil: Contact, timer: ?string}} Circuit
 * @typedef {{groups: Group[], exhibits: Exhibit[], circuits: Record<number, Circuit | undefined>,
 *   indicators: [string, string][], exhibit_spots: Spot[][], finding_spots: Spot[][]}} Data
 * @typedef {Record<string, string | number>} Attributes
 */

/** A group lists this many conditions until it is asked for more. */
const LISTED = 100;
/** With more conditions than this not proved, the groups start closed, so that the summary can be taken in. */
const OPENED = 20;
const PLAY_MILLISECONDS = 1100;

/** @param {string} selector */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);
/** A part that the page lacks is stood in for, so that a run with no yard needs no care. @param {string} id */
const part = (id) => document.getElementById(id) ?? document.createElement("input");
/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (part(id));

/** @type {Data} */
const data = JSON.parse(part("data").textContent ?? "");

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {(Node | string)[]} children
 */
function filled(element, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Attributes} attributes @param {(Node | string)[]} children */
const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
/** @param {string} tag @param {Attributes} attributes @param {(Node | string)[]} children */
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
/** @param {string} status */
const badge = (status) => html("span", { class: "status", "data-status": status }, status);
/** @param {string} text @param {() => void} action */
function button(text, action) {
  const element = html("button", { type: "button" }, text);
  element.addEventListener("click", action);
  return element;
}

// The summary.

/** @param {Entry} entry */
function entryItem(entry) {
  const terms = entry.waiver && `Waived: ${entry.waiver}`;
  const notes = [terms, entry.remark].flatMap((note) => (note ? [html("span", { class: "quiet title" }, note)] : []));
  const content = [badge(entry.verdict), " ", html("code", {}, entry.label), ...notes];
  const attributes = { title: entry.method ? `Decided by ${entry.method}` : "Not decided" };
  const link = entry.exhibit === undefined ? null : { href: `#run-${entry.exhibit + 1}` };
  return html("li", {}, html(link ? "a" : "div", { ...attributes, ...link }, ...content));
}

/** @param {Element} list @param {Entry[]} entries */
function listEntries(list, entries) {
  list.append(...entries.slice(0, LISTED).map(entryItem));
  const rest = entries.slice(LISTED);
  if (rest.length > 0) {
    const more = html("li", {}, button(`Show more of the other ${rest.length}`, () => {
      listEntries(list, rest);
      /** @type {?HTMLElement} */ (more.nextElementSibling?.querySelector("a") ?? list.querySelector("li:last-child button"))?.focus();
      more.remove();
    }));
    list.append(more);
  }
}

/** Applies the search and the filters. What is not proved comes first, and opens its group. */
function filter() {
  const words = input("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const hidden = all("#filters input:not(:checked)").map((box) => box.getAttribute("value"));
  /** @param {string} text */
  const isFound = (text) => words.every((word) => text.toLowerCase().includes(word));
  /** @param {Entry} entry */
  const urgency = (entry) => ["violated", "unknown", "proved"].indexOf(entry.verdict);
  const unproved = data.groups.flatMap((group) => group.conditions).filter((it) => it.verdict !== "proved").length;
  let [shown, total] = [0, 0];
  for (const element of /** @type {HTMLDetailsElement[]} */ (all(".group"))) {
    const group = data.groups[Number(element.dataset.group)];
    const entries = group.conditions
      .filter((it) => !hidden.includes(it.waiver ? "waived" : it.verdict) && isFound(`${it.label} ${group.title}`))
      .sort((a, b) => urgency(a) - urgency(b));
    const isEmpty = group.conditions.length === 0;
    element.hidden = isEmpty ? hidden.includes("unknown") || !isFound(`${group.name} ${group.title}`) : !entries.length;
    element.style.order = String(entries.length > 0 ? urgency(entries[0]) : 1);
    const open = entries.filter((entry) => entry.verdict !== "proved");
    element.open = words.length > 0 || (open.length > 0 && unproved <= OPENED);
    const list = element.lastElementChild ?? element;
    list.replaceChildren();
    listEntries(list, words.length === 0 && open.length > 0 ? open : entries);
    if (words.length === 0 && open.length > 0 && open.length < entries.length) {
      const proved = entries.slice(open.length);
      const more = html("li", {}, button(`Show the ${proved.length} proved`, () => {
        more.remove();
        listEntries(list, proved);
        element.querySelector("summary")?.focus();
      }));
      list.append(more);
    }
    [shown, total] = [shown + entries.length, total + group.conditions.length];
  }
  part("groups").append(...all(".group").sort(byUrgency));
  for (const item of all("#findings li")) {
    item.hidden = hidden.includes(item.dataset.status ?? "") || !isFound(item.textContent ?? "");
    [shown, total] = [shown + Number(!item.hidden), total + 1];
  }
  for (const pin of all(".pin")) {
    const isListed = pin.dataset.findings?.split(" ").some((number) => !part(`entry-${number}`).parentElement?.hidden);
    pin.style.opacity = isListed ? "" : "0.25";
  }
  part("matches").textContent = `${shown} of ${total} match`;
  markChosen();
}

/** @param {HTMLElement} a @param {HTMLElement} b */
const byUrgency = (a, b) =>
  Number(a.style.order) - Number(b.style.order) || Number(a.dataset.group) - Number(b.dataset.group);

function markChosen() {
  all("nav a[aria-current]").forEach((link) => link.removeAttribute("aria-current"));
  all("nav a").find((link) => link.getAttribute("href") === chosen)?.setAttribute("aria-current", "true");
}

// The diagram.

/** Rings these spots, and scrolls to them. @param {Spot[]} spots */
function ring(spots) {
  part("rings").replaceChildren(...spots.map(([cx, cy]) => svg("circle", { cx, cy, r: 24 })));
  const [first, yard] = [part("rings").firstElementChild?.getBoundingClientRect(), part("yard")];
  if (first) {
    const frame = yard.getBoundingClientRect();
    yard.scrollBy(first.x + 24 - frame.x - frame.width / 2, first.y - frame.y - frame.height / 2);
  }
}

/** Shows the indicators after these changes, in the picture and in words. @param {number[][]} changes */
function drawScene(changes) {
  const isTrue = data.indicators.map(() => false);
  changes.flat().forEach((index) => (isTrue[index] = !isTrue[index]));
  part("diagram").classList.toggle("playing", changes.length > 0);
  for (const element of all("#diagram [data-when]")) {
    element.classList.toggle("on", (element.dataset.when ?? "").split(" ").some((index) => isTrue[Number(index)]));
  }
  const headings = { occupied: "Occupied", set: "Set", locked: "Locked", reverse: "Reverse", proceed: "Proceed" };
  const sentences = Object.entries(headings).flatMap(([predicate, heading]) => {
    const objects = data.indicators.filter(([name], index) => name === predicate && isTrue[index]).map(([, it]) => it);
    const words = objects.slice(0, 30).join(", ") + (objects.length > 30 ? ` and ${objects.length - 30} more` : "");
    return objects.length > 0 ? [html("b", {}, `${heading}: `), `${words}. `] : [];
  });
  part("scene").replaceChildren(...sentences);
}

// The cause, the chart and the rungs.

/** @param {Exhibit} exhibit @param {Line[]} lines */
function causeTable(exhibit, lines) {
  /** @param {Line} line */
  const row = (line) => {
    const at = exhibit.scans.findIndex((scan) => scan >= line.scan);
    const when = line.scan === 0 ? "power-up" : button(`scan ${line.scan}`, () => step(at));
    const what = html(line.rung ? (line.changed ? "b" : "span") : "i", {}, line.text);
    const [place, why] = [html("span", { class: "quiet" }, line.place ?? ""), line.because ? `, because ${line.because}` : ""];
    return html("tr", { "data-scan": line.scan }, html("td", {}, when), html("td", {}, place, what, why));
  };
  return html("table", {}, ...lines.map(row));
}

/** @param {string} summary @param {Element[]} content */
const folded = (summary, ...content) => html("details", {}, html("summary", { class: "quiet" }, summary), ...content);

/** @param {Exhibit} exhibit */
function drawCause(exhibit) {
  const lesser = exhibit.cause.filter((line) => line.background);
  const untold = exhibit.untold > 0 ? `More remote steps left out: ${exhibit.untold}. ` : "";
  part("cause").replaceChildren(
    causeTable(exhibit, exhibit.cause.filter((line) => !line.background)),
    lesser.length > 0 ? folded(`Why other coils did not move: ${lesser.length}`, causeTable(exhibit, lesser)) : "",
    html("p", { class: "quiet" }, `${untold}The run is in traces/${exhibit.file}.`),
  );
}

/** @param {Exhibit} exhibit @param {number} now */
function drawChart(exhibit, now) {
  const names = exhibit.chart.map(({ name }) => (name.length > 40 ? `${name.slice(0, 39)}…` : name));
  const left = 6.1 * Math.max(4, ...names.map((name) => name.length)) + 12;
  const column = Math.max(26, Math.min(64, (part("chart").clientWidth - left - 4) / exhibit.scans.length));
  const [width, height] = [left + column * exhibit.scans.length + 2, 18 * names.length + 24];
  const chart = svg("svg", { width, height, role: "img", "aria-label": "Timing chart" });
  chart.append(svg("rect", { class: "cursor", x: left + column * now, y: 1, width: column, height: height - 2 }));
  exhibit.scans.forEach((scan, at) => {
    const x = left + column * at;
    chart.append(svg("path", { class: "rule", d: `M${x} 0V${height}` }), svg("text", { x: x + column / 2, y: 12 }, `${scan}`));
  });
  exhibit.chart.forEach((row, index) => {
    const low = 18 * index + 34;
    const levels = [...row.values].map((value, at) => [left + column * at, low - ({ 1: 11, "-": 5 }[value] ?? 0)]);
    const highs = levels.filter(([, y]) => y === low - 11);
    chart.append(svg("g", { "data-row": row.name, "data-values": row.values },
      svg("title", {}, `${row.name}: ${[...row.values].join(" ")}`),
      ...highs.map(([x, y]) => svg("rect", { class: "high", x, y, width: column, height: 11 })),
      svg("polyline", { points: levels.map(([x, y]) => `${x},${y} ${x + column},${y}`).join(" ") }),
      svg("text", { class: row.kind === "condition" ? "end" : "end section", x: left - 6, y: low - 2 }, names[index])));
  });
  chart.addEventListener("click", (event) => step(Math.floor((event.offsetX - left) / column)));
  part("chart").replaceChildren(chart);
}

/** @param {Circuit} circuit @param {string} current a digit for each part: open, closed or live @param {boolean} isUp */
function drawCircuit({ width, height, wires, contacts, coil, timer }, current, isUp) {
  const [cx, cy] = coil.at;
  const liveLast = [...wires].sort((a, b) => Number(current[a.part] === "2") - Number(current[b.part] === "2"));
  return svg("svg", { viewBox: `-2 0 ${width + 4} ${height}`, width: width + 4, height, role: "img", "aria-label": coil.name },
    svg("path", { class: "track", d: `M0 4V${height}M${width} 4V${height}` }),
    ...liveLast.map((it) => svg("polyline", { class: current[it.part] === "2" ? "live" : "wire", points: it.points.join(" ") })),
    ...contacts.map(({ at: [x, y], name, back, part: index }) => svg("g", { "data-contact": name, "data-current": current[index] },
      current[index] === "0" ? "" : svg("rect", { class: "closed", x: x - 5, y: y - 6, width: 10, height: 12 }),
      svg("path", { d: `M${x - 5} ${y - 6}v12m10 0v-12${back ? "m2 0l-14 12" : ""}` }),
      svg("text", { x, y: y - 11 }, name))),
    svg("circle", { class: isUp ? "coil closed" : "coil", cx, cy, r: 7 }),
    svg("text", { x: cx, y: cy - 12 }, coil.name),
    svg("text", { class: "section", x: cx, y: cy + 19 }, timer ?? ""));
}

/** @param {Exhibit} exhibit @param {number} now */
function drawRungs(exhibit, now) {
  const acting = exhibit.cause.filter((line) => line.scan === exhibit.scans[now]).map((line) => line.rung);
  /** @param {Rung} rung */
  const figure = (rung) => {
    const [circuit, isUp] = [data.circuits[rung.number], rung.wrote[now] === "1"];
    const state = ` is ${isUp ? "up" : "down"} (${rung.place})${circuit ? "" : ", and is too large to draw"}`;
    return html("figure", { "data-coil": rung.coil, class: acting.includes(rung.number) ? "now" : "" },
      html("figcaption", { class: "quiet" }, html("b", {}, rung.coil), state),
      circuit ? drawCircuit(circuit, rung.current[now], isUp) : "");
  };
  const lesser = exhibit.rungs.filter((rung) => rung.background).map(figure);
  const fold = folded(`Rungs that did not move: ${lesser.length}`, ...lesser);
  fold.toggleAttribute("open", part("rungs").querySelector("details[open]") !== null);
  part("rungs").replaceChildren(...exhibit.rungs.filter((rung) => !rung.background).map(figure), lesser.length > 0 ? fold : "");
}

// The player.

/** The address of what is shown, such as `#run-2`. */
let chosen = "";
/** @type {Exhibit | undefined} */
let playing;
let position = 0;
/** @type {number | undefined} */
let ticker;

/** Shows one of the scans of the run. @param {number} to */
function step(to) {
  if (!playing?.chart.length) return;
  const { scans, length, is_witness: isWitness } = playing;
  position = Math.max(0, Math.min(to, scans.length - 1));
  const ending = scans[position] < length ? "" : isWitness ? ": reached" : ": violated";
  part("clock").textContent = `Scan ${scans[position]} of ${length}${ending}`;
  Object.assign(input("scan"), { max: scans.length - 1, value: position, ariaValueText: part("clock").textContent });
  all("#cause tr").forEach((row) => row.classList.toggle("now", Number(row.dataset.scan) === scans[position]));
  drawScene(playing.scenes.slice(0, position + 1));
  drawChart(playing, position);
  drawRungs(playing, position);
  if (ending) pause();
}

function pause() {
  clearInterval(ticker);
  ticker = undefined;
  part("play").textContent = "Play";
}

function play() {
  if (ticker !== undefined) return pause();
  part("play").textContent = "Pause";
  ticker = window.setInterval(() => step(position + 1), PLAY_MILLISECONDS);
  if (position + 1 === playing?.scans.length) step(0);
}

/** Shows a run or a finding. @param {string} address */
function choose(address) {
  const [, kind, number] = /^#(run|finding)-(\d+)$/.exec(address) ?? [];
  const index = Number(number) - 1;
  const spots = (kind === "run" ? data.exhibit_spots : data.finding_spots)[index];
  if (!spots) return;
  [chosen, playing] = [address, kind === "run" ? data.exhibits[index] : undefined];
  pause();
  drawScene([]);
  part("chosen").hidden = false;
  part("run").hidden = !playing;
  part("controls").hidden = !playing?.chart.length;
  if (playing) {
    const entry = data.groups.flatMap((group) => group.conditions).find((it) => it.exhibit === index);
    part("chosen").replaceChildren(
      html("h2", {}, playing.label),
      html("p", {}, badge(playing.is_witness ? "reached" : "violated"), ` ${playing.title}`),
      entry?.waiver ? html("p", { class: "waiver" }, `Waived: ${entry.waiver}`) : "",
      html("code", {}, `${playing.is_witness ? "True" : "False"} in scan ${playing.length}: ${playing.conjunct}`));
    drawCause(playing);
    part("rungs").replaceChildren();
    part("chart").textContent = "There are too many runs to draw them all. Use --only to see this one.";
    step(playing.scans.length);
  } else {
    const pin = all(".pin").find((it) => it.dataset.findings?.split(" ").includes(number));
    const together = [number, ...(pin?.dataset.findings?.split(" ") ?? []).filter((other) => other !== number)];
    const copy = (/** @type {string} */ it) => [...part(`entry-${it}`).childNodes].map((node) => node.cloneNode(true));
    part("chosen").replaceChildren(...together.slice(0, 5).map((it) => html("p", {}, ...copy(it))));
  }
  ring(spots);
  markChosen();
  part("main").scrollTo(0, 0);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const target = /** @type {Element} */ (event.target);
  // The search box, the slider and the scrolling diagram have their own uses for these keys.
  if (target.matches("#search, #scan, #yard") || event.altKey || event.ctrlKey || event.metaKey) return;
  const to = { ArrowLeft: position - 1, ArrowRight: position + 1, Home: 0, End: Infinity }[event.key];
  if (event.key === "/") part("search").focus();
  else if (playing && to !== undefined) step(to);
  else return;
  event.preventDefault();
}

function fit() {
  part("diagram").classList.toggle("fit", input("fit").checked);
}

part("search").addEventListener("input", filter);
part("filters").addEventListener("change", filter);
part("fit").addEventListener("change", fit);
part("back").addEventListener("click", () => step(position - 1));
part("next").addEventListener("click", () => step(position + 1));
part("play").addEventListener("click", play);
part("scan").addEventListener("input", () => step(input("scan").valueAsNumber));
document.addEventListener("keydown", onKey);
window.addEventListener("hashchange", () => choose(location.hash));

const share = Number(part("diagram").getAttribute("width")) / part("yard").clientWidth;
input("fit").checked = share > 0.5 && share < 1.3;
fit();
filter();
const firstViolation = data.exhibits.findIndex((exhibit) => !exhibit.is_witness);
choose(location.hash || (firstViolation >= 0 ? `#run-${firstViolation + 1}` : "#finding-1"));
