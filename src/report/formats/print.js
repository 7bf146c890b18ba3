// @ts-check
// For browsers that lack `::details-content`, with which the style sheet prints a closed fold.
addEventListener("beforeprint", () => {
  const closed = document.querySelectorAll("details.fold:not([open])");
  closed.forEach((fold) => fold.setAttribute("open", ""));
  addEventListener("afterprint", () => closed.forEach((fold) => fold.removeAttribute("open")), { once: true });
});
