// The explorer's controls and drawing.

const DRAWN = 2000, LISTED = 200, LABELLED = 60;
// The search waits so many milliseconds for the next key.
const PAUSE = 200;
const state = { hidden: new Set(), zoom: null, selection: null, open: null, wanted: [] };
let content, view, typing, pending = Promise.resolve();

// Plotly reads some HTML in its texts.
const inert = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
// Questions often begin alike, so a long name loses its middle.
const short = (text) => text.length > 32 ? text.slice(0, 10) + "…" + text.slice(-21) : text;
const percent = (value) => value > 0 && value < 1 ? value.toPrecision(2) : figure(value, 1);
const figure = (value, digits) => Number.isNaN(value) ? "" : value.toFixed(digits);
const counted = (count) => count.toLocaleString("en");
const element = (tag, ...children) => {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
};
const line = (cells, tag = "td") => element("tr", ...cells.map((text) => element(tag, text)));
const offer = (id, pairs) => $(id).replaceChildren(...pairs.map(([value, text]) => new Option(short(text), value)));
const across = (cloud) => view.clouds.find((own) => own.side !== cloud.side && !own.supplementary);

function colorOf(cloud, i) {
  const colors = Object.keys(content.palette), { coloring } = state;
  if (!coloring && cloud.isBackground && (!cloud.factor || state.color !== "band")) return "#999999";
  if (!coloring) return state.color === "band" ? cloud.colors[cloud.band[i]] : colors[cloud.side];
  if (coloring.side !== cloud.side || cloud.supplementary) return "#666666";
  return coloring.levels ? colors[coloring.values[i] % colors.length] : coloring.values[i];
}

// Shape repeats what colour says, and still tells groups apart once the colours repeat.
const marker = (side, place) => content.markers[side][place % content.markers[side].length];

function symbolOf(cloud, i) {
  const { coloring } = state;
  let place = 0;
  if (coloring?.levels && coloring.side === cloud.side && !cloud.supplementary) place = coloring.values[i];
  if (state.color === "band") place = cloud.places[cloud.band[i]];
  return marker(cloud.side, place)[0] + (cloud.supplementary ? "-open" : "");
}

function trace(cloud, points, number) {
  const { x, y, contrib, cos2 } = cloud.plane, color = points.map((i) => colorOf(cloud, i));
  const symbol = points.map((i) => symbolOf(cloud, i));
  const isFaint = points.length > 500 || (cloud.isBackground && points.length > LABELLED);
  const opacity = points.map((i) => (isFaint ? 0.5 : 1) * (inside(state.selection, x[i], y[i]) ? 1 : 0.3));
  const marker = { color, symbol, size: isFaint ? 4 : 9, opacity, line: { width: cloud.supplementary ? 1 : 0 } };
  if (typeof color[0] === "number") {
    Object.assign(marker, { colorscale: "Viridis", reversescale: true, showscale: true, colorbar: { thickness: 10 } });
  }
  return {
    type: "scatter", mode: "markers", marker, hoverinfo: cloud.anonymous ? "skip" : "text",
    x: points.map((i) => x[i]), y: points.map((i) => y[i]), customdata: points.map((i) => [number, i]),
    hovertext: points.map((i) => inert(cloud.labels[i]) +
      (cloud.contrib ? `<br>contribution to the plane ${percent(contrib[i])}%` : "") +
      (cloud.cos2 ? `<br>cos2 ${figure(cos2[i], 2)}` : "")),
  };
}

