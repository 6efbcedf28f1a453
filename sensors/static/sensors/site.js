// Draws the page's charts and follows a running job.
const plotlyAddress = document.currentScript.dataset.plotly;
const DAY = 86400000;

function draw(chart, figure) {
  const grid = { gridcolor: "rgba(128,128,128,.2)", zerolinecolor: "rgba(128,128,128,.4)" };
  const layout = {
    margin: { l: 50, r: 10, t: 30, b: 40 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    font: { color: getComputedStyle(chart).color, family: "inherit" },
    selectdirection: "h",
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    ...figure.layout,
    xaxis: { ...grid, ...figure.layout.xaxis },
    yaxis: { ...grid, ...figure.layout.yaxis },
  };
  if (layout.yaxis2) layout.yaxis2 = { ...grid, automargin: true, ...layout.yaxis2 };
  if (chart.dataset.dragmode) layout.dragmode = chart.dataset.dragmode;
  return Plotly.react(chart, figure.data, layout, { responsive: true, displayModeBar: false, doubleClick: chart.dataset.source ? false : "reset" });
}

// The axis holds local wall times, so they are read and written as if they were UTC.
const millisecondsOf = (text) => Date.parse(`${text.length > 10 ? text.replace(" ", "T").padEnd(16, ":00") : `${text}T00:00`}Z`);
const textOf = (milliseconds) => new Date(Math.max(milliseconds, DAY)).toISOString().slice(0, 16);

async function zoomable(chart) {
  let latest = 0;
  async function load(query) {
    const turn = ++latest;
    chart.setAttribute("aria-busy", "true");
    const response = await fetch(`${chart.dataset.source}?${new URLSearchParams(query)}`);
    if (turn !== latest) return;
    if (response.ok) await draw(chart, await response.json());
    chart.removeAttribute("aria-busy");
  }
  const show = (start, end) => load({ start: textOf(start), end: textOf(end) });
  const shown = () => chart.layout.xaxis.range.map(millisecondsOf);

  await load(location.search);
  chart.on("plotly_relayout", (change) => "xaxis.range[0]" in change && show(...shown()));
  chart.on("plotly_selected", (selection) => {
    if (!selection?.range) return;
    const [start, end] = selection.range.x.map(millisecondsOf).sort((a, b) => a - b);
    document.querySelector(".blocks [name=start]").value = textOf(start);
    document.querySelector(".blocks [name=end]").value = textOf(end);
  });
  chart.parentElement.querySelector("[data-zoom]").addEventListener("click", ({ target }) => {
    if ("select" in target.dataset) {
      chart.dataset.dragmode = chart.dataset.dragmode === "select" ? "zoom" : "select";
      target.setAttribute("aria-pressed", chart.dataset.dragmode === "select");
      return Plotly.relayout(chart, { dragmode: chart.dataset.dragmode });
    }
    const { days, move } = target.dataset;
    const [start, end] = shown();
    const middle = Math.round((start + end) / 2 / DAY) * DAY;
    if (move) show(start + move * (end - start), end + move * (end - start));
    else if (days === "0") load({ start: "1970-01-02" });
    else if (days) show(middle - Math.ceil(days / 2) * DAY, middle + Math.floor(days / 2) * DAY);
  });
}

function openLink({ points: [{ customdata: address }] }) {
  if (address) location.assign(address);
}

function drawAll(charts) {
  for (const chart of charts) {
    if (chart.dataset.source) zoomable(chart);
    else draw(chart, JSON.parse(chart.nextElementSibling.textContent)).then(() => chart.on("plotly_click", openLink));
  }
}

async function follow(section) {
  const response = await fetch(section.dataset.watch).catch(() => null);
  if (response?.ok) {
    const job = await response.json();
    if (job.finished) return location.reload();
    section.querySelector("progress").value = job.progress;
    section.querySelector("p").textContent = `${job.activity}: ${Math.round(100 * job.progress)}%`;
  }
  setTimeout(follow, 700, section);
}

const charts = document.querySelectorAll(".blocks .plot");
if (charts.length) {
  document.head.append(Object.assign(document.createElement("script"), { src: plotlyAddress, onload: () => drawAll(charts) }));
}
document.querySelectorAll("[data-watch]").forEach(follow);
