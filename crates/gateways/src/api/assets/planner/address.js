// What the page shows is in the address's fragment, so that it can be bookmarked and sent on.

/** @param {Fields} fields Those that are null, undefined or false are left out. */
export function query(fields) {
  const given = Object.entries(fields).filter(([, value]) => (value ?? false) !== false);
  return String(new URLSearchParams(given.map(([key, value]) => [key, String(value)])));
}

/** @param {Fields} fields */
export function addressOf(fields) {
  return `#${query(fields)}`;
}

export function currentAddress() {
  return new URLSearchParams(location.hash.slice(1));
}

/**
 * For a change that the Back button need not undo.
 * @param {Fields} fields
 */
export function replaceAddress(fields) {
  history.replaceState(null, "", addressOf(fields));
}
