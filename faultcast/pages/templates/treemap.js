// Draws each <figure data-treemap>. Paths in one folder lie together, and the arrow keys go from the riskiest down.
const treemapLayouts = [];
for (const figure of document.querySelectorAll("[data-treemap]")) {
  const { cells, title, key } = JSON.parse(figure.dataset.treemap);
  const area = Object.assign(element("div", "treemap"), { tabIndex: 0, role: "group" });
  const readout = Object.assign(element("p", "readout"), { role: "status" });
  area.ariaLabel = `${title}. The arrow keys read its values.`;
  const boxes = cells.map(cell => element("div", `shade-${cell.shade}`));
  const legend = element("div", "legend"), ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "12px system-ui, sans-serif";
  for (const [shade, text] of [...key.entries()].filter(([shade]) => cells.some(cell => cell.shade === shade))) {
    legend.append(element("span", "key"));
    legend.lastChild.append(element("i", `shade-${shade}`), text);
  }
  let current = 0;

  const show = place => {
    boxes[current].classList.remove("current");
    current = Math.max(0, Math.min(place, cells.length - 1));
    boxes[current].classList.add("current");
    readout.replaceChildren(element("b", "", cells[current].path), `: ${cells[current].note}`);
  };

  const layOut = () => {
    const folders = new Map(), [width, height] = [area.clientWidth, area.clientHeight];
    if (!width) return;
    cells.forEach((cell, place) => {
      const folder = cell.path.split("/").slice(0, -1).join("/");
      folders.set(folder, [...(folders.get(folder) ?? []), { size: cell.size, place }]);
    });
    const root = d3.hierarchy({ children: [...folders.values()].map(children => ({ children })) });
    root.sum(node => node.size).sort((a, b) => b.value - a.value);
    d3.treemap().size([width, height]).paddingInner(node => (node.depth ? 1 : 4))(root);
    for (const { x0, x1, y0, y1, data } of root.leaves()) {
      const [left, wide] = [x0, x1 - x0].map(pixels => `${(100 * pixels) / width}%`);
      Object.assign(boxes[data.place].style, { left, width: wide, top: `${y0}px`, height: `${y1 - y0}px` });
      // A box has the longest end of its path that fits on a line, or else its file's name on several, or no label.
      const parts = cells[data.place].path.split("/"), ends = [3, 2, 1].map(count => parts.slice(-count).join("/"));
      const lines = Math.ceil(ruler.measureText(parts.at(-1)).width / Math.max(x1 - x0 - 16, 1));
      const wrapped = lines <= 4 && 15 * lines + 4 <= y1 - y0 ? parts.at(-1) : "";
      boxes[data.place].textContent = (y1 - y0 >= 18 && ends.find(end => ruler.measureText(end).width + 8 <= x1 - x0)) || wrapped;
    }
  };

  boxes.forEach((box, place) => {
    box.title = cells[place].path;
    for (const event of ["pointerenter", "click"]) box.addEventListener(event, () => show(place));
  });
  area.addEventListener("keydown", event => {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    show(current + step);
  });
  area.append(...boxes);
  figure.append(legend, area, readout);
  treemapLayouts.push(layOut);
  new ResizeObserver(layOut).observe(area);
  show(0);
}
