// The site's search. Its index is a script, so it also works when the pages are opened from disk.
// It looks for the words as they are typed, and puts first the sections that are named by them.

function score(section, words) {
  const title = section.title.toLowerCase(), text = section.text.toLowerCase();
  if (!words.every((word) => title.includes(word) || text.includes(word))) return 0;
  if (title === words.join(" ")) return 1000;
  const times = (where, word) => Math.min(where.split(word).length - 1, 9);
  return words.reduce((sum, word) => sum + 10 * times(title, word) + times(text, word), 0);
}

function showResults(query) {
  const words = query.toLowerCase().replace(/\b(py)?ctdp\.|[()]/g, "").split(/\s+/).filter(Boolean);
  const found = SECTIONS.map((section) => [score(section, words), section]).filter(([points]) => points);
  const articles = found.sort(([one], [other]) => other - one).slice(0, 50).map(([, section]) => {
    const [article, heading, link, text] = ["article", "h3", "a", "p"].map((tag) => document.createElement(tag));
    const start = Math.max(0, section.text.toLowerCase().indexOf(words[0]) - 80);
    Object.assign(link, { href: section.location, textContent: section.title });
    text.textContent = section.text.slice(start, start + 240);
    heading.append(link);
    article.append(heading, text);
    return article;
  });
  document.getElementById("mkdocs-search-results").replaceChildren(...articles.length ? articles : ["No results."]);
}

addEventListener("DOMContentLoaded", () => {
  const box = document.getElementById("mkdocs-search-query");
  if (!box) return;  // Only the page of results needs the index.
  const index = Object.assign(document.createElement("script"), { src: "search/sections.js" });
  index.onload = () => {
    box.value = new URLSearchParams(location.search).get("q") ?? "";
    box.oninput = () => showResults(box.value);
    box.oninput();
  };
  document.head.append(index);
});
