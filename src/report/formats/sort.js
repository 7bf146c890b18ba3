// @ts-check
/** @type {(row: HTMLTableRowElement, column: number) => number | string} */
const sortKey = (row, column) => {
  const cell = row.cells[column];
  const text = (cell.querySelector("summary") ?? cell).textContent ?? "";
  return cell.dataset.value === undefined ? text : Number(cell.dataset.value);
};

for (const table of document.querySelectorAll("table")) {
  const headings = [...table.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const rows = [...table.tBodies[0].rows].sort((first, second) => {
        const [a, b] = [sortKey(first, column), sortKey(second, column)];
        if (typeof a === "number" && typeof b === "number") return sign * (a - b);
        // Cells with no value stay at the end.
        if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
        return sign * String(a).localeCompare(String(b), "en", { numeric: true });
      });
      table.tBodies[0].append(...rows);
    });
  });
}
