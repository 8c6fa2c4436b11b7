// Lines over days or over a parameter's values, with a difference below them and marks along their foot.
// Tooltips are built from text nodes, so a name from a user's file is never read as markup.
import { echarts } from "nicegui-echart";

const [INK, FAINT, RULE, ACCENT, SAVED, DIFFERENCE] = ["#1c2733", "#66727f", "#e9edf1", "#1f5fbf", "#98a3af", "#0e8a7d"];
const NO_DIFFERENCE = 1e-10;
const DASH = "path://M0,0h10v2h-10z";
const MARKS = {
  rebalance: { symbol: "path://M0,0h2v10h-2z", symbolSize: 7, symbolKeepAspect: true, color: "#8793a1" },
  fallback: { symbol: "circle", symbolSize: 7, color: "#d98a00" },
  event: { symbol: "triangle", symbolSize: 9, color: "#c4322b" },
  warning: { symbol: "diamond", symbolSize: 8, color: "#8250c4" },
};
const [LEFT, RIGHT, MARK_ROW] = [62, 22, 9];

const number = (value, digits = 8) => value.toLocaleString("en-US", { maximumSignificantDigits: digits });

function tooltip(chart, index) {
  const box = Object.assign(document.createElement("div"), { className: "chart-tip" });
  const add = (tag, textContent) => box.appendChild(Object.assign(document.createElement(tag), { textContent }));
  add("strong", chart.x[index]);
  for (const { name, values } of [...chart.lines, chart.difference].filter(Boolean)) {
    if (values[index] !== null) add("div", `${name}: ${number(values[index])}${chart.unit ?? ""}`);
  }
  for (const { name, notes } of chart.marks ?? []) {
    if (chart.x[index] in notes) add("small", `${name}: ${notes[chart.x[index]]}`);
  }
  return box;
}

// Of a long run of days, the labels stand at the starts of years or of months.
function dayLabels(days) {
  const starts = (length) => new Set(days.filter((day, n) => n && day.slice(0, length) !== days[n - 1].slice(0, length)));
  const [years, months] = [starts(4), [...starts(7)]];
  if (years.size > 2) return { interval: (_, day) => years.has(day), formatter: (day) => day.slice(0, 4) };
  const shown = new Set(months.filter((_, n) => n % Math.ceil(months.length / 8) === 0));
  if (shown.size > 2) return { interval: (_, day) => shown.has(day), formatter: (day) => day.slice(0, 7) };
  return { interval: "auto", formatter: (day) => day };
}

// The difference has room for two labels: its least and its most, with zero between them.
function extent(values) {
  const [min, max] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b ?? 0), 0));
  return max - min > NO_DIFFERENCE ? { min, max, interval: max - min } : { min: 0, max: 1, interval: 1 };
}

function dayLine(chart, day) {
  const lineStyle = { color: INK, width: 1, type: "solid", opacity: 0.55 };
  const data = chart.x.includes(day) ? [{ xAxis: day }] : [];
  return { silent: true, symbol: "none", label: { show: false }, lineStyle, data };
}

