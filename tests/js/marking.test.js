import assert from "node:assert/strict";
import { test } from "node:test";

import { agreement, detect, scoredTime } from "../../fogreview/web/timeline/core/detection.js";
import { startingAt, toTrial } from "../../fogreview/web/timeline/core/alignment.js";
import { clock, percent, timeFrom } from "../../fogreview/web/timeline/core/format.js";
import { intersect, subtract, union } from "../../fogreview/web/timeline/core/intervals.js";
import { bestPossibility, possibleTier, suggestions } from "../../fogreview/web/timeline/core/suggestions.js";
import { decided, stateOf } from "../../fogreview/web/timeline/core/disputes.js";
import {
  applied,
  inverse,
  keptApart,
  newSpan,
  place,
  replayed,
  split,
  timeOf,
} from "../../fogreview/web/timeline/core/spans.js";

const episode = (start, end, fields = {}) => ({ ...newSpan("episode", start, end, "AB"), ...fields });
const bounds = (spans) => spans.map((span) => [span.start_us, span.end_us]);
const points = (intervals) => new Set(intervals.flatMap(([a, b]) => Array.from({ length: b - a }, (_, i) => a + i)));

function seeded(seed) {
  return (below) => (seed = (seed * 48271) % 2147483647) % below;
}

test("interval algebra matches sets of points", () => {
  const random = seeded(1);
  const some = () => Array.from({ length: random(6) }, () => random(50)).map((start) => [start, start + random(12)]);
  for (let round = 0; round < 300; round++) {
    const [a, b] = [some(), some()];
    assert.deepEqual(points(intersect(union(a), union(b))), new Set([...points(a)].filter((t) => points(b).has(t))));
    assert.deepEqual(points(subtract(union(a), union(b))), new Set([...points(a)].filter((t) => !points(b).has(t))));
  }
});

test("marks never overlap, cover what was marked, and undo restores each state", () => {
  const random = seeded(2);
  for (let round = 0; round < 100; round++) {
    let spans = [];
    const marked = [];
    for (let count = 0; count < 12; count++) {
      const start = random(100);
      marked.push([start, start + 1 + random(15)]);
      const change =
        (count % 4 === 3 && split(spans[0], spans[0].start_us + 1)) || place(spans, episode(...marked.at(-1)));
      if (change.put.length === 2) marked.pop();
      const after = applied(spans, change);
      assert.deepEqual(applied(after, inverse(spans, change)), spans);
      spans = after;
      assert.ok(spans.every((span, i) => !i || spans[i - 1].end_us <= span.start_us));
      assert.deepEqual(points(bounds(spans)), points(marked));
    }
  }
});

test("merging keeps every type, trigger and note", () => {
  const spans = [
    episode(0, 5, { type: "trembling", note: "a" }),
    episode(8, 12, { type: "akinetic", trigger: "turn", note: "b" }),
  ];
  const [merged] = place(spans, episode(4, 9)).put;
  assert.deepEqual([merged.type, merged.trigger, merged.note], ["trembling", "turn", "a; b; also akinetic"]);
});

test("refused edits replay on top of the other tab's marks", () => {
  const theirs = [episode(0, 5), episode(20, 25)];
  const mine = [place([], episode(4, 9)), place([], episode(40, 45))];
  assert.deepEqual(bounds(applied(theirs, replayed(theirs, mine))), [
    [0, 9],
    [20, 25],
    [40, 45],
  ]);
});

const S = 1e6;
const scores = Float32Array.from({ length: 40 }, (_, step) =>
  (step >= 8 && step < 16) || (step >= 32 && step < 36) ? 0.9 : 0.1,
);
const scored = scoredTime(scores, 10 * S);
const detected = detect(scores, 0.5, { m: 1, n: 1, merge_gap_s: 0, min_duration_s: 0 }, scored);

test("figures count reviewed time only", () => {
  const result = agreement(detected, [episode(3 * S, 6 * S)], [[0, 7 * S]], scored);
  assert.deepEqual([result.sensitivity, result.specificity, result.f1, result.found], [1 / 3, 3 / 4, 0.4, 1]);
  assert.deepEqual(result.falseAlarms, [[2 * S, 3 * S]]);
  assert.equal(agreement(detected, [], [], scored).f1, null);
});

test("a rejected detection is not suggested again", () => {
  const rejected = { ...episode(2 * S, 3.5 * S), kind: "rejected" };
  assert.deepEqual(bounds(suggestions(detected, [rejected], [[0, 10 * S]], scores)), [[8 * S, 9 * S]]);
});

