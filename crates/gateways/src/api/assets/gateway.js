// Requests to the gateway.

const PATIENCE_MS = 4000;
const NO_DATABASE = "no database";

/** A request that got no good reply. It may or may not have taken effect. */
export class Failure extends Error {
  /**
   * @param {number} status Of HTTP, or 0 if there was no reply.
   * @param {string} message
   * @param {string} [cause] Tells apart the refusals that share a status.
   */
  constructor(status, message, cause) {
    super(message, { cause });
    this.status = status;
  }

  /** The request itself is at fault, so trying again is of no use. */
  get isFinal() {
    return [400, 410, 500].includes(this.status);
  }

  /** What to tell a person, if the server is the standby. */
  get standbyWords() {
    if (this.cause === NO_DATABASE) return "The server cannot use its database.";
    return this.cause === "standby" ? "This server is the standby." : null;
  }
}

export class Gateway {
  #secret;
  #onRejected;
  isRejected = false;

  /**
   * @param {string} secret
   * @param {() => void} onRejected
   */
  constructor(secret, onRejected) {
    this.#secret = secret;
    this.#onRejected = onRejected;
  }

  /**
   * @param {string} path Below /v1.
   * @param {object} [body] Makes it a POST. A file is sent as it is, and anything else as JSON.
   * @param {AbortSignal} [signal]
   * @returns {Promise<any>}
   */
  ask(path, body, signal = AbortSignal.timeout(PATIENCE_MS)) {
    return this.#send(path, body, signal, (response) => response.json());
  }

  /**
   * A standby's status has no lines, so it fails here as any other request to a standby does.
   * @param {string} [line] Only this one.
   */
  async status(line) {
    const status = await this.ask(line ? `status?line=${encodeURIComponent(line)}` : "status");
    if ((status.role ?? "active") === "active") return status;
    throw new Failure(503, "this server is the standby", status.store?.error ? NO_DATABASE : "standby");
  }

  /**
   * @param {string} path
   * @param {AbortSignal} signal
   * @returns {Promise<Blob>}
   */
  async download(path, signal) {
    const read = async (/** @type {Response} */ response) =>
      response.headers.has("content-disposition") ? { ok: true, file: await response.blob() } : response.json();
    return (await this.#send(path, undefined, signal, read)).file;
  }

  /**
   * @param {string} path
   * @param {object | undefined} body
   * @param {AbortSignal} signal
   * @param {(response: Response) => Promise<any>} read
   */
  async #send(path, body, signal, read) {
    const isFile = body instanceof Blob;
    const type = isFile ? "application/octet-stream" : "application/json";
    const headers = { authorization: `Bearer ${this.#secret}`, "content-type": type };
    const method = body ? "POST" : "GET";
    let status, reply;
    try {
      const response = await fetch(`v1/${path}`, {
        method,
        headers,
        body: isFile ? body : JSON.stringify(body),
        signal,
      });
      [status, reply] = [response.status, await read(response)];
    } catch {
      // There is no reply, or only a proxy's page in its place.
    }
    if (reply?.ok === true) return reply;
    if (!status || reply?.ok !== false) throw new Failure(0, "The network or the gateway is down.");
    if (status === 401 && !this.isRejected) {
      this.isRejected = true;
      this.#onRejected();
    }
    throw new Failure(status, reply.error.message, reply.error.cause);
  }
}
