// Starts the server as a process of its own, tells gce its address, and exits.
// gce starts it as: main.mjs PORT OID ARG...

import { fork } from "node:child_process";
import { realpath, stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const usage = "usage: fileserver [--port N] [FOLDER]";

const [port, oid, ...args] = process.argv.slice(2);
if (!oid) {
  console.error("start this package with `gce pkg run`");
  process.exit(2);
}

/**
 * Posts the response to gce, and prints its reason if it refuses.
 * @param {object} response
 * @returns {Promise<boolean>} whether gce accepted it
 */
async function respond(response) {
  const reply = await fetch(`http://127.0.0.1:${port}/epkg/response`, {
    method: "POST",
    headers: { "Content-Type": "application/json", oid },
    body: JSON.stringify(response),
  });
  const reason = await reply.text();
  if (!reply.ok) {
    console.error(`gce refused the response: ${reply.status} ${reason}`);
    process.exitCode = 1;
  }
  return reply.ok;
}

/**
 * Starts the server, and waits until it listens.
 * @param {string} root the real path of the folder
 * @param {string} listenPort
 * @returns {Promise<{server: import("node:child_process").ChildProcess, url: string}>}
 */
function start(root, listenPort) {
  const server = fork(fileURLToPath(new URL("server.mjs", import.meta.url)), [root, listenPort], {
    detached: true,
    stdio: ["ignore", "inherit", "inherit", "ipc"], // its output goes to the operation's log
  });
  return new Promise((resolve, reject) => {
    server.once("error", reject);
    server.once("close", () => reject(new Error("the server ended before it was ready")));
    server.once("message", (/** @type {{url: string, error?: string}} */ { url, error }) => {
      server.disconnect();
      server.unref();
      if (error) reject(new Error(error));
      else resolve({ server, url });
    });
  });
}

/** @returns {Promise<void>} */
async function main() {
  const { values, positionals } = parseArgs({
    args,
    options: { port: { type: "string" }, help: { type: "boolean", short: "h" } },
    allowPositionals: true,
  });
  if (values.help) {
    await respond({ ack: true, hasData: false, message: usage });
    return;
  }
  const [folder = ".", ...surplus] = positionals;
  const listenPort = values.port ?? "0";
  if (surplus.length > 0) throw new Error("too many arguments");
  if (!/^\d+$/.test(listenPort) || Number(listenPort) > 65535) throw new Error(`${listenPort} is not a port`);
  const info = await stat(folder).catch(() => undefined);
  if (!info?.isDirectory()) throw new Error(`${folder} is not a folder`);

  const { server, url } = await start(await realpath(folder), listenPort);
  const data = { type: "iframe", iframe: { url, newTab: true }, isOpened: true };
  let accepted = false;
  try {
    accepted = await respond({ ack: true, hasData: true, data });
  } finally {
    if (!accepted) server.kill(); // nobody knows its address
  }
}

await main().catch((error) => respond({ ack: false, hasData: false, message: `${error.message}; ${usage}` }));
