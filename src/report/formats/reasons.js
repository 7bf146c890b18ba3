// @ts-check
// In a large grid the reasons are tooltips. A click turns one into the fold that a small grid has from the start.
addEventListener("click", ({ target }) => {
  const cell = target instanceof Element ? target.closest("td[title]") : null;
  if (!(cell instanceof HTMLElement)) return;
  const summary = document.createElement("summary");
  summary.append(...cell.childNodes);
  const list = document.createElement("ul");
  list.append(...cell.title.split("\n").map((textContent) => Object.assign(document.createElement("li"), { textContent })));
  const fold = Object.assign(document.createElement("details"), { open: true });
  fold.append(summary, list);
  cell.removeAttribute("title");
  cell.className = "why";
  cell.append(fold);
});