// The open point's partial points, and its residuals by block.
function unfolded() {
  $("detail").hidden = !state.open;
  if (!state.open) return [];
  const [number, i] = state.open, cloud = view.clouds[number], other = across(cloud), own = cloud.unfolded;
  const at = own?.at?.indexOf(i) ?? -1, heading = element("h3", cloud.labels[i]);
  if (at < 0) {
    $("detail").replaceChildren(heading, element("p", other.anonymous ? "The individuals are anonymous, so no point unfolds." : "Only the leading active points unfold."));
    return [];
  }
  const cells = Array.from({ length: own.width }, (_, n) => [own.cells[at * own.width + n], own.residuals[at * own.width + n]]);
  const most = Math.max(2, ...cells.map(([, value]) => Math.abs(value))), body = element("tbody");
  for (const band of new Set(cells.map(([k]) => other.band[k]))) {
    if (other.factor) body.append(line([other.bands[band], ""], "th"));
    for (const [k, value] of cells.filter(([k]) => other.band[k] === band)) {
      body.append(line([other.labels[k], figure(value, 2)]));
      body.lastChild.style.background = `rgba(${value > 0 ? "213, 94, 0" : "0, 114, 178"}, ${0.45 * Math.abs(value) / most})`;
    }
  }
  const what = own.width < other.labels.length ? `The ${own.width} largest Pearson residuals` : "Pearson residuals";
  $("detail").replaceChildren(heading, element("p", what), element("table", body));
  return !own.partial ? [] : other.bands.map((name, band) => {
    const [x, y = 0] = state.axes.map((s) => own.partial[(at * other.bands.length + band) * view.axes.length + s]);
    const color = other.colors[band];
    return {
      type: "scatter", mode: "lines+markers+text", name: "partial", hoverinfo: "skip", cliponaxis: false,
      x: [cloud.plane.x[i], x], y: [cloud.plane.y[i], y], text: ["", inert(short(name))], textposition: "bottom center",
      line: { color, width: 1.5 }, marker: { color, size: [0, 8], symbol: "diamond" }, textfont: { color: content.palette[color] },
    };
  });
}

// Labels go on in order, each at the first free side of its point.
function labels(points) {
  const { xaxis, yaxis } = $("map")._fullLayout, taken = [], found = [];
  for (const { x, y } of $("map").data.filter((own) => own.marker.size !== 4 && own.x.length <= 300)) {
    x.forEach((_, n) => taken.push([xaxis.l2p(x[n]) - 3, xaxis.l2p(x[n]) + 3, yaxis.l2p(y[n]) - 3, yaxis.l2p(y[n]) + 3]));
  }
  const free = (box) => box[0] >= 0 && box[1] <= xaxis._length &&
    taken.every((own) => box[1] < own[0] || own[1] < box[0] || box[3] < own[2] || own[3] < box[2]);
  for (const [cloud, i, match] of points) {
    const x = cloud.plane.x[i], y = cloud.plane.y[i], text = cloud.short[i] ?? cloud.labels[i];
    const px = xaxis.l2p(x), py = yaxis.l2p(y), half = 3.2 * text.length + 2;
    const shift = [-12, 12].find((up) => free([px - half, px + half, py + up - 6, py + up + 6]));
    if (shift === undefined && !match) continue;
    taken.push([px - half, px + half, py + (shift ?? -12) - 6, py + (shift ?? -12) + 6]);
    found.push({
      x, y, text: inert(text), showarrow: false, yshift: -(shift ?? -12), bgcolor: match ? "#fff3b0" : undefined,
      font: { size: 11, color: content.palette[colorOf(cloud, i)] ?? "#222222" },
    });
  }
  return found;
}

function constraintNotes(constraints) {
  return constraints.flatMap(({ name, isArrow, x, y }) => [
    isArrow
      ? { x, y, ax: 0, ay: 0, axref: "x", ayref: "y", text: "", arrowhead: 2, arrowwidth: 1.2, arrowcolor: "#222222" }
      : { x, y, text: "★", showarrow: false },
    { x, y, text: `<b>${inert(name)}</b>`, showarrow: false, yshift: y < 0 ? -10 : 10, font: { size: 11, color: "#222222" } },
  ]);
}

function selectionBox() {
  if (!state.selection) return [];
  const [x0, x1, y0, y1] = state.selection;
  return [{ type: "rect", x0, x1, y0, y1, line: { dash: "dash", width: 1, color: "#222222" } }];
}

