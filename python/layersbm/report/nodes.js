// The table of nodes: search, filter and sort. Labels reach the page only as text nodes.
"use strict";

const PAGE = 100;
const { columns, colors, descriptions, stories } = JSON.parse(document.getElementById("data").textContent);
const [search, group, found, more, table] = ["search", "group", "found", "more", "nodes"].map(
  (id) => document.getElementById(id),
);
const groups = columns.find((column) => column.name === "group");
const order = groups.cells.map((_, row) => row);
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
let searchable = null;
let matches = order;

function filter() {
  const wanted = folded(search.value.trim());
  if (wanted && !searchable) {
    searchable = columns.filter((column) => column.searched).map((column) => column.cells.map(folded));
  }
  matches = order.filter(
    (row) =>
      (!group.value || groups.cells[row] === group.value) &&
      (!wanted || searchable.some((cells) => cells[row].includes(wanted))),
  );
  // Node 7 comes before 17, 70 and the thousands of others that contain it.
  if (wanted) matches.sort((a, b) => (searchable[0][b] === wanted) - (searchable[0][a] === wanted));
  document.getElementById("about").textContent =
    group.value && `Group ${group.value}: ${descriptions[group.value]}`;
  table.tBodies[0].replaceChildren();
  showMore();
}

function showMore() {
  const body = table.tBodies[0];
  for (const row of matches.slice(body.rows.length, body.rows.length + PAGE)) {
    const line = body.insertRow();
    for (const column of columns) {
      const cell = line.insertCell();
      cell.textContent = column.cells[row];
      cell.classList.toggle("numeric", column.numeric);
      if (column === groups) {
        const swatch = cell.appendChild(document.createElement("span"));
        swatch.className = "swatch";
        swatch.style.background = colors[column.cells[row]];
      }
    }
  }
  const count = (n) => n.toLocaleString("en");
  more.hidden = body.rows.length === matches.length;
  found.textContent =
    `${count(matches.length)} of ${count(order.length)} rows` +
    (more.hidden ? "" : `, the first ${count(body.rows.length)} shown`);
}

function sortBy(column, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = column.numeric ? (a, b) => a - b : new Intl.Collator("en", { numeric: true }).compare;
  order.sort((a, b) => sign * compare(column.cells[a], column.cells[b]));
  filter();
}

for (const column of columns) {
  const heading = table.tHead.rows[0].appendChild(document.createElement("th"));
  heading.classList.toggle("numeric", column.numeric);
  const button = heading.appendChild(document.createElement("button"));
  button.textContent = column.name;
  button.addEventListener("click", () => sortBy(column, heading));
}
colors.forEach((_, number) => group.add(new Option(`Group ${number}`, number)));
for (const button of document.querySelectorAll("[data-group]")) {
  button.addEventListener("click", () => {
    [group.value, search.value] = [button.dataset.group, ""];
    filter();
    document.getElementById("members").scrollIntoView();
  });
}
search.addEventListener("input", filter);
group.addEventListener("change", filter);
more.addEventListener("click", showMore);
filter();
