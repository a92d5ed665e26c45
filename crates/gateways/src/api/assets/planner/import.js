// Trying an export, and then applying it. What is applied is exactly what was previewed.

import { addressOf } from "./address.js";
import { change } from "./change.js";
import { showEffect } from "./dialog.js";
import { element, label } from "./dom.js";
import { count, entry } from "./format.js";
import { Failure } from "./gateway.js";
import { button, redraw, remark } from "./parts.js";
import { SLOW_MS, isOutage } from "./plant.js";
import { previewCards } from "./preview.js";
import { counted, sentence } from "./words.js";

/** @typedef {import("./plant.js").Plant} Plant */

/** The gateway refuses more, but a browser that is still sending would not show why. */
const MOST_MEBIBYTES = 16;
const COMING_ITEMS = 20;
const CHANGED =
  "Someone has changed the book or its settings since your preview, so nothing was imported. This is a new preview.";

/** @type {{ line: string, file: File } | null} Dropped on another screen, or not applied or left yet. */
let pending = null;

/** @param {() => Plant | undefined} shown */
export function listenForDrops(shown) {
  // Or else the browser would leave the page, and show the file.
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    const [files, plant] = [event.dataTransfer?.files ?? [], shown()];
    if (files.length === 0 || !plant) return;
    event.preventDefault();
    const { lines } = plant.status;
    const withBook = Object.keys(lines).filter((name) => lines[name].book);
    const onCard = /** @type {HTMLElement} */ (event.target)
      .closest("[data-line]")
      ?.getAttribute("data-line");
    const line = plant.name || onCard || (withBook.length === 1 ? withBook[0] : "");
    const refuse = (/** @type {string} */ text) => showEffect({ text }, "bad");
    if (!plant.mayAct) return refuse("Only a planner may import.");
    if (files.length > 1) return refuse("Drop one export at a time.");
    if (!line) return refuse("Drop the export on the line that it is for.");
    if (!entry(lines, line)?.book) return refuse(`${line} has no order book, so it takes no exports.`);
    pending = { line, file: files[0] };
    location.hash = addressOf({ line, view: "import" });
    plant.refresh();
  });
}

/**
 * @param {HTMLElement} root
 * @param {Plant} plant
 * @returns {PlannerScreen}
 */
export function openImport(root, plant) {
  const screen = new ImportScreen(root, plant);
  return {
    refresh: () => screen.refresh(),
    actions: {
      choose: () => screen.chooser.click(),
      apply: () => screen.apply(),
      leave: () => screen.leave(),
    },
  };
}

class ImportScreen {
  chooser = /** @type {HTMLInputElement} */ (element("input", { type: "file", hidden: "" }));
  #shown = element("div", { class: "import" });
  #plant;
  /** @type {File | null} */
  #chosen = null;
  /** @type {File | null} A copy, as the file on the disk may be saved again meanwhile. */
  #file = null;
  /** @type {Preview | null} */
  #preview = null;
  #notice = "";
  #isApplying = false;

