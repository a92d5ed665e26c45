// The gateway as one screen sees it: the latest status, and the requests to its line.

import { addressOf, query } from "./address.js";
import { entry } from "./format.js";
import { Failure } from "./gateway.js";

/** For what may take the daemon a while. */
export const SLOW_MS = 120_000;
const TAKEN_ITEMS = 100;

/**
 * The gateway or the daemon is away, so the request may or may not have taken effect.
 * @param {unknown} error
 */
export function isOutage(error) {
  return error instanceof Failure && [0, 503].includes(error.status);
}

export class Plant {
  /** @type {Status} */
  status = { config: { path: "", error: null, warnings: [] }, lines: {} };
  /** How many changes have been made from this screen. */
  changes = 0;

  /**
   * @param {import("./gateway.js").Gateway} gateway
   * @param {boolean} mayAct The gateway checks that itself. This only spares a viewer the buttons.
   * @param {string} name The line's, or empty on a screen for all lines.
   * @param {() => Promise<void>} refresh Reads the status again, and draws the screen.
   */
  constructor(gateway, mayAct, name, refresh) {
    this.gateway = gateway;
    this.mayAct = mayAct;
    this.name = name;
    this.refresh = refresh;
  }

  get line() {
    return /** @type {Line} */ (entry(this.status.lines, this.name));
  }

  /** Undefined stands for the browser's own. */
  get zone() {
    return zoneOf(this.line);
  }

  async readStatus() {
    this.status = await this.gateway.status(this.name);
  }

  /**
   * @param {string} route
   * @param {Fields} fields
   */
  path(route, fields = {}, line = this.name) {
    return `lines/${encodeURIComponent(line)}/${route}?${query(fields)}`;
  }

  /**
   * @param {string} route
   * @param {Fields} [fields]
   * @param {number} [patienceMs]
   */
  get(route, fields, patienceMs) {
    return this.gateway.ask(
      this.path(route, fields),
      undefined,
      patienceMs ? AbortSignal.timeout(patienceMs) : undefined,
    );
  }

  /**
   * @param {string} view
   * @param {Fields} [fields]
   */
  address(view, fields) {
    return addressOf({ line: this.name, view, ...fields });
  }

  /**
   * @param {string} ref
   * @returns {Promise<Found>}
   */
  async find(ref, line = this.name) {
    // In this order, an item that is taken meanwhile is in both replies, and not in neither.
    const location = await this.gateway.ask(this.path("locate", { ref }, line));
    /** @type {LineHistory} */
    const { items } = await this.gateway.ask(
      this.path("history", { ref, from: location.history_from, count: TAKEN_ITEMS }, line),
    );
    const isComing = (/** @type {Item} */ { seq }) => items.every((taken) => taken.seq !== seq);
    return { ...location, ref, coming: location.coming.filter(isComing), taken: items };
  }
}

/** @param {Line} line */
export function zoneOf({ calendar, book }) {
  return calendar?.zone ?? book?.zone;
}
