// Draws each core.charts.Chart on the page with the admin theme's own Chart.js.
(() => {
  const SHAPES = {
    line: { borderWidth: 2, pointRadius: 0 },
    steps: { borderWidth: 2, pointRadius: 0, stepped: true },
    dashes: { borderWidth: 2, pointRadius: 0, borderDash: [6, 4], order: -1 },
    trace: { borderWidth: 1, pointRadius: 0 },
    points: { showLine: false, pointRadius: 5, pointStyle: "triangle", order: -1 },
    bars: { type: "bar", borderWidth: 0, grouped: false, maxBarThickness: 56 },
  };
  const exact = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 6 });
  const brief = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 2 });

  function draw(box) {
    const canvas = box.querySelector("canvas");
    const chart = JSON.parse(box.querySelector("script").textContent);
    const colour = (name) => getComputedStyle(box).getPropertyValue(`--desk-${name}`).trim();
    const axis = (text) => ({ title: { display: true, text, color: colour("muted") }, grid: { color: colour("line") } });
    const onNumberLine = typeof chart.labels[0] === "number";
    const datasets = chart.series
      .filter((series) => series.values.some((value) => value !== null))
      .map((series) => ({
        label: series.label,
        data: series.values.map((value) => (Array.isArray(value) ? value.map(Number) : value === null ? null : Number(value))),
        borderColor: colour(series.colour),
        backgroundColor: colour(series.colour),
        ...SHAPES[series.shape],
        ...(series.shape === "line" && series.values.length < 14 && { pointRadius: 3, pointStyle: "circle" }),
      }));
    const hasBars = datasets.some((each) => each.type === "bar");
    for (const each of datasets) each.pointStyle ??= each.type === "bar" ? "rect" : "line";
    Chart.getChart(canvas)?.destroy();
    new Chart(canvas, {
      type: "line",
      data: { labels: chart.labels, datasets },
      options: {
        animation: false,
        maintainAspectRatio: false,
        interaction: { mode: "index", intersect: false },
        onClick: (event, [hit]) => hit && chart.links.length && location.assign(chart.links[hit.index]),
        onHover: (event, [hit]) => (canvas.style.cursor = hit && chart.links.length ? "pointer" : ""),
        plugins: {
          legend: { position: "bottom", labels: { color: colour("text"), usePointStyle: true, pointStyleWidth: 18, boxHeight: 8 } },
          tooltip: {
            filter: (item) => item.raw !== null,
            callbacks: { label: (item) => `${item.dataset.label}: ${exact.format(Array.isArray(item.raw) ? item.raw[1] - item.raw[0] : item.raw)}` },
          },
        },
        scales: {
          x: {
            ...axis(chart.x_title),
            type: onNumberLine ? "linear" : "category",
            offset: hasBars,
            grace: chart.labels[0] === 0 ? 0 : "5%",
            grid: { display: false },
            ticks: { color: colour("muted"), autoSkipPadding: chart.labels.length > 16 ? 24 : 3, maxTicksLimit: chart.labels.length > 16 || onNumberLine ? 6 : 16 },
          },
          y: {
            ...axis(chart.y_title),
            beginAtZero: chart.from_zero,
            ticks: { color: colour("muted"), callback: (value) => brief.format(value).replace("-", "−") },
          },
        },
      },
    });
  }

  const drawAll = () => document.querySelectorAll(".plot").forEach(draw);
  document.addEventListener("DOMContentLoaded", () => {
    // The theme would copy a chosen file's name into the nearest text box.
    document.querySelectorAll(".desk [type=file]").forEach((input) => (input.hasChangeListener = true));
    drawAll();
    new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ["class"] });
  });
})();
