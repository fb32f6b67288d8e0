// The runs that this page has started, and the processes of the home.

import { operationPath, request, requestText } from './api.js';
import { Follower } from './follower.js';
import { redraw } from './lib/dom.js';
import { membersOf, writeObject } from './lib/json.js';
import { webAddress } from './lib/untrusted.js';
import { announce, attempt, events, Loaded, store, units } from './store.js';

const keptRuns = 30;
const mostStreams = 3;
const followAgainAfter = 1000;
const badRequest = '/error/bad-request';
const processesEvery = 2000;
const processesAtMostEvery = 200;

/**
 * The newest first. A run has {oid, name, command, args, status}. While it waits it may have a follower,
 * and in time it has its record and result or its problem, and its log.
 */
export const runs = [];
export const processes = new Loaded();

/**
 * Starts a run. Input is JSON as text. If the service finds a request with input bad, there is no run,
 * and onRefusal gets the problem.
 */
export async function startRun(name, args, { input, onRefusal, ...options }) {
  const oid = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  const run = { oid, name, command: options.command, args, status: 'running', begun: false, asked: performance.now() };
  runs.unshift(run);
  runs.splice(keptRuns);
  redraw();
  const fields = Object.entries({ package: name, args, oid, wait: false, ...options });
  const body = writeObject([...fields.map(([field, value]) => [field, JSON.stringify(value)]), ['input', input]]);
  try {
    const operation = await requestText('POST', '/epkg/request', body);
    run.begun = true;
    settle(run, operation);
  } catch (problem) {
    if (!input || problem.type !== badRequest) return end(run, { problem, status: 'failed' });
    dismiss(run);
    onRefusal(problem);
  }
}

export function dismiss(run) {
  if (runs.includes(run)) runs.splice(runs.indexOf(run), 1);
  redraw();
}

const waitingRuns = () => runs.filter(({ status, begun }) => status === 'running' && begun);

/** Takes in an operation's JSON. Watched says that its end has been seen as it came, so that its duration is known. */
function settle(run, operation, watched = true) {
  const record = JSON.parse(operation);
  if (record.status === 'running') return shareStreams();
  const result = membersOf(membersOf(operation).get('response')).get('result');
  delete record.response?.result; // its text serves, and takes less memory
  const took = watched ? (performance.now() - run.asked) / 1000 : 0;
  end(run, { record, result, took, status: record.status });
}

function lookUp(run) {
  const failed = (problem) => problem.type && end(run, { problem, status: 'failed' }); // or else it is out of reach
  requestText('GET', operationPath(run.oid)).then((operation) => settle(run, operation, false), failed);
}

function end(run, outcome) {
  if (run.status !== 'running') return;
  Object.assign(run, outcome);
  const { record } = run;
  if (record && !isCaptured(record) && (record.status !== 'completed' || !record.response)) toggleLog(run);
  const page = pageOf(run);
  // Once the click is too long ago a browser would block the tab, and the run's link is there for that.
  if (page?.newTab && navigator.userActivation?.isActive) window.open(page.url, '_blank', 'noopener,noreferrer');
  announce(`The run of ${run.name} has ${run.status === 'terminated' ? 'been ended' : run.status}.`);
  refreshProcesses();
  shareStreams();
}

const followers = new Map(); // by run

// A browser has six connections to the service for all its tabs, and with none to spare not even Cancel would work.
// So only a tab that shows has streams, and only for its latest runs.
function shareStreams() {
  const wanted = document.hidden || store.link !== 'live' ? [] : waitingRuns().slice(0, mostStreams);
  for (const [run, follower] of followers) {
    if (wanted.includes(run)) continue;
    followers.delete(run);
    if (run.status !== 'running') continue; // its stream ends by itself
    follower.stop();
    run.follower = null;
    if (store.link === 'live') lookUp(run); // its end may have been on the way
  }
  for (const run of wanted.filter((each) => !followers.has(each))) follow(run);
  redraw();
}

async function follow(run) {
  const follower = new Follower();
  followers.set(run, follower);
  run.follower = follower;
  const operation = await follower.follow(run.oid);
  if (operation) return settle(run, operation);
  // The stream has broken, as when its token ends. If the run still waits, it gets another.
  setTimeout(() => {
    if (followers.get(run) !== follower) return;
    followers.delete(run);
    if (store.link === 'live') lookUp(run);
  }, followAgainAfter);
}

/** Reports whether a record is an ordinary program's, which has its own output in place of an answer and a log. */
export const isCaptured = (record) => typeof record.stdout === 'string';

/** Returns the {url, newTab} that a run has answered with, or null. */
export function pageOf({ record }) {
  const data = record?.response?.hasData && record.response.data;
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
    const run = type === 'lvar' && removed && waitingRuns().find(({ oid }) => oid === id);
    if (run && !followers.has(run)) lookUp(run);
  }
  refreshProcesses();
});

// The end of a run may have been missed while the socket was closed.
events.addEventListener('synced', () => waitingRuns().forEach(lookUp));
document.addEventListener('visibilitychange', shareStreams);
