/** The one screen that the wearer needs: the state, Start and Stop, and the buttons behind the pocket lock. */
/** @import {Setup} from "../setup.js" */
/** @import {Session} from "../cue/session.js" */
/** @import {Situation} from "./wording.js" */
import { canVibrate, Metronome } from "../cue/metronome.js";
import { isTrouble, Watch } from "../cue/watch.js";
import { askForMotion } from "../sensing/motion.js";
import { ScreenKeeper } from "../sensing/wake-lock.js";
import { put, say, show } from "./dom.js";
import { isNearlyFull } from "./log-sheet.js";
import { isHolding, onHold, onPress } from "./pressing.js";
import { duration, SITES, wordsFor } from "./wording.js";

const [UNLOCK_MS, STOP_MS, UNLOCKED_MS] = [1200, 2000, 10_000];
const LAPSE_SHOWN_MS = 60_000;
const TEST_BEATS = 8;
/** Time for the audio to start, so that the test's first beat is heard. */
const TEST_DELAY_MS = 150;
const TAPS = { froze: "I froze", "false-cue": "False cue" };
const CLOSED = "The app was closed while it ran, and has not watched since.";

export class Home {
  /** @type {Watch | null} */
  watch = null;
  metronome = new Metronome();
  screen = new ScreenKeeper();
  /** Why it is not running, if there is more to say than "Stopped". @type {Situation | null} */
  #obstacle = null;
  /** @type {{name: string, session: Session} | null} */
  #tap = null;
  #unlockedMs = -Infinity;
  #testing = 0;
  #isNearlyFull = false;
  #isAsking = false;

