"use strict";
// The explorer's data: unpacking it, and choosing points.

const $ = (id) => document.getElementById(id);
const bytes = (text) => {
  const raw = atob(text), out = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) out[i] = raw.charCodeAt(i);
  return out;
};
const floats = (text) => text === undefined ? undefined : new Float32Array(bytes(text).buffer);
const unzipped = (id) => new Response(
  new Blob([bytes($(id).textContent)]).stream().pipeThrough(new DecompressionStream("gzip"))).text();

async function loaded() {
  const script = document.createElement("script");
  script.textContent = await unzipped("library");
  document.head.append(script);
  const content = JSON.parse(await unzipped("content"));
  for (const cloud of content.views.flatMap((view) => view.clouds)) {
    for (const name of ["coord", "contrib", "cos2", "band"]) cloud[name] = floats(cloud[name]);
    for (const name of ["cells", "residuals", "partial"]) {
      if (cloud.unfolded) cloud.unfolded[name] = floats(cloud.unfolded[name]);
    }
    cloud.passive = new Set(cloud.passive);
  }
  for (const coloring of content.colorings) coloring.values = floats(coloring.values);
  return content;
}

// A cloud on the plane, with its points in order of contribution, as in the figures.
function placed(cloud, count, axes) {
  const size = cloud.labels.length, key = axes.join();
  if (cloud.plane?.key === key) return cloud.plane;
  const [x, y, contrib, cos2] = [0, 0, 0, 0].map(() => new Float64Array(size));
  const total = axes.reduce((sum, s) => sum + cloud.sizes[s], 0);
  for (let i = 0; i < size; i++) {
    x[i] = cloud.coord[i * count + axes[0]];
    y[i] = axes.length > 1 ? cloud.coord[i * count + axes[1]] : 0;
    for (const s of axes) {
      contrib[i] += cloud.contrib ? Math.abs(cloud.contrib[i * count + s]) * cloud.sizes[s] / total : 0;
      cos2[i] += cloud.cos2 ? cloud.cos2[i * count + s] : NaN;
    }
  }
  const order = Uint32Array.from(x.keys()).sort((a, b) => contrib[b] - contrib[a]);
  return cloud.plane = { key, x, y, contrib, cos2, order };
}

// Reverse each axis of a view that runs against the same axis of the one that is shown.
function align(view, shown) {
  const count = view.axes.length, shownCount = shown.axes.length;
  view.flipped ??= new Set();
  for (let s = 0; s < Math.min(count, shownCount); s++) {
    let agreement = 0;
    for (const side of [0, 1]) {
      const cloud = view.clouds[side], other = shown.clouds[side];
      for (let i = 0; i < Math.min(cloud.labels.length, other.labels.length); i++) {
        const at = i * count + s, shownAt = i * shownCount + s;
        const weight = Math.sqrt(Math.abs(cloud.contrib[at] * other.contrib[shownAt]));
        agreement += weight * Math.sign(cloud.coord[at] * other.coord[shownAt]);
      }
    }
    if (agreement >= 0) continue;
    view.flipped.delete(s) || view.flipped.add(s);
    for (const cloud of view.clouds) {
      cloud.plane = null;
      for (const values of [cloud.coord, cloud.unfolded?.partial ?? []]) {
        for (let at = s; at < values.length; at += count) values[at] *= -1;
      }
    }
  }
}

// Search passes over case and accents.
const plain = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const searchable = (cloud) => cloud.searchable ??= cloud.labels.map(plain);

const bandKey = (cloud, band) => `${cloud.side} ${cloud.factor ? cloud.bands[band] : ""}`;
const inside = (box, x, y) => !box || (x >= box[0] && x <= box[1] && y >= box[2] && y <= box[3]);

function chosen(cloud, state) {
  const hidden = cloud.bands.map((_, band) => state.hidden.has(bandKey(cloud, band)));
  const kept = cloud.plane.order.filter((i) =>
    !hidden[cloud.band[i]] && !cloud.passive.has(i) && !(cloud.plane.cos2[i] < state.cos2));
  return state.top && !cloud.supplementary ? kept.subarray(0, state.top) : kept;
}

// The leading points, and an even sample of the others, so that the cloud keeps its shape.
function thinned(points, most) {
  if (points.length <= most) return points;
  const lead = most / 4, step = (points.length - lead) / (most - lead);
  return Array.from({ length: most }, (_, n) => points[n < lead ? n : Math.floor(lead + (n - lead) * step)]);
}

// The constraints of a CCA on the plane. Their arrows are stretched alike, to fit the rows.
function placedConstraints(view, axes) {
  const found = view.constraints.map(({ name, isArrow, coord }) => {
    const [x, y = 0] = axes.map((s) => view.flipped?.has(s) ? -coord[s] : coord[s]);
    return { name, isArrow, x, y };
  });
  const arrows = found.filter((own) => own.isArrow), { x, y } = view.clouds[0].plane;
  const reach = x.reduce((most, _, i) => Math.max(most, Math.abs(x[i]), Math.abs(y[i])), 0);
  const longest = Math.max(...arrows.map((own) => Math.hypot(own.x, own.y))) || 1;
  for (const own of arrows) own.x *= reach / longest, own.y *= reach / longest;
  return found;
}
