/** The episodes as a table. Choosing a row shows it in the plot, and the other way round. */
/** @import {Span} from "../types.js" */
/** @import {Review} from "../review.js" */
import { clock, seconds } from "../core/format.js";
import { overlap } from "../core/intervals.js";
import { el, fill, icon } from "./dom.js";

/** @param {Review} review */
export function episodeTable(review) {
  const body = el("tbody");
  const heading = el("h2");
  const names = ["Onset", "Length", "Type, trigger", "Model"];
  const table = el(
    "table",
    { ariaLabel: "Freezing episodes" },
    el("thead", {}, el("tr", {}, ...names.map((name) => el("th", { scope: "col" }, name)))),
    body,
  );
  const scroller = el("div", { className: "scroller" }, table);
  /** A span that has not changed keeps its row. @type {Map<Span, HTMLTableRowElement>} */
  let rows = new Map();

  /** @param {Span} span */
  function rowOf(span) {
    const onclick = () => {
      review.select(span);
      review.goTo(span.start_us, span.end_us);
    };
    const words = [span.type, span.trigger].filter(Boolean).join(", ");
    return el(
      "tr",
      { onclick, title: span.note },
      el("td", {}, clock(span.start_us)),
      el("td", {}, seconds(span.end_us - span.start_us)),
      el("td", {}, Boolean(span.note) && icon("notes"), words),
      el("td"),
    );
  }

  review.watch(["labels"], () => {
    const episodes = review.labels.spans.filter((span) => span.kind === "episode");
    rows = new Map(episodes.map((span) => [span, rows.get(span) ?? rowOf(span)]));
    heading.textContent = `Freezing episodes (${episodes.length})`;
    fill(body, ...rows.values());
  });
  review.watch(["labels", "model", "threshold"], () => {
    const hits = review.result?.hits;
    for (const [span, row] of rows) {
      const verdict = !hits ? "" : overlap(hits, span.start_us, span.end_us) ? "found" : "missed";
      if (row.cells[3].className !== verdict) Object.assign(row.cells[3], { className: verdict, textContent: verdict });
    }
  });
  review.watch(["labels", "selection"], () => {
    for (const [span, row] of rows) {
      row.ariaCurrent = span.id === review.selectedId ? "true" : null;
      if (!row.ariaCurrent) continue;
      const [seen, wanted] = [scroller, row].map((element) => element.getBoundingClientRect());
      if (wanted.top < seen.top + wanted.height || wanted.bottom > seen.bottom)
        scroller.scrollTop += wanted.top - seen.top - seen.height / 2;
    }
  });
  return el("section", { className: "episodes" }, heading, scroller);
}
