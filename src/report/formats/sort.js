// @ts-check
/** @type {(row: HTMLTableRowElement, column: number) => number | string} */
const sortKey = (row, column) => {
  const cell = row.cells[column];
  const text = (cell.querySelector("summary") ?? cell).textContent ?? "";
  return cell.dataset.value === undefined ? text : Number(cell.dataset.value);
};

/**
 * Sorts the hidden rows too, and shows as many as before.
 * @type {(body: HTMLTableSectionElement, column: number, sign: number) => void}
 */
const sortRows = (body, column, sign) => {
  const shownCount = body.querySelectorAll(":scope > tr:not([hidden])").length;
  const rows = [...body.rows].sort((first, second) => {
    const [a, b] = [sortKey(first, column), sortKey(second, column)];
    if (typeof a === "number" && typeof b === "number") return sign * (a - b);
    // Cells with no value stay at the end.
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return sign * String(a).localeCompare(String(b), "en", { numeric: true });
  });
  for (const [place, row] of rows.entries()) row.hidden = place >= shownCount;
  body.append(...rows);
};

for (const table of document.querySelectorAll("table")) {
  const headings = [...table.rows[0].cells];
  for (const [column, heading] of headings.entries()) {
    if (heading.dataset.unsorted !== undefined) continue;
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      sortRows(table.tBodies[0], column, sign);
    });
  }
}
