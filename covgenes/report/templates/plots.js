// Figures come ready-made, as JSON. Plotly is started, and each is drawn, only when it nears the screen.
const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const NARROW = 640;

const pointNames = () => JSON.parse(document.getElementById("point-names").textContent);
const asLabel = (name) => name.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);

// On a phone the panels go one below the other, and a swipe scrolls the page.
function stack(plot, layout) {
  const titles = layout.annotations ?? [];
  const [side, gap] = [Math.min(plot.clientWidth - 110, 260), 110];
  layout.dragmode = false;
  if (titles.length < 2) return;
  const whole = titles.length * (side + gap) - gap;
  titles.forEach((title, place) => {
    const [suffix, top] = [place ? place + 1 : "", 1 - (place * (side + gap)) / whole];
    layout[`xaxis${suffix}`].domain = [0, 1];
    Object.assign(layout[`yaxis${suffix}`], { domain: [Math.max(top - side / whole, 0), top], showticklabels: true });
    Object.assign(title, { x: 0.5, y: top });
  });
  layout.height = whole + 140;
  layout.legend = { ...layout.legend, orientation: "h", y: 0, yanchor: "top", yref: "container" };
  plot.style.height = `${layout.height}px`;
}

// After the figure's own name, or else after its card and its place there.
function fileName(inside) {
  const [figure, card] = [inside.closest("figure"), inside.closest(".card, section")];
  const place = [...card.querySelectorAll("figure")].indexOf(figure) + 1;
  const name = figure.dataset.name ?? `${card.querySelector("h2, summary").firstChild.textContent} ${place}`;
  return name.replace(/[^\p{L}\p{N}]+/gu, "_").replace(/^_|_$/g, "").slice(-80);
}

function draw(plot) {
  watcher.unobserve(plot);
  if (plot.data) return;
  if (!window.Plotly) {
    const { text } = document.getElementById("plotly");
    document.head.append(Object.assign(document.createElement("script"), { text }));
  }
  const { data, layout, contrast } = JSON.parse(plot.nextElementSibling.textContent);
  for (const trace of contrast === undefined ? [] : data) {
    Object.assign(trace, { text: pointNames()[contrast][trace.meta].map(asLabel), hoverinfo: "y+text", meta: null });
  }
  if (innerWidth <= NARROW) stack(plot, layout);
  const config = { ...PLOT_CONFIG, toImageButtonOptions: { format: "svg", width: null, height: null, filename: fileName(plot) } };
  for (const trace of data.filter((own) => own.hoverinfo === "text")) {
    trace.text ??= data.find((first) => first.legendgroup === trace.legendgroup).text;
  }
  // Plotly fails by throwing or by rejecting, and the promise catches both.
  new Promise((resolve) => resolve(Plotly.newPlot(plot, data, layout, config))).catch((error) => {
    plot.replaceWith(`This plot could not be drawn (${error}).`);
  });
}

const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "200px" },
);

function watchPlots(parent) {
  parent.querySelectorAll(".plot").forEach((plot) => watcher.observe(plot));
}

function releasePlots(parent) {
  for (const plot of parent.querySelectorAll(".plot")) {
    watcher.unobserve(plot);
    window.Plotly?.purge(plot);
  }
}

function saveAs(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

document.addEventListener("click", ({ target }) => {
  if (!target.matches(".save")) return;
  const drawing = target.closest("figure").querySelector("svg").cloneNode(true);
  for (const link of drawing.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  saveAs(`${fileName(target)}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(drawing));
});
watchPlots(document);
addEventListener("beforeprint", () => document.querySelectorAll(".plot").forEach(draw));
