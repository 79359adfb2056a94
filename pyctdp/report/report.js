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
