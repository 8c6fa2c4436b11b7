// A table that sorts and filters. It draws only the rows in view, and every cell as text.
// Its library is large, so that is loaded when the first table comes.

const LOOK = {
  accentColor: "#1f5fbf",
  borderColor: "#e3e8ed",
  cellHorizontalPadding: 10,
  fontFamily: "inherit",
  fontSize: 12.5,
  foregroundColor: "#1c2733",
  headerBackgroundColor: "#f7f9fb",
  headerFontWeight: 600,
  headerHeight: 30,
  iconSize: 13,
  rowHeight: 27,
  wrapperBorder: false,
  wrapperBorderRadius: 0,
};

function formatter({ decimals, unit }) {
  const format = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals ?? 0, maximumFractionDigits: decimals ?? 4 });
  return ({ value }) => (value === null ? "" : format.format(value) + unit);
}

function definition(column, index, all) {
  const shared = { colId: column.name, headerName: column.title, valueGetter: ({ data }) => data[index] };
  const size = { minWidth: column.width + (index === all.length - 1 ? 10 : 0), maxWidth: Math.max(column.width * 3, 260), flex: column.width };
  if (!column.is_number) return { ...shared, ...size, filter: "agTextColumnFilter", tooltipValueGetter: ({ value }) => value };
  return { ...shared, ...size, type: "rightAligned", filter: "agNumberColumnFilter", valueFormatter: formatter(column) };
}

export default {
  template: "<div></div>",
  props: { table: String, search: String, phrases: Object },
  emits: ["pick"],
  watch: {
    table: "fill",
    search(text) {
      this.grid?.setGridOption("quickFilterText", text);
    },
  },
  mounted() {
    this.fill();
  },
  unmounted() {
    this.isGone = true;
    this.grid?.destroy();
  },
  methods: {
    create(AgGrid) {
      const options = {
        theme: AgGrid.themeQuartz.withParams(LOOK),
        localeText: { ...this.phrases },
        quickFilterText: this.search,
        animateRows: false,
        enableBrowserTooltips: true,
        enableCellTextSelection: true,
        cacheQuickFilter: true,
        defaultColDef: { cellDataType: false },
        onRowClicked: ({ data }) => this.$emit("pick", { row: data }),
        onCellKeyDown: ({ event, data }) => event.key === "Enter" && this.$emit("pick", { row: data }),
      };
      return AgGrid.createGrid(this.$el, options, { modules: [AgGrid.AllCommunityModule] });
    },
    async fill() {
      if (!this.table) return;
      const library = await import("nicegui-aggrid");
      if (this.isGone) return;
      this.grid ??= this.create(library);
      const { columns, values } = JSON.parse(this.table);
      const rowData = (values[0] ?? []).map((_, row) => values.map((column) => column[row]));
      this.grid.updateGridOptions({ columnDefs: columns.map(definition), rowData });
    },
  },
};
