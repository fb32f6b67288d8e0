// A run: its countdown while it waits, and then its answer or its failure.

import { h, memo } from '../lib/dom.js';
import { duration } from '../lib/format.js';
import { shades } from '../lib/untrusted.js';
import { join } from '../lib/words.js';
import { dismiss, isCaptured, pageOf, processes, stop, toggleLog } from '../operations.js';
import { may, now, timerOf } from '../store.js';
import { busyWith, button, logText, longText, newTabLink, problemText, prose, state } from './parts.js';
import { save, Tree } from './tree.js';

// Without allow-same-origin a page has an origin of its own, whatever its address is or redirects to.
const sandbox = 'allow-scripts allow-forms allow-popups allow-downloads';

const outcomes = {
  running: ['busy', 'Waiting'],
  completed: ['good', 'Completed'],
  failed: ['stop', 'Failed'],
  terminated: ['warn', 'Ended'],
};

export function runCard(run) {
  const waiting = run.status === 'running';
  const open = !waiting && processes.value?.some(({ oid, waiting }) => oid === run.oid && !waiting);
  const { took } = run;
  return h('article.card.run', { key: run.oid, 'data-status': run.status, tabindex: -1 },
    h('header',
      state(...outcomes[run.status]),
      h('code', join([run.command || run.name, ...run.args])),
      took > 0 && h('span.aside', took < 1 ? `${Math.ceil(took * 1000)} ms` : duration(took)),
      run.record && !isCaptured(run.record)
        && button('Output', () => toggleLog(run), '.small.plain', { 'aria-expanded': String(Boolean(run.log)) }),
      waiting ? run.begun && cancelButton(run.oid) : button('Dismiss', () => dismiss(run), '.small.plain')),
    h('div.answer', waiting ? soFar(run) : answer(run), run.result && resultTree(run), run.log && logText(run.log)),
    open && h('footer', h('span', 'Its processes go on.'), may('run') && button('Stop', () => stop(run.oid), '.small.danger', busyWith(run.oid))));
}

/** Describes a waiting run that was started elsewhere, or before a reload. */
export function foreignRun(timer) {
  return h('article.card.run', { key: timer.id, 'data-status': 'running' },
    h('header', state(...outcomes.running), h('span.origin', 'Started elsewhere'), cancelButton(timer.id)),
    h('div.answer', countdown(timer)));
}

const cancelButton = (oid) => may('run') && button('Cancel', () => stop(oid), '.small', busyWith(oid));

export const secondsLeft = (timer) => Math.min(timer.expires, Math.ceil(timer.set_time + timer.expires - now()));

function countdown(timer) {
  if (!timer?.expires) return h('p.aside', timer ? 'It has no timeout.' : 'Starting…');
  const left = secondsLeft(timer);
  return h('div.meter',
    h('progress', { max: timer.expires, value: Math.max(0, left), 'aria-label': 'Time left' }),
    h('span', { role: 'timer' }, `${duration(left)} left`));
}

function soFar({ oid, follower }) {
  return [
    follower?.progress && progressBar(follower.progress),
    countdown(timerOf(oid)),
    follower?.hasGaps && h('p.aside', 'This is only its latest output.'),
    follower?.output && h('pre.output.live', { role: 'group', 'aria-label': 'Output so far', tabindex: 0, onscroll, updated: keepAtEnd },
      follower.output),
  ];
}

// Output follows its end, until the user scrolls up.
const scrolledUp = new WeakSet();

function onscroll({ target }) {
  const slack = 24;
  if (target.scrollHeight - target.scrollTop - target.clientHeight > slack) scrolledUp.add(target);
  else scrolledUp.delete(target);
}

const keepAtEnd = (element) => scrolledUp.has(element) || element.scrollTo(0, element.scrollHeight);

function progressBar({ message, done, total }) {
  const hasShare = total > 0 && done >= 0;
  const amount = [done, total].filter((n) => typeof n === 'number').map((n) => n.toLocaleString('en')).join(' of ');
  return h('div.progress',
    message && h('p', { dir: 'auto' }, message),
    h('div.meter',
      h('progress', { key: hasShare, 'aria-label': 'Progress', ...(hasShare && { max: total, value: done }) }),
      done >= 0 && h('span', amount)));
}

const treeOf = memo((run) => new Tree(run.result));

const resultTree = (run) => h('div.result',
  h('div.tree', { role: 'group', 'aria-label': 'Result', tabindex: 0 }, treeOf(run).describe()),
  button('Save', () => save(run.result, `${run.name}.json`), '.small', { 'aria-label': 'Save the result as JSON' }));

function answer(run) {
  if (run.problem) return problemText(run.problem);
  if (isCaptured(run.record)) return capturedOutput(run.record);
  const { response: out, error, hint, status } = run.record;
  const text = out?.hasData && out.data.type !== 'iframe' && out.data.uitext;
  const page = pageOf(run);
  return [
    status !== 'completed' && (out?.message ? longText('pre.message.cause', { dir: 'auto' }, out.message) : problemText({ message: error })),
    hint && h('p', prose(hint)),
    text && colouredText(text),
    page && (page.newTab ? linkedPage(page.url) : framedPage(run.name, page.url)),
    !page && out?.data?.iframe && longText('pre.message.cause', {}, `A browser cannot open its page at ${out.data.iframe.url}`),
    status === 'completed' && !out && h('p.aside', 'Finished.'),
    status === 'completed' && out && !out.hasData
      && (out.message ? longText('pre.message', { dir: 'auto' }, out.message) : !run.result && h('p.aside', 'Finished, with no message.')),
  ];
}

function capturedOutput({ stdout, stderr, truncated, status, error, hint }) {
  return [
    stream('stdout', stdout),
    stream('stderr', stderr),
    truncated && h('p.notice.warning', 'The output is truncated: the service keeps only the first 8 MiB.'),
    // A failure's reason has the exit status, or else the signal, the timeout or why it could not start.
    h('div.exit', status === 'completed' ? h('p.aside', 'Exit status 0') : problemText({ message: error }), hint && h('p', prose(hint))),
  ];
}

const stream = (name, text) => text && h('div.stream',
  h('h3.label', name),
  longText(`pre.output.${name}`, { role: 'group', 'aria-label': name }, text));

const known = new WeakMap(); // the shades of each text

function colouredText(text) {
  if (!known.has(text)) known.set(text, shades(text.col));
  return longText('pre.message.uitext', { dir: 'auto', vars: known.get(text) }, text.content);
}

const address = (url, label) => h('div.address', h('code', url), newTabLink('.button.small', url, label));

const linkedPage = (url) => [h('p.aside', 'It asks for its page to open in a new tab.'), address(url, 'Open the page')];

const framedPage = (name, url) => h('div.page',
  address(url, 'Open in a new tab'),
  h('iframe', { sandbox, referrerpolicy: 'no-referrer', title: `The page of ${name}`, src: url }));
