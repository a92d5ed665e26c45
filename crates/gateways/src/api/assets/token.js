// A page's token: where it comes from, and where it is kept.

/**
 * Nothing else can go in a header.
 * @param {string} secret
 */
export function canBeToken(secret) {
  return /^[!-~]+$/.test(secret);
}

export class TokenStore {
  #key;
  /** Of a token that has not been checked yet. It replaces no other until it has been. */
  #offerKey;

  /** @param {string} page Each kind of page keeps a token of its own. */
  constructor(page) {
    this.#key = `${page} token`;
    this.#offerKey = `${page} offered token`;
  }

  /** A tab keeps its own token, so two stations can share a browser. A new tab gets the latest. */
  recall() {
    const secret = sessionStorage.getItem(this.#key) ?? localStorage.getItem(this.#key);
    if (secret) sessionStorage.setItem(this.#key, secret);
    return secret;
  }

  forget() {
    const own = sessionStorage.getItem(this.#key);
    if (localStorage.getItem(this.#key) === own) localStorage.removeItem(this.#key);
    sessionStorage.setItem(this.#key, "");
  }

  /**
   * Loads the page afresh, which then checks the token.
   * @param {string} secret
   */
  offer(secret) {
    sessionStorage.setItem(this.#offerKey, secret.trim());
    location.reload();
  }

  /** The token that was typed, or that came in the address. To be called once, as the page starts. */
  offered() {
    this.#takeOfferFromAddress();
    addEventListener("hashchange", () => this.#takeOfferFromAddress() && location.reload());
    return sessionStorage.getItem(this.#offerKey);
  }

  /** @param {boolean} isGood */
  endOffer(isGood) {
    const secret = sessionStorage.getItem(this.#offerKey);
    sessionStorage.removeItem(this.#offerKey);
    if (secret === null || !isGood) return;
    for (const storage of [sessionStorage, localStorage]) storage.setItem(this.#key, secret);
  }

  /** A fragment is never sent to a server. The token is taken out of the address at once. */
  #takeOfferFromAddress() {
    const fields = new URLSearchParams(location.hash.slice(1));
    const secret = fields.get("token");
    if (secret === null) return false;
    fields.delete("token");
    history.replaceState(null, "", location.pathname + location.search + (String(fields) && `#${fields}`));
    sessionStorage.setItem(this.#offerKey, secret.trim());
    return true;
  }
}
