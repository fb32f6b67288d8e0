// Calls to the service, and the key and token that they need.
//
// Both are kept in sessionStorage, which is this tab's alone and ends with it.
// The key goes nowhere but to login: it is there for when a restart has ended the token.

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
  constructor(message, hint = '', { denied = false, type = '' } = {}) {
    super(message);
    Object.assign(this, { hint, denied, type });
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
  const { token } = await rpc('login', { k: key, a: secrets.gceToken });
  if (secrets.gceKey === key) secrets.gceToken = token; // or else the user has logged out meanwhile
}

/** Calls a method of the live protocol. */
export async function rpc(method, params = {}) {
  const { result, error } = await request('POST', '/jrpc', { jsonrpc: '2.0', id: 1, method, params });
  if (error) throw new Problem(error.message, error.data?.hint, { denied: error.code === accessDenied });
  return result;
}

/** Returns a route's JSON, or its text. */
export async function request(method, path, body) {
  const { reply } = await exchange(method, path, body);
  return reply;
}

/** As request, with the service's warning that the reply is incomplete, or null. */
export async function exchange(method, path, body) {
  let response, reply;
  try {
    response = await fetch(path, {
      method,
      body: JSON.stringify(body),
      headers: secrets.gceToken ? { Authorization: `Bearer ${secrets.gceToken}` } : {},
      cache: 'no-store',
      signal: AbortSignal.timeout(patience),
    });
    reply = await (response.headers.get('Content-Type')?.includes('json') ? response.json() : response.text());
  } catch {
    throw new Problem('the service does not answer', 'see that `gce serve` is running');
  }
  if (response.ok) return { reply, warning: response.headers.get('Gce-Warning') };
  const title = reply.title ?? `the service has answered with status ${response.status}`;
  throw new Problem(title, reply.detail, { type: reply.$type });
}

export const operationPath = (oid) => `/epkg/operations/${encodeURIComponent(oid)}`;

export function openSocket(path, parameters = {}) {
  const query = new URLSearchParams({ ...parameters, k: secrets.gceToken });
  return new WebSocket(`${location.origin.replace('http', 'ws')}${path}?${query}`);
}
