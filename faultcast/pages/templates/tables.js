// Sorts any table by the column whose heading is pressed, and filters the index of projects.
const textOrder = new Intl.Collator("en", { numeric: true });

function sortKey(cell, isNumber) {
  const text = cell.dataset.sort ?? cell.textContent.trim();
  if (!isNumber || /^\d{4}-\d\d/.test(text)) return text === "-" ? null : text;
  const number = text.replaceAll(",", "").match(/-?\d+(\.\d+)?/);
  return number ? Number(number[0]) : text === "-" ? null : text;
}

function sortBy(heading) {
  const table = heading.closest("table"), isNumber = heading.classList.contains("number");
  const sign = (heading.ariaSort ? heading.ariaSort === "ascending" : isNumber) ? -1 : 1;
  const keyed = [...table.tBodies[0].rows].map(row => [sortKey(row.cells[heading.cellIndex], isNumber), row]);
  // Unknown values come last either way.
  keyed.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" && typeof b === "number" ? a - b : textOrder.compare(a, b));
  });
  table.tBodies[0].append(...keyed.map(([, row]) => row));
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.ariaSort = sign < 0 ? "descending" : "ascending";
}

for (const heading of document.querySelectorAll("thead th")) {
  if (heading.closest("table").tBodies[0].rows.length < 2) continue;
  const button = Object.assign(document.createElement("button"), { textContent: heading.textContent });
  button.addEventListener("click", () => sortBy(heading));
  heading.replaceChildren(button);
}

// On a narrow screen each row of a wide table is a card, whose figures carry their headings.
for (const table of document.querySelectorAll("table.wide")) {
  [...table.tHead.rows[0].cells].forEach((heading, place) => table.style.setProperty(`--heading-${place + 1}`, JSON.stringify(`${heading.textContent}: `)));
}

// A long table shows its first rows, and a button that leads to the rest.
for (const table of document.querySelectorAll("table[data-first]")) {
  const button = Object.assign(document.createElement("button"), { className: "more" }), count = table.tBodies[0].rows.length;
  const toggle = () => {
    const isCut = table.classList.toggle("cut");
    button.textContent = isCut ? `${table.dataset.first} of ${count} shown. Show all` : `Show only the first ${table.dataset.first}`;
    button.ariaExpanded = !isCut;
  };
  button.addEventListener("click", toggle);
  table.parentNode.after(button);
  toggle();
}

const filter = document.querySelector(".filter"), [words, onlyAlerts] = filter?.querySelectorAll("input") ?? [];

function filterIndex() {
  const rows = [...document.querySelectorAll("tbody tr")], wanted = words.value.trim().toLowerCase();
  for (const row of rows) {
    const isNamed = row.cells[0].textContent.toLowerCase().includes(wanted);
    row.hidden = !isNamed || (onlyAlerts.checked && !row.querySelector(".badge"));
  }
  filter.querySelector("output").value = `${rows.filter(row => !row.hidden).length} of ${rows.length} shown`;
}

if (filter) {
  filter.addEventListener("input", () => {
    pick({ find: words.value, attention: onlyAlerts.checked && "only" }, true);
    filterIndex();
  });
  followAddress(() => {
    [words.value, onlyAlerts.checked] = [picked("find") ?? "", picked("attention") !== null];
    filterIndex();
  });
}
