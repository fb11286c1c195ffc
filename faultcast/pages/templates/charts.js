// Draws each <figure data-chart> with uPlot. answers/charts.py describes the data. Text only ever goes into textContent.
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const OVERLAY_COLOURS = ["orange", "green", "purple"];
const ROUND_STEPS = [-3, -2, -1, 0, 1, 2, 3, 4, 5, 6].flatMap(power => [1, 2, 5].map(step => Number(`${step}e${power}`)));
const BEFORE = "before";
const DASHES = { dashed: [7, 5], dotted: [2, 4] };

const colourOf = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function formatNumber(value) {
  return value.toLocaleString("en", Math.abs(value) < 10 ? { maximumSignificantDigits: 2 } : { maximumFractionDigits: 0 });
}

function formatX(chart, x) {
  if (chart.x_kind === "month") return `${MONTHS[x % 12]} ${Math.floor(x / 12)}`;
  if (chart.x_kind === "category") return chart.categories[x] ?? "";
  return chart.x_kind === "year" ? String(x) : formatNumber(x);
}

const formatY = (chart, y) => (chart.is_share ? `${formatNumber(100 * y)}%` : formatNumber(y));

function select(label, options, onChange) {
  const wrapper = element("label", "", `${label} `), list = Object.assign(element("select", ""), { autocomplete: "off" });
  list.append(...options.map(([value, text]) => new Option(text, value)));
  list.addEventListener("change", onChange);
  wrapper.append(list);
  return list;
}

class ChartView {
  constructor(figure) {
    this.figure = figure;
    this.chart = JSON.parse(figure.dataset.chart);
    this.groups = [...new Set(this.chart.series.map(series => series.group).filter(Boolean))];
    this.legend = element("div", "legend");
    this.area = Object.assign(element("div", "plot"), { tabIndex: 0, role: "group" });
    this.area.ariaLabel = `${this.chart.title}. The arrow keys read its values.`;
    this.tip = Object.assign(element("div", "tip"), { role: "status" });
    figure.append(this.controls(), this.legend, this.area);
    this.area.addEventListener("keydown", event => this.onKey(event));
    this.area.addEventListener("focus", () => this.area.matches(":focus-visible") && this.moveTo(this.start));
    this.area.addEventListener("blur", () => this.plot?.setCursor({ left: -10, top: -10 }));
    if (this.group) followAddress(() => this.showPicked());
    new ResizeObserver(() => this.area.clientWidth !== this.plot?.width && this.draw()).observe(this.area);
  }

  controls() {
    const bar = element("div", "controls"), isResearch = this.figure.closest(".research");
    this.name = isResearch ? "curves" : "release";
    const redraw = () => {
      const compare = this.overlays && { compare: this.overlays.value === BEFORE ? null : this.overlays.value };
      pick({ [this.name]: this.group.value, ...compare });
      this.showPicked();
    };
    if (this.groups.length) {
      this.group = select("Release", this.groups.map(name => [name, name]), redraw);
      bar.append(this.group.parentNode);
    }
    if (this.chart.series.some(series => series.is_overlay)) {
      const names = new Set(this.chart.series.filter(series => series.is_overlay).map(series => series.group));
      const choices = [["none", "none"], [BEFORE, "the three before"], ...[...names].map(name => [name, `${name}, and its forecast`])];
      this.overlays = select("Compare with", choices, redraw);
      bar.append(this.overlays.parentNode);
    }
    return bar;
  }

  showPicked() {
    const release = picked(this.name), compare = picked("compare");
    this.group.value = this.groups.includes(release) ? release : (this.chart.selected ?? this.groups[0]);
    if (this.overlays) this.overlays.value = [...this.overlays.options].some(each => each.value === compare) ? compare : BEFORE;
    for (const part of this.figure.parentNode.querySelectorAll(":scope > [data-release]")) {
      part.hidden = part.dataset.release !== this.group.value;
    }
    this.draw();
  }

