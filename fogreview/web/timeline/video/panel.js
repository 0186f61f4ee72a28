/** The videos beside the timeline, and the button that adds one. */
/** @import {Clip} from "./clip.js" */
/** @import {Review} from "../review.js" */
import { addressOf } from "../api.js";
import { percent } from "../core/format.js";
import { MOST_VIDEOS } from "./videos.js";
import { aligning, alignmentInWords } from "./aligning.js";
import { offsetField } from "./offset.js";
import { ownWindowBody, ownWindowEvents } from "./own-window.js";
import { confirmed } from "../panels/dialogs.js";
import { button, dropdown, el, fill, icon, iconButton } from "../panels/dom.js";

/** @param {Review} review */
export function addVideo(review) {
  const { videos } = review;
  const picker = el("input", { type: "file", accept: "video/*,.mts,.m2ts,.mkv", hidden: true });
  picker.onchange = async () => {
    const [file] = picker.files ?? [];
    if (file) review.say((await videos.add(file)) || `Added ${file.name}. Align it with the timeline.`);
    picker.value = "";
  };
  const add = button("Add video", "Attach a video of this trial", () => picker.click(), { sign: "videocam" });
  const bar = el("progress", { max: 1, ariaLabel: "Sending the video" });
  review.watch(["video"], () => {
    add.hidden = videos.sent !== null || videos.clips.length >= MOST_VIDEOS || !review.mayChange;
    bar.hidden = videos.sent === null;
    bar.value = videos.sent ?? 0;
  });
  return el("span", { className: "group adding" }, picker, add, bar);
}

/** @param {HTMLElement} root @param {Review} review @param {Clip} clip */
function menu(root, review, clip) {
  const { name, key, is_clock } = clip.video;
  async function remove() {
    const warning = `This deletes ${name} from the workspace for good. The labels stay.`;
    if ((await confirmed(root, "Remove this video?", warning, "Remove it")) !== null)
      review.say(await review.videos.ask(clip, "remove"));
  }
  return dropdown(
    iconButton("more_vert", `More for ${name}`, "", () => {}),
    (close) => [
      el("strong", {}, name),
      el("a", { href: addressOf(`videos/${key}/original`), download: name, onclick: close }, "Download the original"),
      review.person.role === "administrator" && !is_clock && button("Remove this video", "", () => (close(), remove())),
    ],
  );
}

/** What stands in place of the picture; empty if nothing does. @param {Review} review @param {Clip} clip */
function coverText(review, clip) {
  const { state, progress, message } = clip.video;
  if (state === "preparing") return `Converting for the browser… ${percent(progress)}`;
  if (state === "failed" || clip.trouble) return clip.trouble || message;
  const time = Math.min(review.cursor, review.view.duration - 10);
  return clip.aligning || clip.covers(time) ? "" : "No video at this time";
}

/** @param {HTMLElement} root @param {Review} review @param {Clip} clip */
function frameFor(root, review, clip) {
  const { element } = clip;
  const cover = el("p");
  const retry = button("Try again", "", async () => {
    if (!clip.trouble) return review.say(await review.videos.ask(clip, "convert"));
    clip.trouble = "";
    element.load();
    review.changed("video");
  });
  const covering = el("div", { className: "cover stack" }, cover, retry);
  const state = el("span", { className: "hint" });
  const tools = el("div");
  const align = button("Align", "Line this video up with the timeline", () => {
    review.playback.pause();
    clip.show(clip.frameOf(review.cursor));
    clip.aligning = true;
    fill(tools, aligning(review, clip));
    review.changed("video");
  });
  const sound = iconButton(
    "volume_off",
    "Sound",
    "",
    () => ((element.muted = !element.muted), review.changed("video")),
  );
  const offset = offsetField(review, clip);
  const caption = el(
    "figcaption",
    { className: "group" },
    state,
    offset.element,
    align,
    sound,
    menu(root, review, clip),
  );
  const picture = el("div", { className: "picture" }, element, covering);
  const figure = el("figure", {}, caption, tools);

  function update() {
    const { video } = clip;
    const text = coverText(review, clip);
    const home = ownWindowBody() ?? figure;
    if (picture.parentNode !== home) home.insertBefore(picture, home === figure ? caption : null);
    offset.update();
    if (cover.textContent !== text) cover.textContent = text;
    covering.hidden = !text;
    retry.hidden = video.state !== "failed" && !clip.trouble;
    const words = [video.is_clock ? "" : alignmentInWords(clip), video.state === "ready" ? video.message : ""];
    state.title = words.filter(Boolean).join(". ");
    if (state.textContent !== state.title) state.textContent = state.title;
    state.classList.toggle("caution", !video.points.length || Boolean(words[1]));
    align.hidden = !clip.follows || video.is_clock || !review.mayChange;
    align.classList.toggle("primary", !video.points.length);
    if (sound.ariaPressed !== String(!element.muted)) fill(sound, icon(element.muted ? "volume_off" : "volume_up"));
    sound.ariaPressed = String(!element.muted);
    tools.hidden = !clip.aligning;
    figure.classList.toggle("busy", clip.aligning);
  }
  return { figure, picture, update };
}

/** @param {HTMLElement} root @param {Review} review */
export function videoPanel(root, review) {
  const panel = el("div", { className: "videos", role: "group", ariaLabel: "Video" });
  /** @type {Map<Clip, ReturnType<typeof frameFor>>} */
  let frames = new Map();
  const { signal } = review;
  ownWindowEvents.addEventListener("change", () => (review.changed("video"), review.flush()), { signal });
  signal.addEventListener("abort", () => frames.forEach(({ picture }) => picture.remove()));
  review.watch(["video", "paint"], () => {
    const { clips } = review.videos;
    if (clips.length !== frames.size || clips.some((clip) => !frames.has(clip))) {
      for (const [clip, { picture }] of frames) if (!clips.includes(clip)) picture.remove();
      frames = new Map(clips.map((clip) => [clip, frames.get(clip) ?? frameFor(root, review, clip)]));
      fill(panel, ...[...frames.values()].map(({ figure }) => figure));
    }
    for (const { update } of frames.values()) update();
    root.classList.toggle("with-video", clips.length > 0);
    panel.classList.toggle("several", clips.length > 1);
    panel.classList.toggle(
      "one-busy",
      clips.some((clip) => clip.aligning),
    );
  });
  return panel;
}