function legend() {
  const entry = (color, mark, text) => {
    const sign = element("span", mark + " ");
    sign.style.color = color;
    return element("button", sign, short(text));
  };
  const parts = [], colors = Object.keys(content.palette);
  for (const cloud of view.clouds.filter((own) => !own.supplementary)) {
    if (cloud.factor) parts.push(element("b", cloud.factor));
    cloud.bands.slice(0, 100).forEach((name, band) => {
      const color = state.coloring ? "#666666" : state.color === "band" ? cloud.colors[band] : colors[cloud.side];
      const mark = marker(cloud.side, state.color === "band" ? cloud.places[band] : 0)[1];
      const button = entry(color, mark, cloud.factor ? name : cloud.side ? "columns" : "rows");
      const key = bandKey(cloud, band);
      button.setAttribute("aria-pressed", !state.hidden.has(key));
      button.dataset.key = key;
      button.title = name;
      button.onclick = () => { state.hidden.delete(key) || state.hidden.add(key); update(); };
      parts.push(button);
    });
  }
  if (state.coloring?.levels) {
    parts.push(element("b", state.coloring.name));
    state.coloring.levels.slice(0, 30).forEach((name, n) =>
      parts.push(element("span", " ", ...entry(colors[n % colors.length], marker(state.coloring.side, n)[1], name).childNodes)));
  }
  $("legend").replaceChildren(...parts);
}

function list(points) {
  $("head").replaceChildren(...line(["Point", ...state.axes.map((s) => `Dim ${s + 1}`), "ctr of the plane", "cos2 of the plane"], "th").children);
  $("lines").replaceChildren(...points.slice(0, LISTED).map(([cloud, i]) => {
    const { x, y, contrib, cos2 } = cloud.plane, place = [x[i], y[i]].slice(0, state.axes.length);
    const made = line([cloud.labels[i], ...place.map((own) => figure(own, 3)), cloud.contrib ? percent(contrib[i]) : "", figure(cos2[i], 2)]);
    made.tabIndex = 0;
    made.onclick = () => toggle([view.clouds.indexOf(cloud), i]);
    made.dataset.key = `point ${view.clouds.indexOf(cloud)} ${i}`;
    made.addEventListener("keydown", (event) => { if (event.key === "Enter") made.onclick(); });
    return made;
  }));
}