  // The chosen group's series, and then those laid over it: one group's with its forecast, or the three groups after it.
  shownSeries() {
    const chosen = this.group?.value, earlier = this.groups.slice(this.groups.indexOf(chosen) + 1);
    const own = this.chart.series.filter(series => !series.is_overlay && (!series.group || series.group === chosen));
    const compared = this.overlays?.value === BEFORE ? earlier.slice(0, 3) : [this.overlays?.value];
    const overlays = this.chart.series.filter(series => series.is_overlay && compared.includes(series.group));
    const shown = overlays.filter(series => this.overlays.value !== BEFORE || series.style === "line");
    return [...own, ...shown.map(series => ({ ...series, colour: OVERLAY_COLOURS[compared.indexOf(series.group)] }))];
  }

  draw() {
    if (!this.area.clientWidth) return;
    this.plot?.destroy();
    this.series = this.shownSeries();
    this.xs = [...new Set(this.series.flatMap(series => series.x))].sort((a, b) => a - b);
    this.start = Math.max(this.xs.indexOf(this.series.find(series => series.low)?.x[0]), 0);
    // Stacked bars are drawn from the tallest sum down, each over the last.
    const stacked = this.series.filter(series => series.style === "stacked");
    const sums = stacked.map((series, count) => ({ ...series, y: series.y.map((_, place) => stacked.slice(0, count + 1).reduce((sum, each) => sum + each.y[place], 0)) }));
    this.drawn = [...sums.reverse(), ...this.series.filter(series => series.style !== "stacked")];
    const columns = this.drawn.map(series => {
      const values = new Map(series.x.map((x, place) => [x, series.y[place]]));
      // uPlot sizes bars by the gaps between nulls too, and draws a line straight on through undefined.
      return this.xs.map(x => values.get(x) ?? (series.style === "outlines" || series.style === "bars" ? null : undefined));
    });
    this.plot = new uPlot(this.options(), [this.xs, ...columns], this.area);
    this.plot.over.append(this.tip);
    this.legend.replaceChildren(...this.series.flatMap(series => [
      this.key(series.style, series.colour, series.label),
      ...(series.low ? [this.key("band", series.colour, "Likely range (80% band)")] : []),
    ]));
  }

  key(style, colour, text) {
    const key = element("span", "key"), mark = element("i", style);
    mark.style.color = `var(--${colour})`;
    key.append(mark, text);
    return key;
  }

