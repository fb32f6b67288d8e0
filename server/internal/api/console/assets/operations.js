// The runs that this page has started, and the processes of the home.

import { operationPath, request, rpc } from './api.js';
import { redraw } from './lib/dom.js';
import { webAddress } from './lib/untrusted.js';
import { announce, attempt, events, Loaded, store, units } from './store.js';

const keptRuns = 30;
const processesEvery = 2000;
const processesAtMostEvery = 200;

/** The newest first. A run has {oid, name, command, args, status}, and in time its record or problem, and its log. */
export const runs = [];
export const processes = new Loaded();

export async function startRun(name, args, { command, cwd, timeout }) {
  const oid = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const run = { oid, name, command, args, status: 'running', begun: false, record: null, problem: null, log: null };
  runs.unshift(run);
  runs.splice(keptRuns);
  redraw();
  await settle(run, rpc('run', { i: name, command, a: args, u: oid, cwd, timeout }));
}

export function dismiss(run) {
  if (runs.includes(run)) runs.splice(runs.indexOf(run), 1);
  redraw();
}

async function settle(run, call) {
  const { record, problem } = await call.then((record) => ({ record }), (problem) => ({ problem }));
  run.begun = true;
  if (run.status !== 'running' || record?.finished === false) return redraw();
  Object.assign(run, { record, problem, status: record?.status ?? 'failed' });
  if (record && !isCaptured(record) && (record.status !== 'completed' || !record.out)) toggleLog(run);
  const page = pageOf(run);
  // Once the click is too long ago a browser would block the tab, and the run's link is there for that.
  if (page?.newTab && navigator.userActivation?.isActive) window.open(page.url, '_blank', 'noopener,noreferrer');
  announce(`The run of ${run.name} has ${run.status === 'terminated' ? 'been ended' : run.status}.`);
  refreshProcesses();
}

/** Reports whether a record is an ordinary program's, which has its own output in place of an answer and a log. */
export const isCaptured = (record) => typeof record.stdout === 'string';

/** Returns the {url, newTab} that a run has answered with, or null. */
export function pageOf({ record }) {
  const data = record?.out?.hasData && record.out.data;
  const url = data?.type === 'iframe' && webAddress(data.iframe.url);
  return url ? { url, newTab: Boolean(data.iframe.newTab) } : null;
}

/** Shows a run's output as it stands now, or hides it. */
export function toggleLog(run) {
  run.log = run.log ? null : new Loaded();
  run.log?.load(`${operationPath(run.oid)}/log`);
  redraw();
}

/** Ends an operation and its processes. */
export function stop(oid) {
  return attempt(oid, async () => {
    const operation = await request('DELETE', operationPath(oid));
    await processes.load('/epkg/processes');
    announce(`${operation.package} has stopped.`);
  });
}

// Processes are not pushed. They are pulled when an item changes, and now and then while there are any.
let processTimer = 0;
let processesDue = Infinity;

function refreshProcesses(delay = processesAtMostEvery) {
  if (processesDue <= performance.now() + delay) return;
  processesDue = performance.now() + delay;
  clearTimeout(processTimer);
  processTimer = setTimeout(async () => {
    processesDue = Infinity;
    if (store.link !== 'live') return;
    if (!document.hidden) await processes.load('/epkg/processes');
    if (document.hidden || processes.problem || processes.value?.length || units().some((unit) => unit.status === 1)) refreshProcesses(processesEvery);
  }, delay);
}

events.addEventListener('items', ({ detail: states }) => {
  for (const { type, removed, id } of states) {
    const run = type === 'lvar' && removed && runs.find(({ oid }) => oid === id);
    if (run) settle(run, rpc('result', { u: id }));
  }
  refreshProcesses();
});

// The end of a run may have been missed while the socket was closed.
events.addEventListener('synced', () => {
  for (const run of runs.filter(({ status, begun }) => status === 'running' && begun)) settle(run, rpc('result', { u: run.oid }));
});
