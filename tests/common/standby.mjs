// A standby in the place of a plant's daemon.

import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";

import { kill } from "./plant.mjs";

/** Its `store` may be changed. `takeOver` brings the real daemon back. */
export async function stepDown(test, plant) {
  const { version, config } = JSON.parse(plant.cli("status", "--json"));
  const store = { address: "postgres://db.example/levelfeed", active_host: "plant-a", error: null };
  const status = { ok: true, version, role: "standby", store, config, lines: {} };
  const refusal = { ok: false, error: { code: "storage", cause: "standby", message: "this is the standby" } };
  const clients = [];
  const server = createServer((client) => {
    clients.push(client);
    const answer = (line) => client.write(`${JSON.stringify(JSON.parse(line).op === "status" ? status : refusal)}\n`);
    // A gateway may hang up at any moment.
    client.on("error", () => {});
    createInterface(client).on("line", answer).on("error", () => {});
  });
  const close = () => {
    server.close();
    for (const client of clients) client.destroy();
  };
  test.after(close);

  await kill(plant.daemon);
  const socket = join(dirname(config.path), "sock");
  rmSync(socket);
  await once(server.listen(socket), "listening");
  const takeOver = () => {
    close();
    return plant.startDaemon();
  };
  return { store, takeOver };
}