  options() {
    const { chart, xs } = this, isLog = chart.x_kind === "log";
    const top = Math.max(...this.drawn.flatMap(series => [...series.y, ...(series.high ?? [])]), 0) || 1;
    const axis = { stroke: colourOf("faint"), font: "12px system-ui, sans-serif", ticks: { show: false } };
    const steps = chart.x_kind === "month" ? [1, 2, 3, 6, 12, 24, 60] : [1, 2, 5, 10, 20, 50, 100, 500, 1000, 10000];
    return {
      width: this.area.clientWidth,
      height: this.area.clientHeight,
      padding: [8, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      scales: {
        x: { time: false, distr: isLog ? 3 : 1, range: isLog ? [xs[0], xs.at(-1)] : [xs[0] - 0.6, xs.at(-1) + 0.6] },
        y: { range: [0, 1.04 * top] },
      },
      axes: [
        {
          ...axis,
          grid: { show: false },
          label: chart.x_label || undefined,
          labelFont: axis.font,
          labelSize: 18,
          size: 28,
          space: chart.x_kind === "month" ? 70 : chart.x_kind === "category" ? 48 : 36,
          values: (_, ticks) => ticks.map(x => formatX(chart, x)),
          ...(isLog ? { splits: () => [1, 7, 30, 90, 365, 1825].filter(x => x >= xs[0] && x <= xs.at(-1)), filter: (_, all) => all } : { incrs: steps }),
        },
        { ...axis, size: 44, incrs: ROUND_STEPS.filter(step => step >= 1 || !this.drawn.every(series => series.y.every(y => !(y % 1)))), grid: { stroke: colourOf("rule"), width: 1 }, values: (_, ticks) => ticks.map(y => formatY(chart, y)) },
      ],
      series: [{}, ...this.drawn.map(series => this.look(series))],
      hooks: { drawAxes: [plot => this.drawRanges(plot)], setCursor: [plot => this.showValues(plot)] },
    };
  }

  look({ style, colour, x, is_overlay }) {
    const stroke = colourOf(colour), points = { show: style === "points" || x.length === 1, size: 8, fill: stroke };
    if (["bars", "stacked", "outlines"].includes(style)) {
      const fill = style === "outlines" ? undefined : stroke;
      return { stroke, fill, width: fill ? 0 : 1.5, paths: uPlot.paths.bars({ size: [0.7, 48] }), points: { show: false } };
    }
    if (style === "points" || style === "ranges") return { stroke, paths: () => null, points };
    const paths = style === "steps" ? uPlot.paths.stepped({ align: 1 }) : undefined;
    return { stroke, width: is_overlay || colour === "grey" ? 1.4 : 2.2, dash: DASHES[style], points, paths };
  }

  // A run of neighbouring values is one shape. A value on its own, or of the style "ranges", is an upright bar.
  drawRanges(plot) {
    const { ctx } = plot, at = (x, y) => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
    for (const { x, y, low, high, colour, style } of this.series.filter(series => series.low)) {
      const isJoined = place => style !== "ranges" && x[place + 1] - x[place] === 1;
      ctx.save();
      ctx.fillStyle = colourOf(colour);
      for (let first = 0, last = 0; first < x.length; first = ++last) {
        while (isJoined(last)) last++;
        const places = first === last ? [first, first] : x.map((_, place) => place).slice(first, last + 1);
        const along = places.map((place, index) => x[place] + (first === last ? 0.5 * index - 0.25 : 0));
        ctx.beginPath();
        places.forEach((place, index) => ctx.lineTo(...at(along[index], high[place])));
        places.map((place, index) => at(along[index], low[place])).reverse().forEach(point => ctx.lineTo(...point));
        ctx.globalAlpha = 0.22;
        ctx.fill();
        ctx.globalAlpha = 1;
        const [left, middle] = at(along[0], y[first]), [right] = at(along[1], y[first]);
        if (first === last) ctx.fillRect(left, middle - devicePixelRatio, right - left, 2 * devicePixelRatio);
      }
      ctx.restore();
    }
  }

  showValues({ cursor, over }) {
    this.tip.hidden = cursor.idx == null;
    if (this.tip.hidden) return;
    const { chart } = this, x = this.xs[cursor.idx];
    const lines = this.series.flatMap(({ label, style, colour, low, high, ...values }) => {
      const place = values.x.indexOf(x);
      if (values.y[place] == null) return [];
      const range = low ? ` (${formatY(chart, low[place])} to ${formatY(chart, high[place])})` : "";
      return [this.key(style, colour, `${label}: ${formatY(chart, values.y[place])}${range}`)];
    });
    const heading = ["month", "year"].includes(chart.x_kind) ? "" : `${chart.x_label}: `;
    this.tip.replaceChildren(element("b", "", heading + formatX(chart, x)), ...lines);
    const width = this.tip.offsetWidth, isLeft = cursor.left > over.clientWidth / 2;
    const left = isLeft ? cursor.left - width - 12 : cursor.left + 12;
    this.tip.style.left = `${Math.max(-40, Math.min(left, over.clientWidth - width))}px`;
  }

  moveTo(place) {
    const x = this.xs[Math.max(0, Math.min(place, this.xs.length - 1))];
    this.plot.setCursor({ left: this.plot.valToPos(x, "x"), top: 10 });
  }

  onKey(event) {
    const now = this.plot.cursor.idx ?? this.start;
    const place = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: Infinity }[event.key];
    if (place === undefined) return;
    event.preventDefault();
    this.moveTo(place);
  }
}

const chartViews = [...document.querySelectorAll("[data-chart]")].map(figure => new ChartView(figure));
const redrawCharts = () => chartViews.forEach(view => view.draw());
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawCharts);
