for (const heading of document.querySelectorAll("#ranking th")) {
  heading.addEventListener("click", () => {
    const byName = heading.cellIndex === 0;
    const was = heading.getAttribute("aria-sort");
    const ascending = was ? was === "descending" : byName;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const body = heading.closest("table").tBodies[0];
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
      const missingLast = (a.dataset.value === "") - (b.dataset.value === "");
      const order = byName
        ? a.textContent.localeCompare(b.textContent, undefined, { numeric: true })
        : a.dataset.value - b.dataset.value;
      return missingLast || (ascending ? order : -order);
    });
    body.append(...rows);
  });
}