  /**
   * @param {HTMLElement} root
   * @param {Plant} plant
   */
  constructor(root, plant) {
    this.#plant = plant;
    root.append(this.chooser, this.#shown);
    this.chooser.addEventListener("change", () => {
      if (this.chooser.files?.[0]) this.#take(this.chooser.files[0]);
      this.chooser.value = "";
    });
    this.#draw();
  }

  refresh() {
    if (pending?.line === this.#plant.name && pending.file !== this.#chosen && this.#shown.isConnected) {
      this.#take(pending.file);
    } else if (
      this.#preview &&
      !this.#isApplying &&
      Number(this.#plant.line.book?.revision) > this.#preview.revision
    ) {
      this.#tryOut("The book has changed since your preview. This is a new one.");
    }
  }

  leave(notice = "") {
    if (pending?.file === this.#chosen) pending = null;
    this.#chosen = this.#file = this.#preview = null;
    this.#notice = notice;
    this.#draw();
  }

  async apply() {
    const [file, preview] = [this.#file, this.#preview];
    if (!file || !preview || this.#isApplying) return;
    const { revision, needs_yes, cancelled, before } = preview;
    const text = needs_yes
      ? `That cancels ${count(cancelled)} of the ${counted(before.open, "open order")}. Is the export complete?`
      : undefined;
    let isOutdated = false;
    this.#isApplying = true;
    const isDone = await change(
      this.#plant,
      { title: `Import ${file.name}`, text, verb: "Import", isDangerous: needs_yes },
      async (key) => {
        try {
          return effectOf(
            file,
            await this.#send(file, {
              key,
              revision,
              settings: preview.file.settings,
              yes: needs_yes,
              count: 0,
            }),
          );
        } catch (error) {
          isOutdated = error instanceof Failure && error.status === 409 && error.cause !== "repeated";
          if (isOutdated) return null;
          throw error;
        }
      },
    );
    this.#isApplying = false;
    if (this.#file !== file) return;
    if (isDone) this.leave();
    else if (isOutdated) this.#tryOut(CHANGED);
  }

  /** @param {File} file */
  async #take(file) {
    pending = { line: this.#plant.name, file };
    this.#chosen = file;
    if (file.size > MOST_MEBIBYTES * 2 ** 20)
      return this.leave(`${file.name} is over the limit of ${MOST_MEBIBYTES} MiB.`);
    const content = await file.arrayBuffer().catch(() => null);
    if (this.#chosen !== file) return;
    if (!content)
      return this.leave(`${file.name} cannot be read. If it is open in another program, close it.`);
    this.#file = this.#chosen = new File([content], file.name);
    pending = { line: this.#plant.name, file: this.#file };
    this.#tryOut("");
  }

  /** @param {string} notice */
  async #tryOut(notice) {
    const file = /** @type {File} */ (this.#file);
    [this.#preview, this.#notice] = [null, notice];
    this.#draw();
    try {
      const preview = await this.#send(file, { preview: true, count: COMING_ITEMS });
      if (this.#file === file) this.#preview = preview;
      this.#draw();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (this.#file === file)
        this.leave(
          isOutage(error) ? "There was no answer. Nothing is imported. Try again." : sentence(error.message),
        );
    }
  }

  /**
   * @param {File} file
   * @param {Fields} fields
   */
  #send(file, fields) {
    return this.#plant.gateway.ask(
      this.#plant.path("import", { name: file.name, ...fields }),
      file,
      AbortSignal.timeout(SLOW_MS),
    );
  }

  #draw() {
    const [file, preview] = [this.#file, this.#preview];
    const notice = this.#notice && element("p", { class: "notice", role: "alert" }, label(this.#notice));
    if (!file) return redraw(this.#shown, [notice, dropZone()]);
    const head = element(
      "header",
      { class: "card" },
      element("h2", {}, label(file.name)),
      remark(preview ? "This is a preview. Nothing has changed yet." : "Reading…"),
      button("Leave it", "leave"),
      preview &&
        button(preview.needs_yes ? "Apply…" : "Apply", "apply", { revision: preview.revision }, "primary"),
    );
    redraw(this.#shown, [notice, head, ...(preview ? previewCards(this.#plant.name, preview) : [])]);
  }
}

function dropZone() {
  return element(
    "section",
    { class: "drop" },
    element("h2", {}, "Drop an export here"),
    remark("A workbook, or a text file such as CSV. You see what it would do before anything changes."),
    button("Choose a file…", "choose", {}, "primary"),
  );
}

/**
 * @param {File} file
 * @param {Preview} imported
 */
function effectOf({ name }, { added, changed, cancelled, built, open, late_rows, warnings }) {
  const counts = `${count(added)} new, ${count(changed)} changed, ${count(cancelled)} cancelled, ${count(built)} already built`;
  return {
    text: `Imported ${name}: ${counts}. Open orders: ${count(open)}. Late orders: ${count(late_rows)}.`,
    warnings,
  };
}
