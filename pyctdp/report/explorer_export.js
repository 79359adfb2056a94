
// What leaves the explorer: the view as Python, and the selection as CSV.

const rounded = (value) => +value.toPrecision(4);
const python = (text) => JSON.stringify(text);  // JSON's strings are Python's too.
const SIDES = ["rows", "cols"];

// Points are given by their positions, since a label may be a number, a date or a pair.
const indexCode = (name, cloud, points) => `*${name}.${cloud.name}.coord.index[[${points.join(", ")}]]`;

function bandOptions(view, state) {
  const sides = [], bands = [];
  for (const side of [0, 1]) {
    const clouds = view.clouds.filter((cloud) => cloud.side === side);
    const isShown = (cloud) => (_, band) => !state.hidden.has(bandKey(cloud, band));
    const shown = new Set(clouds.flatMap((cloud) => cloud.factor ? cloud.bandCodes.filter(isShown(cloud)) : []));
    if (!clouds[0].bands.some(isShown(clouds[0]))) continue;
    sides.push(SIDES[side]);
    if (!clouds[0].bands.every(isShown(clouds[0]))) bands.push(`"${SIDES[side]}": [${[...shown].join(", ")}]`);
  }
  return [...sides.length === 1 ? [`show="${sides[0]}"`] : [], ...bands.length ? [`bands={${bands.join(", ")}}`] : []];
}

// The labels of a selection or a search, which the figure is to have in place of its own.
function labelsOption(view, name, named) {
  const sides = SIDES.map((key, side) => {
    const parts = [];
    for (const cloud of view.clouds.filter((own) => own.side === side)) {
      const points = named.filter(([own]) => own === cloud).map(([, i]) => i);
      if (points.length) parts.push(indexCode(name, cloud, points));
    }
    return `"${key}": ${parts.length ? `[${parts.join(", ")}]` : "False"}`;
  });
  return `labels={${sides.join(", ")}}`;
}

function asPython(view, state, named, constraints) {
  const lines = [], name = view.code === "result" ? "result" : "other";
  if (name !== "result") lines.push(`${name} = ${view.code}`);
  if (state.coloring?.setup) lines.push(state.coloring.setup);

  const plane = [`axes=(${state.axes.map((s) => s + 1).join(", ")}${state.axes.length > 1 ? "" : ","})`];
  const flipped = state.axes.filter((s) => view.flipped?.has(s));
  if (flipped.length) plane.push(`flip=[${flipped.map((s) => s + 1).join(", ")}]`);
  const options = [...plane, `color=${state.coloring?.code ?? python(state.color)}`];
  if (view.note) options.push('scores="lc"');
  if (state.top) options.push(`top=${state.top}`);
  if (state.cos2) options.push(`min_cos2=${state.cos2}`);
  options.push(...bandOptions(view, state));
  if (state.selection || state.query) options.push(labelsOption(view, name, named));
  lines.push(`ax = ${name}.plot("map", ${options.join(", ")})`);

  const opened = state.open && view.clouds[state.open[0]];
  if (opened?.unfolded?.partial && opened.unfolded.at.includes(state.open[1])) {
    const point = `side="${SIDES[opened.side]}", points=[${indexCode(name, opened, [state.open[1]])}]`;
    lines.push(`${name}.plot("partial", ${plane.join(", ")}, ${point}, ax=ax)`);
  }
  for (const { name: text, x, y, isArrow } of constraints) {
    const tip = `(${rounded(x)}, ${rounded(y)})`;
    if (!isArrow) lines.push(`ax.plot(*${tip}, "k*")`);
    const place = isArrow ? `(0, 0), ${tip}, arrowprops={"arrowstyle": "<-"}` : tip;
    lines.push(`ax.annotate(${python(text)}, ${place}, parse_math=False)`);
  }
  if (state.selection) {
    const [left, right, low, high] = state.selection.map(rounded);
    lines.push(`ax.fill([${left}, ${right}, ${right}, ${left}], [${low}, ${low}, ${high}, ${high}], fill=False, ls="--")`);
  }
  if (state.zoom) {
    const [left, right, low, high] = state.zoom.map(rounded);
    lines.push(`ax.set(xlim=(${left}, ${right}), ylim=(${low}, ${high}), adjustable="box")`);
  }
  return lines.join("\n");
}

// A leading apostrophe keeps a spreadsheet from running a label as a formula.
function csvText(text) {
  const isRisky = /^\s*[=+\-@]/.test(text) && !/^[-+]?[\d.]*$/.test(text);
  return `"${isRisky ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
const csvNumber = (value) => Number.isNaN(value) ? "" : +value.toPrecision(7);

// Every point that is selected or found, and not only those that the list has room for.
function asCsv(view, state, wanted, classes) {
  const heading = ["side", "supplementary", "band", "point", "class", ...state.axes.map((s) => `Dim ${s + 1}`), "ctr of the plane", "cos2 of the plane"];
  const lines = [heading.map(csvText).join()];
  view.clouds.forEach((cloud, number) => {
    const { x, y, contrib, cos2 } = cloud.plane;
    const hasClass = classes?.side === cloud.side && !cloud.supplementary;
    for (const i of wanted[number]) {
      const band = cloud.factor ? cloud.bands[cloud.band[i]] : "";
      const texts = [SIDES[cloud.side], String(cloud.supplementary), band, cloud.labels[i], hasClass ? classes.levels[classes.values[i]] ?? "" : ""];
      const numbers = [...[x[i], y[i]].slice(0, state.axes.length), cloud.contrib ? contrib[i] : NaN, cos2[i]];
      lines.push([...texts.map(csvText), ...numbers.map(csvNumber)].join());
    }
  });
  return lines.join("\r\n") + "\r\n";
}

function download(filename, text) {
  const link = document.createElement("a");
  // The byte order mark tells Excel that the text is UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

