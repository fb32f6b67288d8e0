// Calls to the service, and the key and token that they need.
//
// Both are kept in sessionStorage, which is this tab's alone and ends with it.
// The key goes nowhere but to login: it is there for when the token has ended, by its age or by a restart.

import { readEvents } from './lib/events.js';

const patience = 60_000;
const accessDenied = 2;
const secrets = openStorage();

function openStorage() {
  try {
    return window.sessionStorage ?? {};
  } catch {
    return {}; // storage is turned off, so a reload asks for the key again
  }
}

/** A refusal of the service, or the failure to reach it. */
export class Problem extends Error {
  constructor(message, hint = '', { denied = false, type = '', field = [] } = {}) {
    super(message);
    Object.assign(this, { hint, denied, type, field });
  }
}

export const hasKey = () => Boolean(secrets.gceKey);

export function setKey(key) {
  forgetKey();
  secrets.gceKey = key;
}

export function forgetKey() {
  delete secrets.gceKey;
  delete secrets.gceToken;
}

export async function login() {
  const key = secrets.gceKey;
  const { token } = await call('login', { k: key, a: secrets.gceToken });
  if (secrets.gceKey === key) secrets.gceToken = token; // or else the user has logged out meanwhile
}

let renewal = null;

/** Makes a request again with a new token if its own had ended. A refused request has done nothing, so that is safe. */
async function withLiveToken(attempt) {
  const used = secrets.gceToken;
  try {
    return await attempt();
  } catch (problem) {
    if (!problem.denied || !hasKey()) throw problem;
    renewal ??= login().finally(() => (renewal = null));
    await renewal;
    if (secrets.gceToken === used) throw problem; // the token is good, and the refusal has another cause
    return attempt();
  }
}

/** Calls a method of the live protocol. */
export const rpc = (method, params) => withLiveToken(() => call(method, params));

/** Returns a route's JSON, or its text. */
export async function request(method, path, body) {
  const { reply } = await exchange(method, path, body);
  return reply;
}

/** As request, with the service's warning that the reply is incomplete, or null. */
export const exchange = (method, path, body) => withLiveToken(() => fetchOnce(method, path, body));

async function call(method, params = {}) {
  const { reply } = await fetchOnce('POST', '/jrpc', { jsonrpc: '2.0', id: 1, method, params });
  const { result, error } = reply;
  if (error) throw new Problem(error.message, error.data?.hint, { denied: error.code === accessDenied });
  return result;
}

async function fetchOnce(method, path, body) {
  const response = await send(method, path, JSON.stringify(body));
  return { reply: await replyOf(response), warning: response.headers.get('Gce-Warning') };
}

/** As request, with the JSON of the body and of the reply as text, in which large numbers stay exact. */
export async function requestText(method, path, json) {
  const response = await withLiveToken(() => send(method, path, json));
  const text = await response.text().catch(unanswered);
  return text.trim();
}

/** Yields a route's server-sent events, until it ends or signal does. */
export async function* streamEvents(path, signal) {
  const response = await withLiveToken(() => send('GET', path, undefined, signal));
  yield* readEvents(response.body);
}

/** Returns the response to a request, unless that is a refusal. */
async function send(method, path, body, signal = AbortSignal.timeout(patience)) {
  const headers = secrets.gceToken ? { Authorization: `Bearer ${secrets.gceToken}` } : {};
  const response = await fetch(path, { method, body, headers, cache: 'no-store', signal }).catch(unanswered);
  if (response.ok) return response;
  const reply = await replyOf(response);
  const title = reply.title ?? `the service has answered with status ${response.status}`;
  throw new Problem(title, reply.detail, { type: reply.$type, field: reply.field, denied: response.status === 401 });
}

function replyOf(response) {
  const isJSON = response.headers.get('Content-Type')?.includes('json');
  return (isJSON ? response.json() : response.text()).catch(unanswered);
}

function unanswered() {
  throw new Problem('the service does not answer', 'see that `gce serve` is running');
}

export const operationPath = (oid) => `/epkg/operations/${encodeURIComponent(oid)}`;

/** Opens a socket with a new token of its own. A socket closes when its token ends, and the tab's may be about to. */
export async function openLastingSocket(path, parameters) {
  const { token } = await call('login', { k: secrets.gceKey });
  const socket = openSocket(path, parameters, token);
  socket.addEventListener('close', () => call('logout', { k: token }).catch(() => {})); // it may have ended already
  return socket;
}

export function openSocket(path, parameters = {}, token = secrets.gceToken) {
  const query = new URLSearchParams({ ...parameters, k: token });
  return new WebSocket(`${location.origin.replace('http', 'ws')}${path}?${query}`);
}