test("the possible tier leaves out the likely ones and their mere edges", () => {
  const worthALook = [
    [1 * S, 8 * S],
    [10 * S, 11 * S],
  ];
  assert.deepEqual(possibleTier(worthALook, [[2 * S, 4 * S]]), [
    [4 * S, 8 * S],
    [10 * S, 11 * S],
  ]);
});

test("the best possibility lies around the highest score in open time", () => {
  const low = Float32Array.from([0.9, 0, 0, 0, 0.01, NaN, 0, 0, 0, 0.02, 0, 0, 0, 0, 0, 0]);
  assert.deepEqual(bounds([bestPossibility([[S, 3 * S]], low)]), [[1.5 * S, 3 * S]]);
  assert.equal(bestPossibility([[1.25 * S, 1.5 * S]], low), null);
});

test("an episode that absorbs a suggested one still names the model", () => {
  const [merged] = place([episode(0, 5, { origin: "accepted", model: "M" })], episode(4, 9)).put;
  assert.deepEqual([merged.origin, merged.model], ["accepted", "M"]);
});

test("typed times are read in seconds or on the clock, and nothing else is", () => {
  assert.deepEqual(["12,5", " 1:02.5", "1:00:00", ".5", "75 s"].map(timeFrom), [
    12.5 * S,
    62.5 * S,
    3600 * S,
    S / 2,
    75 * S,
  ]);
  for (const text of ["", "-1", "1:75", "1e3", "1.2.3", "1,000.5", "abc"]) assert.equal(timeFrom(text), null, text);
});

test("a typed offset keeps the drift, with moments inside both video and trial", () => {
  assert.deepEqual(startingAt([], -2 * S, 30 * S, 60 * S), [[2 * S, 0]]);
  const moved = startingAt(
    [
      [0, 0],
      [100 * S, 101 * S],
    ],
    -2 * S,
    100 * S,
    60 * S,
  );
  assert.ok(Math.abs(toTrial(moved, 50 * S) - 48.5 * S) < 3);
  assert.ok(moved.every(([video, trial]) => video >= 0 && trial >= 0 && trial <= 60 * S));
  assert.equal(startingAt([], 61 * S, 30 * S, 60 * S), null);
});

test("rounding never flatters", () => {
  assert.deepEqual([percent(0.998), percent(1), percent(0.0001, 1), percent(null)], [">99%", "100%", "<0.1%", "–"]);
  assert.deepEqual([clock(59_999_000), clock(3_725_500_000, 1)], ["1:00.00", "1:02:05.5"]);
});

test("a kept part joins the episodes that it touches, and dropping it again takes it out", () => {
  const agreed = [newSpan("episode", 10, 20, "A"), { ...newSpan("episode", 30, 40, "A"), trigger: "turn" }];
  const part = { start_us: 20, end_us: 30, rater: 1, types: [], triggers: ["doorway"] };
  assert.equal(stateOf(agreed, [[20, 30]], part), "open");
  const kept = applied(agreed, decided(agreed, part, true, "B"));
  const episodes = (spans) => spans.filter((s) => s.kind === "episode").map((s) => [s.start_us, s.end_us, s.trigger]);
  assert.deepEqual(episodes(kept), [[10, 40, "turn"]]);
  const dropped = applied(kept, decided(kept, part, false, "B"));
  assert.deepEqual(episodes(dropped), [
    [10, 20, "turn"],
    [30, 40, "turn"],
  ]);
  assert.deepEqual(timeOf(dropped, "reviewed"), [[20, 30]]);
  assert.deepEqual(
    [kept, dropped].map((spans) => stateOf(spans, [], part)),
    ["kept", "dropped"],
  );
});

test("a drag that slips into a neighbour stops at it, and one that goes well in does not", () => {
  const others = [episode(10, 30), episode(50, 52), episode(70, 90)];
  const kept = (start_us, end_us, moving) => bounds([keptApart(others, { start_us, end_us }, moving, 5)])[0];
  assert.deepEqual(kept(27, 45, "end_us"), [30, 45]);
  assert.deepEqual(kept(35, 54, "end_us"), [35, 50]);
  assert.deepEqual(kept(48, 73, "start_us"), [52, 70]);
  assert.deepEqual(kept(51, 60, "end_us"), [52, 60]);
  assert.deepEqual(kept(48, 60, "end_us"), [48, 60]);
  assert.deepEqual(kept(20, 80, "end_us"), [20, 80]);
  assert.deepEqual(kept(26, 29, "end_us"), [30, 30]);
});
