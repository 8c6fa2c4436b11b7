// The spec's editor. Whatever comes from a spec is put on the page as text, never as markup.
import * as CM from "nicegui-codemirror";

const NO_FORMULA = /#|^\s*(id|name|name_ko|description|source|reading|label|doc|en|ko|extends|calendar|series):/;
const LEAST_ROOM = 1; // characters that a mistake's underline covers

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

class Remark extends CM.WidgetType {
  constructor(text, className) {
    super();
    Object.assign(this, { text, className });
  }
  eq(other) {
    return other.text === this.text && other.className === this.className;
  }
  toDOM() {
    const span = element("span", this.className, this.text);
    span.setAttribute("aria-hidden", "true");
    return span;
  }
}

// Decorations that follow the text through edits, until a new set takes their place.
function layer() {
  const set = CM.StateEffect.define();
  const field = CM.StateField.define({
    create: () => CM.Decoration.none,
    update: (old, change) => change.effects.find((effect) => effect.is(set))?.value ?? old.map(change.changes),
    provide: (own) => CM.EditorView.decorations.from(own),
  });
  return { field, of: (ranges) => set.of(CM.Decoration.set(ranges, true)) };
}
const mistakes = layer();
const remarks = layer();
const fromServer = CM.Annotation.define();

// Python counts characters, and CodeMirror counts UTF-16 units.
function position(doc, lineNumber, column) {
  const line = doc.line(Math.min(lineNumber, doc.lines));
  return line.from + [...line.text].slice(0, column - 1).join("").length;
}

function atLineEnd(doc, lineNumber, text, className) {
  const widget = new Remark(text, className);
  return CM.Decoration.widget({ widget, side: 1 }).range(doc.line(Math.min(lineNumber, doc.lines)).to);
}

function underline(doc, mistake) {
  const start = position(doc, mistake.line, mistake.column);
  const line = doc.lineAt(start);
  const from = Math.max(Math.min(start, line.to - LEAST_ROOM), line.from);
  const to = Math.min(Math.max(position(doc, mistake.line, mistake.column + mistake.length), from + LEAST_ROOM), line.to);
  const said = atLineEnd(doc, mistake.line, mistake.label || mistake.message, "cm-said");
  return from < to ? [CM.Decoration.mark({ class: "cm-mistake", mistake }).range(from, to), said] : [said];
}

const mistakeTooltip = CM.hoverTooltip((view, at) => {
  let tooltip = null;
  view.state.field(mistakes.field).between(at, at, (from, to, { spec: { mistake } }) => {
    if (!mistake) return;
    const lines = [mistake.message, mistake.label, mistake.help].filter(Boolean).join("\n");
    tooltip = { pos: from, end: to, above: true, create: () => ({ dom: element("div", "cm-mistake-tip", lines) }) };
  });
  return tooltip;
});

