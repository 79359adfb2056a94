const tip = document.getElementById("tip");
for (const point of document.querySelectorAll(".point")) {
  // The title is the tooltip where scripts do not run.
  const title = point.querySelector("title");
  const text = title.textContent;
  title.remove();
  point.setAttribute("aria-label", text);
  point.addEventListener("mousemove", (event) => {
    tip.textContent = text;
    tip.hidden = false;
    tip.style.left = Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20) + "px";
    tip.style.top = Math.min(event.clientY + 12, innerHeight - tip.offsetHeight - 4) + "px";
  });
  point.addEventListener("mouseleave", () => { tip.hidden = true; });
}

for (const heading of document.querySelectorAll("thead th")) {
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const at = heading.cellIndex;
    const numeric = !heading.classList.contains("label");
    const before = heading.getAttribute("aria-sort");
    const rising = before ? before === "descending" : !numeric;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const compare = numeric
      ? (a, b) => a.dataset.value - b.dataset.value
      : (a, b) => a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    const rows = [...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at]) * (rising ? 1 : -1));
    body.append(...rows);
  });
}

// The last column of labels names the points, so a phone keeps it in view.
for (const table of document.querySelectorAll("table")) {
  for (const row of table.rows) row.cells[table.dataset.labels - 1].classList.add("pinned");
}

// Paper cannot scroll. So a wide table is printed in parts, each with the labels.
const PAPER = 640, WIDEST_LABELS = 300;  // In pixels: A4 or Letter, within the margins.

function columnRuns(table) {
  const widths = [...table.rows[0].cells].map((cell) => cell.offsetWidth), count = +table.dataset.labels;
  const labels = Math.min(WIDEST_LABELS, widths.slice(0, count).reduce((sum, width) => sum + width));
  const runs = [[]];
  let used = labels;
  for (let at = count; at < widths.length; at++) {
    if (used + widths[at] > PAPER && runs.at(-1).length) runs.push([]), used = labels;
    runs.at(-1).push(at);
    used += widths[at];
  }
  return runs.map((run) => new Set([...Array(count).keys(), ...run]));
}

addEventListener("beforeprint", () => {
  for (const table of document.querySelectorAll(".scroll table")) {
    const parts = document.createElement("div");
    parts.className = "on-paper parts";
    for (const columns of columnRuns(table)) {
      const part = parts.appendChild(table.cloneNode(true));
      for (const row of part.rows) [...row.cells].forEach((cell, at) => columns.has(at) || cell.remove());
    }
    table.parentNode.after(parts);
  }
});
addEventListener("afterprint", () => document.querySelectorAll(".parts").forEach((parts) => parts.remove()));