async function draw() {
  view = content.views[$("model").value];
  Object.assign(state, {
    axes: [...new Set([+$("x").value, +$("y").value])], color: $("color").value,
    coloring: content.colorings[$("color").value], top: Math.max(0, Math.floor(+$("top").value)),
    cos2: view.clouds[0].cos2 ? Math.min(1, Math.max(0, +$("cos2").value)) : 0,
  });
  const query = state.query = plain($("search").value.trim()), traces = [], listed = [], named = [];
  let total = 0, shown = 0, matching = 0;
  view.clouds.forEach((cloud, number) => {
    const { x, y } = placed(cloud, view.axes.length, state.axes);
    const kept = chosen(cloud, state), visible = kept.filter((i) => inside(state.zoom, x[i], y[i]));
    // A search looks everywhere, and the selection is listed again when it ends.
    const isWanted = query ? (i) => searchable(cloud)[i].includes(query) : (i) => inside(state.selection, x[i], y[i]);
    const wanted = state.wanted[number] = kept.filter((i) => !cloud.anonymous && isWanted(i));
    const matches = query ? Array.from(wanted.subarray(0, 20)) : [];
    const points = [...new Set([...thinned(visible, DRAWN), ...matches])];
    traces.push(trace(cloud, points, number));
    total += kept.length, shown += points.length, matching += wanted.length;
    listed.push(...Array.from(wanted.subarray(0, LISTED), (i) => [cloud, i]));
    if (cloud.anonymous) return;
    named.unshift(...matches.filter((i) => inside(state.zoom, x[i], y[i])).map((i) => [cloud, i, true]));
    if (cloud.areRespondents && points.length > 40 && !state.selection) return;
    const candidates = points.filter((i) => inside(state.selection, x[i], y[i]));
    named.push(...candidates.slice(0, candidates.length > 500 ? 20 : LABELLED).filter((i) => !matches.includes(i)).map((i) => [cloud, i]));
  });
  named.sort(([one, i, first], [other, k, second]) => !!second - !!first || other.plane.contrib[k] - one.plane.contrib[i]);
  const axis = (s, range) => ({
    title: { text: view.axes[s] ?? "", font: { size: 12 } }, showgrid: false, zerolinecolor: "#ccc", showline: true, mirror: true,
    ...(range ? { range } : { autorange: true }),
  });
  const constraints = placedConstraints(view, state.axes);
  // An unseen point at each tip keeps the arrows inside the frame.
  const tips = { type: "scatter", mode: "markers", hoverinfo: "skip", marker: { opacity: 0 }, x: constraints.map((own) => own.x), y: constraints.map((own) => own.y) };
  await Plotly.react("map", [...traces, ...unfolded(), ...constraints.length ? [tips] : []], {
    xaxis: axis(state.axes[0], state.zoom?.slice(0, 2)), yaxis: { ...axis(state.axes[1], state.zoom?.slice(2)), scaleanchor: "x" },
    margin: { l: 50, r: 10, t: 5, b: 40 }, showlegend: false, hovermode: "closest", dragmode: $("drag").value || false, selectdirection: "d",
    shapes: selectionBox(), selections: [],
  }, { displayModeBar: false, responsive: true, doubleClick: false, showTips: false });
  const { xaxis, yaxis } = $("map")._fullLayout;
  await Plotly.relayout("map", { annotations: [...labels(named), ...constraintNotes(constraints)], "xaxis.range": [...xaxis.range], "yaxis.range": [...yaxis.range] });
  const focused = document.activeElement.dataset.key;
  legend();
  list(listed.sort(([one, i], [other, k]) => other.plane.contrib[k] - one.plane.contrib[i]));
  [...document.querySelectorAll("[data-key]")].find((one) => one.dataset.key === focused)?.focus({ preventScroll: true });
  $("status").textContent = `${counted(shown)} of ${counted(total)} points drawn${shown < total && !state.zoom ? "; zoom in for more" : ""}. ` +
    `${counted(Math.min(matching, LISTED))} of ${counted(matching)} listed. Click a point to unfold it.` +
    (query && state.selection ? " The search also covers the points outside the selection." : "");
  $("note").textContent = view.note;
  $("clear").disabled = !state.selection;
  $("call").textContent = asPython(view, state, named, constraints);
  if (window.frameElement) frameElement.style.height = document.body.scrollHeight + 4 + "px";
}

function update() {
  document.body.setAttribute("aria-busy", true);
  const own = pending = pending.then(draw).catch(console.error).then(() => {
    if (own === pending && !typing) document.body.setAttribute("aria-busy", false);
  });
  return own;
}

function toggle(point) {
  state.open = String(state.open) === String(point) ? null : point;
  document.querySelector("aside").scrollTop = 0;
  update();
}

function afresh() {
  state.zoom = state.selection = null;
  return update();
}

function chooseModel() {
  const next = content.views[$("model").value], { axes } = next;
  if (view && view !== next) align(next, view);
  const before = view ? [+$("x").value, +$("y").value] : [0, 1];
  const kept = Math.max(...before) < axes.length ? before : [0, Math.min(1, axes.length - 1)];
  ["x", "y"].forEach((id, n) => {
    offer(id, axes.map((_, s) => [s, `Dim ${s + 1}`]));
    $(id).value = kept[n];
  });
  if (state.open && view.clouds[state.open[0]].supplementary) state.open = null;
  return afresh();
}

