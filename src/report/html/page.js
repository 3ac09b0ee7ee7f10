// The filter, the order of the statements, and drawing a graph when its statement is first unfolded.

const byId = (id) => document.getElementById(id);
const rows = [...byId("statements").children].map((element, position) => {
  const [name, file] = ["b", ".file"].map((part) => element.querySelector(part).textContent);
  return { element, position, name, text: `${file} ${name}`.toLowerCase(), index: Number(element.id.slice(1)) };
});

const collator = new Intl.Collator(undefined, { numeric: true });
const orders = {
  status: (a, b) => a.position - b.position,
  time: (a, b) => b.element.dataset.seconds - a.element.dataset.seconds,
  file: (a, b) => a.index - b.index,
  name: (a, b) => collator.compare(a.name, b.name),
};

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  const verdict = byId("verdict").value;
  const fits = (element) =>
    verdict === "attention" ? !element.classList.contains("passed") : !verdict || element.dataset.verdict === verdict;
  for (const { element, text } of rows) {
    element.hidden = !(fits(element) && words.every((word) => text.includes(word)));
  }
  byId("shown").textContent = `${rows.filter((row) => !row.element.hidden).length} of ${rows.length} shown`;
}

function sort() {
  rows.sort((a, b) => orders[byId("sort").value](a, b) || a.index - b.index);
  const list = byId("statements");
  list.replaceChildren();
  rows.forEach((row) => list.append(row.element));
}

function follow() {
  const target = byId(location.hash.slice(1));
  if (!target?.classList.contains("statement")) return;
  if (target.hidden) {
    byId("filter").value = byId("verdict").value = "";
    filter();
  }
  target.open = true;
  target.scrollIntoView();
}

byId("filter").addEventListener("input", filter);
byId("verdict").addEventListener("change", filter);
byId("sort").addEventListener("change", sort);
addEventListener("hashchange", follow);
document.addEventListener("toggle", ({ target }) => {
  const graph = target.open && target.querySelector(".graph:empty");
  if (graph) showGraph(graph);
}, true);
byId("controls").hidden = false;
filter();
follow();
