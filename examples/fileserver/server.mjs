// Serves one folder on loopback. main.mjs starts it as: server.mjs ROOT PORT

import { watch } from "node:fs";
import { open, readdir, readFile, realpath, stat } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";
import { pipeline } from "node:stream/promises";

/** @typedef {import("node:http").IncomingMessage} Request */
/** @typedef {import("node:http").ServerResponse} Response */

const [root, port] = process.argv.slice(2);

// Hidden files are never served, so this address can shadow none.
const changesPath = "/.changes";
const reloadScript = `<script>new EventSource("${changesPath}").onmessage = () => location.reload()</script>\n`;

const plainText = "text/plain; charset=utf-8";
const html = "text/html; charset=utf-8";
/** @type {Record<string, string>} */
const types = {
  ".css": "text/css; charset=utf-8",
  ".csv": plainText,
  ".gif": "image/gif",
  ".htm": html,
  ".html": html,
  ".ico": "image/x-icon",
  ".jpeg": "image/jpeg",
  ".jpg": "image/jpeg",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".md": plainText,
  ".mjs": "text/javascript; charset=utf-8",
  ".pdf": "application/pdf",
  ".png": "image/png",
  ".svg": "image/svg+xml",
  ".txt": plainText,
  ".wasm": "application/wasm",
  ".webp": "image/webp",
};

/** @type {Set<Response>} the open pages */
const pages = new Set();
/** @type {Map<string, import("node:fs").FSWatcher>} by folder */
const watchers = new Map();
/** @type {NodeJS.Timeout | undefined} */
let pendingReload;

/**
 * Reloads the pages when folder changes. Only folders that something was served
 * from are watched, so a huge tree costs nothing.
 * @param {string} folder
 */
function watchFolder(folder) {
  try {
    const watcher = watch(folder, (_, name) => {
      if (name?.startsWith(".")) return;
      clearTimeout(pendingReload); // one save is often several events
      pendingReload = setTimeout(() => pages.forEach((page) => page.write("data: reload\n\n")), 50);
    }).on("error", console.error);
    // The earlier watcher is dead if a build has replaced the folder.
    watchers.get(folder)?.close();
    watchers.set(folder, watcher);
  } catch (error) {
    console.error(`changes in ${folder} will go unseen: ${error}`);
  }
}

/**
 * Returns the real path of file, unless it is missing, hidden or outside the root.
 * @param {string} file
 * @returns {Promise<string | undefined>}
 */
async function servable(file) {
  /** @param {string} candidate */
  const visible = (candidate) => {
    const inner = path.relative(root, candidate);
    // ".." starts with a dot too.
    return !path.isAbsolute(inner) && !inner.split(path.sep).some((part) => part.startsWith("."));
  };
  const real = visible(file) ? await realpath(file).catch(() => undefined) : undefined;
  return real && visible(real) ? real : undefined;
}

/**
 * @param {string} text
 * @returns {string}
 */
function escapeHTML(text) {
  return text.replace(/[&<>"']/g, (c) => `&#${c.charCodeAt(0)};`);
}

/**
 * @param {string} folder
 * @param {string} title
 * @returns {Promise<string>} a page that links to the folder's entries
 */
async function listing(folder, title) {
  const entries = (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !name.startsWith("."));
  const items = entries.map((entry) => {
    const slash = entry.isDirectory() ? "/" : "";
    return `<li><a href="${encodeURIComponent(entry.name)}${slash}">${escapeHTML(entry.name)}${slash}</a></li>\n`;
  });
  if (folder !== root) items.unshift(`<li><a href="../">../</a></li>\n`);
  const heading = escapeHTML(title);
  return `<!doctype html>\n<title>${heading}</title>\n<h1>${heading}</h1>\n<ul>\n${items.join("")}</ul>\n`;
}

/**
 * @param {Response} response
 * @param {number} status
 * @param {string} reason
 */
function refuse(response, status, reason) {
  response.writeHead(status, { "Content-Type": plainText }).end(`${reason}\n`);
}

/**
 * @param {Response} response
 * @param {string} file a real path
 * @returns {Promise<void>}
 */
async function sendFile(response, file) {
  // Opening a named pipe would block.
  if (!(await stat(file)).isFile()) return refuse(response, 404, "not found");
  watchFolder(path.dirname(file));
  const type = types[path.extname(file).toLowerCase()] ?? "application/octet-stream";
  response.setHeader("Content-Type", type);
  if (type === html) {
    response.end(Buffer.concat([await readFile(file), Buffer.from(reloadScript)]));
  } else {
    await pipeline((await open(file)).createReadStream(), response);
  }
}

/**
 * @param {Request} request
 * @param {Response} response
 * @returns {Promise<void>}
 */
async function handle(request, response) {
  // Any site can point a name of its own at 127.0.0.1; the Host header gives that away.
  if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(request.headers.host ?? "")) {
    return refuse(response, 403, "this server answers only as 127.0.0.1 or localhost");
  }
  if (request.method !== "GET" && request.method !== "HEAD") {
    response.setHeader("Allow", "GET, HEAD");
    return refuse(response, 405, "this server only reads");
  }
  response.setHeader("Cache-Control", "no-store");
  response.setHeader("X-Content-Type-Options", "nosniff");
  response.setHeader("Cross-Origin-Resource-Policy", "same-origin");

  const address = decodeURIComponent((request.url ?? "/").split("?")[0]);
  if (address === changesPath) {
    response.writeHead(200, { "Content-Type": "text/event-stream" }).flushHeaders();
    pages.add(response.on("close", () => pages.delete(response)));
    return;
  }
  const target = await servable(path.join(root, address));
  if (!target) return refuse(response, 404, "not found");
  if (!(await stat(target)).isDirectory()) return sendFile(response, target);
  if (!address.endsWith("/")) {
    response.writeHead(302, { Location: `./${encodeURIComponent(path.posix.basename(address))}/` }).end();
    return;
  }
  const index = await servable(path.join(target, "index.html"));
  if (index) return sendFile(response, index);
  watchFolder(target);
  const page = await listing(target, address);
  response.writeHead(200, { "Content-Type": html }).end(page + reloadScript);
}

const server = createServer((request, response) => {
  handle(request, response).catch((error) => {
    if (response.headersSent) response.destroy();
    else if (error instanceof URIError) refuse(response, 400, "the address is malformed");
    else refuse(response, 500, `cannot read it: ${error.code}`);
  });
});
server.once("error", (error) => process.send?.({ error: error.message }));
server.listen(Number(port), "127.0.0.1", () => {
  const address = /** @type {import("node:net").AddressInfo} */ (server.address());
  const url = `http://127.0.0.1:${address.port}/`;
  console.log(`serving ${root} at ${url}`);
  process.send?.({ url });
});