function afterTyping() {
  document.body.setAttribute("aria-busy", true);
  clearTimeout(typing);
  typing = setTimeout(() => { typing = null; update(); }, PAUSE);
}

function clearSelection() {
  state.selection = null;
  update();
}

function onMapKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const { xaxis, yaxis } = $("map")._fullLayout;
  const [left, right, low, high] = state.zoom ?? [...xaxis.range, ...yaxis.range];
  // For each key: the steps across and up, in widths of the view, and the factor of that width.
  const moves = {
    ArrowLeft: [-0.2, 0, 1], ArrowRight: [0.2, 0, 1], ArrowDown: [0, -0.2, 1], ArrowUp: [0, 0.2, 1],
    "+": [0, 0, 2 / 3], "=": [0, 0, 2 / 3], "-": [0, 0, 3 / 2],
  };
  const moved = (start, end, step, factor) => [-0.5, 0.5].map((half) => (start + end) / 2 + (end - start) * (step + half * factor));
  if (event.key in moves) {
    const [across, up, factor] = moves[event.key];
    state.zoom = [...moved(left, right, across, factor), ...moved(low, high, up, factor)];
  } else if (event.key === "Enter") state.selection = [left, right, low, high];
  else if (event.key === "Escape") state.selection = null;
  else return;
  event.preventDefault();
  update();
}

function listAsCsv() {
  const classes = state.coloring?.levels ? state.coloring : content.colorings.find((own) => own.setup);
  return asCsv(view, state, state.wanted, classes);
}

function copyList() {
  const say = (text) => () => { $("status").textContent = text; };
  navigator.clipboard.writeText(listAsCsv()).then(say("The list was copied."), say("The browser refused to copy. Save the list as CSV."));
}

loaded().then(async (found) => {
  content = found;
  $("model").replaceChildren(...content.views.map((own, n) => new Option(own.name, n)));
  $("models").hidden = content.views.length < 2;
  offer("color", [["band", "band"], ["side", "rows and columns"], ...content.colorings.map((own, n) => [n, own.name])]);
  $("cos2").disabled = !content.views[0].clouds[0].cos2;
  if (matchMedia("(pointer: coarse)").matches) $("drag").value = "";
  await chooseModel();
  $("map").onkeydown = onMapKey;
  $("clear").onclick = clearSelection;
  $("copy").onclick = copyList;
  $("csv").onclick = () => download("points.csv", listAsCsv());
  for (const format of ["svg", "png"]) {
    $(format).onclick = () => Plotly.downloadImage("map", { format, filename: "map", width: null, height: null, scale: format === "png" ? 3 : 1 });
  }
  $("controls").onsubmit = (event) => event.preventDefault();
  $("model").onchange = chooseModel;
  for (const id of ["x", "y"]) $(id).onchange = afresh;
  for (const id of ["color", "drag"]) $(id).onchange = update;
  for (const id of ["search", "top", "cos2"]) $(id).oninput = afterTyping;
  $("reset").onclick = () => {
    for (const id of ["search", "top", "cos2"]) $(id).value = "";
    state.hidden.clear();
    state.open = null;
    afresh();
  };
  $("map").on("plotly_click", (event) => toggle(event.points[0].customdata));
  $("map").on("plotly_selected", (event) => {
    if (!event?.range) return;
    state.selection = [...event.range.x.toSorted((a, b) => a - b), ...event.range.y.toSorted((a, b) => a - b)];
    update();
  });
  $("map").on("plotly_relayout", (event) => {
    if (!("xaxis.range[0]" in event || "yaxis.range[0]" in event)) return;
    const { xaxis, yaxis } = $("map")._fullLayout;
    state.zoom = [...xaxis.range, ...yaxis.range];
    update();
  });
  let width = innerWidth;
  addEventListener("resize", () => { if (width !== innerWidth) width = innerWidth, update(); });
}).catch((error) => { $("status").textContent = `This browser cannot show the map: ${error}`; });