  /** @param {Setup} setup */
  constructor(setup) {
    this.setup = setup;
    this.metronome.isSoundOn = setup.choices.isSoundOn;
    /** How the last run ended, if not well. */
    this.news = setup.choices.isRunning ? CLOSED : "";
    /** @param {() => unknown} act */
    const using = (act) => () => {
      this.#unlockedMs = performance.now();
      this.metronome.wake();
      act();
      this.draw();
    };
    const actions = {
      start: () => this.#start(),
      test: () => this.#test(),
      sound: () => this.#switchSound(),
      froze: () => this.#note("froze"),
      "false-cue": () => this.#note("false-cue"),
      undo: () => (this.#tap?.session.tap("undo"), (this.#tap = null)),
    };
    for (const [id, act] of Object.entries(actions)) onPress(id, using(act));
    onHold(
      "unlock",
      UNLOCK_MS,
      using(() => (this.#tap = null)),
    );
    onHold("stop", STOP_MS, () => this.#isLocked() || this.stop());
    this.refresh();
  }

  #isLocked() {
    return this.watch !== null && performance.now() - this.#unlockedMs > UNLOCKED_MS;
  }

  async #start() {
    if (this.watch || this.#isAsking) return;
    this.#isAsking = true;
    this.screen.pressed();
    const answer = await askForMotion();
    this.#isAsking = false;
    if (this.#obstacle !== "elsewhere") this.#obstacle = answer === "granted" ? null : answer;
    if (this.#obstacle) this.screen.release();
    else {
      const { file, choices } = this.setup;
      this.#endTest();
      [this.#unlockedMs, this.#tap, this.news] = [-Infinity, null, ""];
      this.watch = new Watch(choices.recordsOnly ? null : file, choices.site, this.metronome, this.screen, () =>
        this.draw(),
      );
      this.setup.choose({ isRunning: true });
      navigator.storage?.persist?.().catch(() => {});
    }
    this.draw();
  }

  /** @param {Situation | null} [obstacle] */
  async stop(obstacle = null) {
    const { watch } = this;
    [this.watch, this.#obstacle] = [null, obstacle];
    this.#endTest();
    if (!watch) return;
    await watch.stop();
    if (watch.session?.recorder.hasFailed) this.news = "The phone was full, so the end of the log is missing.";
    await this.setup.choose({ isRunning: false });
    await this.refresh();
  }

  #test() {
    if (this.#testing || this.watch?.state === "cueing") return this.#endTest();
    const cadence = this.setup.file?.cadence ?? 100;
    this.#testing = window.setTimeout(() => {
      this.metronome.set(cadence);
      this.#testing = window.setTimeout(() => this.#endTest(), ((TEST_BEATS - 0.5) * 60_000) / cadence);
    }, TEST_DELAY_MS);
  }

  #endTest() {
    clearTimeout(this.#testing);
    this.#testing = 0;
    if (this.watch?.state !== "cueing") this.metronome.set(0);
    this.draw();
  }

  #switchSound() {
    this.setup.choose({ isSoundOn: (this.metronome.isSoundOn = !this.metronome.isSoundOn) });
  }

  /** @param {keyof typeof TAPS} kind */
  #note(kind) {
    const session = this.watch?.session;
    if (!session || this.#tap) return;
    this.#tap = { name: TAPS[kind], session };
    session.tap(kind);
  }

  async refresh() {
    this.draw();
    this.#isNearlyFull = await isNearlyFull();
    this.draw();
  }

  /** What the wearer should know besides the state; the gravest only. */
  #caution() {
    const { watch, metronome, setup } = this;
    if (!watch) {
      if (this.news || this.#isNearlyFull) return this.news || "The log is nearly full. Send it, then erase it.";
      if (metronome.isSoundOn || setup.choices.recordsOnly) return "";
      return canVibrate
        ? "Test that you can feel the cue."
        : "This phone cannot vibrate. Without sound it gives no cue.";
    }
    if (watch.state === "starting" || isTrouble(watch.state)) return "";
    if (watch.screen.isRefused)
      return "The screen may turn itself off, which stops the app. Set the screen lock to Never in the phone’s settings.";
    if (watch.file && metronome.isSoundOn && !metronome.isAudioRunning)
      return "The sound is interrupted. Test the cue.";
    if (watch.session?.recorder.hasFailed) return "The phone is full. Cues go on, but the log is not being kept.";
    if (watch.health.isSlow) return "This phone’s sensors are too slow to show trembling.";
    if (performance.now() - watch.lapse.endMs > LAPSE_SHOWN_MS) return "";
    return `It was not ${watch.file ? "watching" : "recording"} for ${duration(watch.lapse.lengthMs / 1000)}.`;
  }

  /** @param {Situation} situation */
  #advice(situation) {
    const { site, recordsOnly } = this.setup.choices;
    if (situation === "stopped") return `${recordsOnly ? "Records only, without cues. " : ""}Wear it ${SITES[site]}.`;
    const { advice } = wordsFor(situation, recordsOnly);
    if (situation !== "recording" || !this.watch) return advice;
    return `${duration((performance.now() - this.watch.startMs) / 1000)} so far. ${advice}`;
  }

  draw() {
    if (!this.#isLocked() && isHolding()) this.#unlockedMs = performance.now();
    const { watch, metronome } = this;
    const { file, choices } = this.setup;
    const [isLocked, cues, isSetUp] = [this.#isLocked(), !choices.recordsOnly, file || choices.recordsOnly];
    const situation = watch?.state ?? this.#obstacle ?? (isSetUp ? "stopped" : "unset");
    const isUsable = situation !== "elsewhere";
    const isWrong = watch ? isTrouble(watch.state) : Boolean(this.#obstacle);
    const look = `${isWrong ? "wrong" : situation}${isLocked ? " locked" : ""}`;
    if (document.body.className !== look) document.body.className = look;
    say("state", wordsFor(situation, !cues).heading);
    say("advice", this.#advice(situation));
    say("caution", this.#caution());
    say("test", this.#testing ? "End the test" : "Test the cue");
    say("sound-state", metronome.isSoundOn ? "on" : "off");
    say("noted", `Noted:\n${this.#tap?.name}`);
    say("stop-how", isLocked ? "Unlock first" : "Hold for 2 seconds");
    put("sound", "ariaChecked", String(metronome.isSoundOn));
    put("stop", "ariaDisabled", String(isLocked));
    show({
      menu: !watch && isUsable,
      taps: watch?.session && !isLocked && !this.#tap,
      "false-cue": cues,
      tapped: watch && !isLocked && this.#tap,
      cue: file && cues && !isLocked && isUsable,
      unlock: isLocked,
      stop: watch,
      start: !watch && isSetUp && isUsable,
      "first-load": !isSetUp && isUsable,
      "record-only": !isSetUp && isUsable,
    });
  }
}