function options(chart, day) {
  const marks = chart.marks ?? [];
  const bottom = 26 + MARK_ROW * marks.length;
  const grids = chart.difference ? [{ top: 30, bottom: bottom + 64 }, { height: 46, bottom }] : [{ top: 30, bottom }];
  const axisLabel = { color: FAINT, fontSize: 11, hideOverlap: true };
  const valueAxis = (gridIndex) => ({
    gridIndex,
    ...(gridIndex ? extent(chart.difference.values) : { scale: true, splitNumber: 4 }),
    axisLabel: { ...axisLabel, formatter: (value) => number(value, gridIndex ? 2 : 7) + (chart.unit ?? "") },
    splitLine: { lineStyle: { color: RULE } },
  });
  const line = ({ name, values }, color, more) => ({
    type: "line",
    name,
    data: values,
    color,
    showSymbol: !chart.of_days || values.length < 3,
    symbol: "circle",
    symbolSize: 7,
    emphasis: { disabled: true },
    ...more,
  });
  const [main, ...others] = chart.lines;
  const series = [
    line(main, ACCENT, { id: "main", markLine: dayLine(chart, day) }),
    ...others.map((own) => line(own, SAVED, { lineStyle: { width: 1.5, type: [4, 3] }, z: 1 })),
  ];
  if (chart.difference) {
    const below = { xAxisIndex: 1, yAxisIndex: 1, lineStyle: { width: 1 }, areaStyle: { opacity: 0.14 } };
    series.push(line(chart.difference, DIFFERENCE, below));
  }
  marks.forEach(({ kind, name, notes }, row) => {
    const data = Object.keys(notes).map((day) => [day, 0]);
    const below = { xAxisIndex: grids.length - 1, yAxisIndex: grids.length, symbolOffset: [0, 6 + MARK_ROW * row] };
    series.push({ type: "scatter", name, data, ...below, ...MARKS[kind] });
  });
  return {
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    grid: grids.map((grid) => ({ left: LEFT, right: RIGHT, outerBoundsMode: "auto", ...grid })),
    legend: {
      show: series.length > 1,
      top: 2,
      right: RIGHT - 6,
      itemWidth: 9,
      itemHeight: 9,
      itemGap: 14,
      selectedMode: false,
      textStyle: axisLabel,
      data: series.map(({ name, symbol, type }) => ({ name, icon: type === "line" ? DASH : symbol })),
    },
    axisPointer: { link: [{ xAxisIndex: "all" }] },
    tooltip: {
      trigger: "axis",
      confine: true,
      transitionDuration: 0,
      padding: 8,
      formatter: ([point]) => tooltip(chart, chart.x.indexOf(point.axisValue)),
    },
    xAxis: grids.map((_, gridIndex) => ({
      type: "category",
      gridIndex,
      data: chart.x,
      boundaryGap: !chart.of_days,
      axisTick: { show: false },
      axisLine: { onZero: gridIndex > 0, lineStyle: { color: "#cfd6de" } },
      axisLabel: {
        ...axisLabel,
        ...(chart.of_days ? dayLabels(chart.x) : {}),
        show: gridIndex === grids.length - 1,
        margin: bottom - 18,
      },
    })),
    yAxis: [...grids.map((_, gridIndex) => valueAxis(gridIndex)), { gridIndex: grids.length - 1, show: false, min: 0, max: 1 }],
    dataZoom: chart.of_days ? [{ type: "inside", xAxisIndex: "all", minValueSpan: 5 }] : [],
    series,
  };
}

export default {
  template: `<div tabindex="0" role="img" @keydown="onKey"></div>`,
  props: { figure: String, day: String },
  emits: ["pick", "step"],
  watch: { figure: "draw", day: "markDay" },
  mounted() {
    this.isDue = true;
    this.resizing = new ResizeObserver(() => {
      if (this.isDue) this.draw();
      else if (this.$el.clientWidth) this.chart?.resize();
    });
    this.resizing.observe(this.$el);
  },
  unmounted() {
    this.resizing.disconnect();
    this.chart?.dispose();
  },
  methods: {
    start() {
      this.chart = echarts.init(this.$el);
      this.chart.getZr().on("click", ({ offsetX, offsetY }) => {
        const day = this.shown.x[this.chart.convertFromPixel({ xAxisIndex: 0 }, offsetX)];
        if (day && offsetY > 24) this.$emit("pick", day);
      });
      this.chart.on("datazoom", ({ batch }) => {
        this.zoom = { start: batch[0].start, end: batch[0].end };
        const [first, last] = [this.zoom.start, this.zoom.end].map((share) => (share / 100) * this.shown.x.length);
        const axisLabel = dayLabels(this.shown.x.slice(Math.floor(first), Math.ceil(last)));
        this.chart.setOption({ xAxis: (this.shown.difference ? [0, 1] : [0]).map(() => ({ axisLabel })) });
      });
    },
    draw() {
      this.isDue = !this.$el.clientWidth || !this.$el.clientHeight; // a hidden chart has no size to draw in
      if (!this.figure || this.isDue) return;
      if (!this.chart) this.start();
      else if (this.chart.getWidth() !== this.$el.clientWidth) this.chart.resize();
      const days = this.shown?.x.length;
      this.shown = JSON.parse(this.figure);
      this.chart.setOption(options(this.shown, this.day), { notMerge: true });
      if (this.zoom && days === this.shown.x.length) this.chart.dispatchAction({ type: "dataZoom", batch: [this.zoom] });
      else this.zoom = null;
      this.$el.dataset.drawn = Number(this.$el.dataset.drawn ?? 0) + 1;
    },
    markDay() {
      this.chart?.setOption({ series: [{ id: "main", markLine: dayLine(this.shown, this.day) }] }, { lazyUpdate: true });
    },
    onKey(event) {
      const days = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -1e6, End: 1e6 }[event.key];
      if (!days) return;
      event.preventDefault();
      this.$emit("step", days);
    },
  },
};