// Keys are told from values, and within values the language's own words and literals.
// No pattern may match the empty text: the editor would then never get past it.
const TOKENS = new RegExp(
  [
    /(?<comment>(?<=^|\s)#.*)/,
    /(?<prose>(?<=^\s*(?:en|ko|name|name_ko|doc):\s)[^{#]+)/,
    /(?<text>"[^"]*")/,
    /(?<key>(?<=^\s*(?:- )?|[{,]\s*)[\p{L}\p{N}_.+@-]+(?=:(?:\s|$)))/u,
    /(?<literal>(?<![\p{L}\p{N}_.])(?:\d+(?:[_.:-]\d+)*(?:%|bp|bn|mn|tn|[DWMY만억조])?|true|false|null)(?![\p{L}\p{N}_]))/u,
    /(?<call>\b[a-z_]+(?=\())/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "gu",
);
const colouring = new CM.MatchDecorator({
  regexp: TOKENS,
  decoration: (match) => {
    const kind = Object.keys(match.groups).find((name) => match.groups[name] !== undefined);
    return CM.Decoration.mark({ class: kind === "key" && match.index === 0 ? "cm-section" : `cm-${kind}-token` });
  },
});
const colours = CM.ViewPlugin.define(
  (view) => ({
    marks: colouring.createDeco(view),
    update(update) {
      this.marks = colouring.updateDeco(update, this.marks);
    },
  }),
  { decorations: (plugin) => plugin.marks },
);

// A line that wraps goes on under its own margin, so that the spec's shape stays clear.
const hanging = CM.EditorView.decorations.compute(["doc"], ({ doc }) => {
  const lines = Array.from({ length: doc.lines }, (_, n) => doc.line(n + 1));
  const hang = ({ text }) => ({ attributes: { style: `--hang: ${Math.min(text.search(/\S|$/), 24) + 2}ch` } });
  return CM.Decoration.set(lines.map((line) => CM.Decoration.line(hang(line)).range(line.from)));
});

// A new line keeps the margin, and goes deeper after a key with no value.
const indentation = CM.indentService.of((context, at) => {
  const before = context.lineAt(at, -1).text;
  return before.search(/\S|$/) + (/:\s*(>-|\|)?\s*$/.test(before) ? 2 : 0);
});

export default {
  template: "<div></div>",
  props: { initial: String, label: String },
  emits: ["edit"],
  mounted() {
    const languageData = [{ autocomplete: this.complete, commentTokens: { line: "#" } }];
    this.view = new CM.EditorView({
      doc: this.initial,
      parent: this.$el,
      extensions: [
        CM.basicSetup,
        CM.keymap.of([CM.indentWithTab]),
        CM.indentUnit.of("  "),
        CM.EditorView.lineWrapping,
        CM.EditorView.contentAttributes.of({ "aria-label": this.label }),
        CM.EditorState.languageData.of(() => languageData),
        CM.EditorView.updateListener.of((update) => {
          const isTyped = update.transactions.some((change) => change.docChanged && !change.annotation(fromServer));
          if (isTyped) this.$emit("edit", this.text());
        }),
        [colours, hanging, indentation, mistakes.field, remarks.field, mistakeTooltip],
      ],
    });
  },
  unmounted() {
    this.view.destroy();
  },
  methods: {
    text() {
      return this.view.state.doc.toString();
    },
    // What the server says of an older text would stand in the wrong places.
    show(target, items, ofText, ranges) {
      if (!items.length || ofText === this.text()) this.view.dispatch({ effects: target.of(items.flatMap(ranges)) });
    },
    showMistakes(items, ofText) {
      this.show(mistakes, items, ofText, (mistake) => underline(this.view.state.doc, mistake));
    },
    showRemarks(items, ofText) {
      this.show(remarks, items, ofText, ({ line, text }) => atLineEnd(this.view.state.doc, line, text, "cm-remark"));
    },
    setVocabulary(entries) {
      this.vocabulary = entries.map(([name, detail, doc, isFunction]) => ({ name, detail, doc, isFunction }));
    },
    complete(context) {
      const word = context.matchBefore(/[\w.가-힣]+/);
      const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, word?.from ?? context.pos);
      const isInQuotes = before.split('"').length % 2 === 0;
      const isInFormula = /:\s/.test(before) && !isInQuotes && !NO_FORMULA.test(before);
      const isWanted = context.explicit || (isInFormula && word?.text.length > 1 && !/^[\d.]/.test(word.text));
      if (!isWanted) return null;
      const typed = word?.text ?? "";
      const entries = (this.vocabulary ?? []).filter((entry) => entry.name.startsWith(typed));
      // Once a name is whole, Enter starts a new line.
      if (!context.explicit && entries.some((entry) => entry.name === typed)) return null;
      const options = entries.map(({ name, detail, doc, isFunction }) => ({
        label: name,
        detail,
        info: doc || undefined,
        apply: (view, _, from, to) => this.insert(name, isFunction, { from, to }),
      }));
      return { from: word?.from ?? context.pos, options };
    },
    insert(name, isFunction, { from, to } = this.view.state.selection.main) {
      const selection = { anchor: from + name.length + (isFunction ? 1 : 0) };
      this.view.dispatch({ changes: { from, to, insert: isFunction ? `${name}()` : name }, selection, scrollIntoView: true });
      this.view.focus();
    },
    // Only what differs is replaced, so the cursor stays and the change can be undone.
    setText(text) {
      const old = this.text();
      let [from, to, end] = [0, old.length, text.length];
      while (from < to && from < end && old[from] === text[from]) from++;
      while (to > from && end > from && old[to - 1] === text[end - 1]) [to, end] = [to - 1, end - 1];
      this.view.dispatch({ changes: { from, to, insert: text.slice(from, end) }, annotations: fromServer.of(true) });
    },
    goTo(line, column) {
      const anchor = position(this.view.state.doc, line, column);
      this.view.dispatch({ selection: { anchor }, effects: CM.EditorView.scrollIntoView(anchor, { y: "center" }) });
      this.view.focus();
    },
    focus() {
      this.view.focus();
    },
  },
};
