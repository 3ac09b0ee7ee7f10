// Draws a proof graph as a tree with one goal to a row, since goals are long. A chain of steps runs straight down and
// only a choice indents. An edge to a goal that is drawn elsewhere ends in a row that refers to it.

const ROW = 24, INDENT = 20, MARGIN = 16;
const FIRST_ROWS = 24, MORE_ROWS = 60, GOAL_CHARACTERS = 400;

function add(parent, tag, attributes = {}, text = "") {
  const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = parent.appendChild(document.createElementNS(space, tag));
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.textContent = text;
  return element;
}

// The roots of a spanning forest, breadth first. Every edge becomes a child: a goal, or a leaf that refers to one.
function spanningForest(graph) {
  const items = graph.map((node, index) => ({ goal: node.goal, index, edges: node.edges, children: [] }));
  const roots = [];
  for (const root of items) {
    if (root.placed) continue;
    root.placed = true;
    roots.push(root);
    const queue = [root];
    for (const item of queue) {
      for (const edge of item.edges) {
        const target = items[edge.target];
        const child = target && !target.placed ? target : { refers: target, children: [] };
        item.children.push(Object.assign(child, { edge, parent: item, placed: true }));
        if (child === target) queue.push(child);
      }
    }
    queue.reverse().forEach((item) => (item.size = item.children.reduce((sum, child) => sum + (child.size ?? 0), 1)));
  }
  return roots;
}

// Unfolds the nearest goals until about this many rows have appeared.
function unfold(tops, rows) {
  const queue = [...tops];
  for (const item of queue) {
    item.open = rows > 0;
    if (item.open) item.children.forEach((child) => queue.push(child));
    rows -= item.children.length;
  }
}

function showGraph(box) {
  const roots = spanningForest(JSON.parse(box.dataset.graph));
  const legend = add(box, "div", { class: "legend" });
  [["step", "step"], ["claim", "use of a claim"], ["memo", "memo hit"]].forEach(([kind, name]) =>
    add(legend, "span", { class: kind }, name));
  const drawing = add(box, "div", { class: "drawing" });
  for (const [name, rows] of [["Unfold all", Infinity], ["Fold", 0]]) {
    add(legend, "button", {}, name).onclick = () => {
      unfold(roots, rows);
      draw();
    };
  }

  function activate(item) {
    for (let above = item.refers?.parent; above; above = above.parent) above.open = true;
    if (!item.refers) unfold([item], item.open ? 0 : MORE_ROWS);
    draw();
    (item.refers ?? item).element.focus();
  }

  function drawRow(svg, lines, item) {
    const { x, y, edge, parent } = item;
    const folded = item.children.length > 0 && !item.open;
    const row = (item.element = add(svg, "g", { class: folded ? "folded" : "", tabindex: -1 }));
    if (edge) {
      const turn = x === parent.x ? `V${y}` : `V${y - 8}q0 8 8 8H${x}`;
      add(lines, "path", { class: edge.kind, d: `M${parent.x} ${item.from}${turn}` });
    }
    if (item.goal === undefined && edge.kind === "claim") {
      add(row, "rect", { class: "claim", x: x - 4, y: y - 4, width: 8, height: 8 });
    } else {
      add(row, "circle", item.refers ? { class: `hit ${edge.kind}`, cx: x, cy: y, r: 3 } : { cx: x, cy: y, r: 5 });
    }
    const text = add(row, "text", { x: x + 13, y: y + 4 });
    const label = { step: edge?.label, claim: `by ${edge?.label}`, memo: edge?.label || "memo hit" }[edge?.kind];
    if (label) add(text, "tspan", { class: edge.kind }, `${label} `);
    if (item.goal !== undefined) {
      add(text, "tspan", { class: "aside" }, `#${item.index + 1}${folded && item.size > 1 ? ` (+${item.size - 1} folded)` : ""} `);
      add(text, "tspan", {}, item.goal.length > GOAL_CHARACTERS ? `${item.goal.slice(0, GOAL_CHARACTERS)}…` : item.goal);
      add(row, "title", {}, item.goal);
    } else if (item.refers) {
      add(text, "tspan", { class: "aside" }, `→ #${item.refers.index + 1}`);
      add(row, "title", {}, item.refers.goal);
    } else if (edge.kind !== "claim") {
      add(text, "tspan", { class: "aside" }, "…");
    }
    if (item.refers || item.children.length > 0) {
      row.setAttribute("role", "button");
      row.setAttribute("tabindex", 0);
      row.onclick = () => activate(item);
      row.onkeydown = (event) => event.key === "Enter" && activate(item);
    }
  }

  function draw() {
    const { scrollTop, scrollLeft } = drawing;
    drawing.replaceChildren();
    const svg = add(drawing, "svg", { "aria-label": "Proof graph" });
    const lines = add(svg, "g");
    const stack = roots.toReversed();
    let y = MARGIN;
    for (; stack.length > 0; y += ROW) {
      const item = stack.pop(), parent = item.parent;
      item.x = parent ? parent.x + (parent.children.length > 1 ? INDENT : 0) : MARGIN;
      item.y = item.trunk = y;
      // Each edge draws only its own stretch of the trunk, so that colours and dashes do not overlap.
      if (parent) [item.from, parent.trunk] = [parent.trunk, y - 8];
      drawRow(svg, lines, item);
      if (item.open) item.children.toReversed().forEach((child) => stack.push(child));
    }
    const longest = Math.max(...[...svg.querySelectorAll("text")].map((text) => +text.getAttribute("x") + 7.6 * text.textContent.length));
    svg.setAttribute("width", longest + MARGIN);
    svg.setAttribute("height", y - ROW + MARGIN);
    drawing.scrollTo(scrollLeft, scrollTop);
  }

  unfold(roots, FIRST_ROWS);
  draw();
}
