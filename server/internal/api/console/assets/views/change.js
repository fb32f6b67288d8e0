// The dialog of an install, an update or a removal. It is the user's end of the package API's /update.

import { openLastingSocket } from '../api.js';
import { h, redraw, watchFocus } from '../lib/dom.js';
import { bareName, bytes } from '../lib/format.js';
import { button, problemNotice, submitted } from './parts.js';
import { planSteps, remarks, stepsOf } from './plan.js';

const variantPrompt = '/prompt/choice/update/variant';
const planPrompt = '/prompt/confirmation/update/plan';
const consentPrompt = '/prompt/confirmation/update/consent';
const warningsPrompt = '/prompt/confirmation/update/warnings';

let change = null;
let changesBegun = 0;

/** Opens the dialog. The scope is {install}, {update} or {remove} with a package, or nothing to update all. */
export async function startChange(title, scope = {}) {
  if (change?.dialog?.open === false) finish(change); // its close event is still to come
  if (change) return;
  changesBegun += 1;
  const own = {
    number: changesBegun, title, scope, dialog: null, socket: null, rescueFocus: watchFocus(),
    prompt: null, plan: null, downloads: new Map(), unpacked: null, setup: null, committing: false, end: null,
  };
  change = own;
  redraw();
  try {
    own.socket = await openLastingSocket('/update', { ...scope, ask: 'consent' });
    listen(own);
    if (change !== own) own.socket.close(); // it was cancelled meanwhile
  } catch (problem) {
    own.end = { title: problem.message, detail: problem.hint };
    redraw();
  }
}

function listen(own) {
  const { socket } = own;
  socket.onmessage = ({ data }) => {
    receive(own, JSON.parse(data));
    redraw();
  };
  socket.onclose = () => {
    const detail = own.committing ? 'the list of packages shows whether the change was made' : 'nothing has changed';
    own.end ??= { title: 'the connection to the service has closed', detail };
    redraw();
  };
}

function receive(c, frame) {
  switch (frame.$type) {
    case variantPrompt:
    case consentPrompt:
      c.prompt = frame;
      break;
    case planPrompt:
      c.prompt = c.plan = frame;
      if (stepsOf(frame).length === 0) answer(c, 'Yes');
      break;
    case warningsPrompt:
      c.prompt = frame;
      // The plan has been agreed to, so there is a second question only if there is news.
      if (Object.keys(frame.warnings).length === 0 && frame.skipped.length === c.plan.skipped.length) answer(c, 'Yes');
      break;
    case '/progress/download/started':
      c.downloads.set(frame.url, { name: frame.name, downloaded: 0 });
      break;
    case '/progress/download/length':
    case '/progress/download/downloaded':
    case '/progress/download/finished':
      Object.assign(c.downloads.get(frame.url) ?? {}, frame);
      break;
    case '/progress/update/extraction':
      c.unpacked = frame.progress;
      break;
    case '/progress/setup/started':
    case '/progress/setup/output':
      c.setup = frame;
      break;
    case '/progress/setup/finished':
      c.setup = null;
      break;
    default:
      if (frame.$type === '/result' || frame.$type.startsWith('/error/')) c.end = frame;
  }
}

function answer(c, choice) {
  if (!c.prompt) return;
  c.socket.send(JSON.stringify(c.prompt.responses[choice]));
  c.committing = c.prompt.$type === warningsPrompt;
  c.prompt = null;
  redraw();
}

// Closing the socket before the last Yes, or during a set-up, leaves everything as it was.
function finish(c) {
  if (change !== c) return;
  const { socket, scope, end, rescueFocus } = c;
  socket?.close();
  rescueFocus(); // the browser gives it back only to a button that is still there
  change = null;
  // The close event comes a frame after the dialog has closed, by when the user may have chosen another page.
  if (end?.ok && scope.remove && location.hash === `#/packages/${scope.remove}`) location.hash = '#/packages';
  redraw();
}

const close = () => document.querySelector('dialog').close();

export function changeDialog() {
  const c = change;
  if (!c) return null;
  const { key, body, accept, onaccept, ondecline } = stage(c);
  const underWay = c.committing && !c.setup && !c.end;
  const oncancel = (event) => {
    if (underWay) event.preventDefault();
  };
  // Each stage takes the focus itself and not its button, so that an Enter too many agrees to nothing unread.
  return h('dialog', { key: c.number, 'aria-labelledby': 'change-title', created: (dialog) => show(c, dialog), oncancel, onclose: () => finish(c) },
    h('h2', { id: 'change-title' }, c.title),
    h('form', { key, tabindex: -1, 'aria-labelledby': 'change-stage', 'data-stage': key.split(' ')[0], onsubmit: submitted(onaccept), created: focusStage },
      h('div.stage', { id: 'change-stage' }, body),
      h('div.controls',
        !c.end && !underWay && button('Cancel', close),
        ondecline && button('Leave it out', ondecline),
        c.end?.ok && c.scope.install && h('a.button', { href: `#/packages/${bareName(c.scope.install)}`, onclick: close }, 'Go to the package'),
        accept && h(c.scope.remove && !c.end ? 'button.primary.danger' : 'button.primary', accept))));
}

function show(c, dialog) {
  c.dialog = dialog;
  dialog.showModal();
  focusStage(dialog.querySelector('form'));
}

const focusStage = (form) => (form.querySelector('input') ?? form).focus();

function stage(c) {
  if (c.end) return { key: 'end', body: outcome(c), accept: 'Close', onaccept: close };
  const { prompt } = c;
  const agree = () => answer(c, 'Yes');
  switch (prompt?.$type) {
    case variantPrompt: {
      const chosen = () => prompt.choices[document.querySelector('dialog input:checked').value];
      return { key: `variant ${prompt.token}`, body: variants(prompt), accept: 'Continue', onaccept: () => answer(c, chosen()) };
    }
    case planPrompt: {
      const accept = c.scope.install ? 'Install' : c.scope.remove ? 'Remove' : 'Update';
      return { key: `plan ${prompt.token}`, body: [h('p.aside', 'This is the plan. Nothing has changed yet.'), planSteps(prompt), remarks(prompt)], accept, onaccept: agree };
    }
    case consentPrompt: {
      // Only an update can go on without a package.
      const ondecline = !c.scope.install && !c.scope.remove && (() => answer(c, 'No'));
      return { key: `consent ${prompt.token}`, body: consent(prompt), accept: 'Agree', onaccept: agree, ondecline };
    }
    case warningsPrompt:
      return { key: `warnings ${prompt.token}`, body: [warnings(prompt), progress(c), remarks(prompt)], accept: 'Continue', onaccept: agree };
  }
  if (c.setup) return { key: 'setup', body: setupProgress(c.setup) };
  const doing = c.committing ? 'Applying the change…' : c.plan ? 'Fetching…' : 'Making a plan…';
  return { key: 'working', body: [h('p.aside', doing), c.downloads.size > 0 ? progress(c) : h('progress', { 'aria-label': doing })] };
}

function variants({ package: id, label, choices, descriptions }) {
  return h('fieldset',
    h('legend', 'Which ', h('strong', h('bdi', label)), ` for ${bareName(id)}?`),
    choices.map((choice, i) => h('label.choice',
      h('input', { type: 'radio', name: 'choice', value: String(i), checked: i === 0 }),
      h('span', h('strong', { dir: 'auto' }, choice), Object.hasOwn(descriptions, choice) && h('span.aside', { dir: 'auto' }, descriptions[choice])))),
    h('p.aside', 'Your choice also applies to other packages with the same variant label.'));
}

function consent({ what, reason, details, terms, question }) {
  return [
    h('p.aside', 'This needs your consent. Nothing has changed yet.'),
    h('div.notice.warning', h('strong', reason)),
    h('ul.consent', details.map((detail) => h('li', h(what === 'setup' ? 'code' : 'bdi', detail)))),
    h('p', terms),
    h('p', h('strong', question)),
  ];
}

function setupProgress({ package: id, line }) {
  const doing = `Setting up ${bareName(id)}…`;
  return [h('p.aside', doing), h('progress', { 'aria-label': doing }), h('code.setup-line', line)];
}

function warnings(prompt) {
  return [
    h('p.aside', 'Read this first. Nothing has changed yet.'),
    Object.entries(prompt.warnings).map(([id, texts]) =>
      h('div.notice.warning', h('strong', bareName(id)), texts.map((text) => h('p', { dir: 'auto' }, text)))),
  ];
}

// Without a known length, as for a fetch from git, a bar only says whether the transfer has ended.
function barProps({ downloaded, length, success }) {
  if (success !== undefined) return { max: 1, value: Number(success) };
  return length ? { max: length, value: downloaded } : {};
}

function progress({ downloads, unpacked }) {
  const bar = (key, label, props, figure) => h('li.meter', { key }, h('span.what', label), h('progress', { 'aria-label': label, ...props }), h('span', figure));
  return downloads.size > 0 && h('ul.transfers',
    [...downloads].map(([url, transfer]) =>
      bar(url, transfer.name, barProps(transfer), transfer.success === false ? 'Failed' : bytes(transfer.downloaded))),
    unpacked && bar('unpacked', 'Unpacked', { max: unpacked.denominator, value: unpacked.numerator }, `${unpacked.numerator} of ${unpacked.denominator}`));
}

function outcome({ end, plan }) {
  if (!end.ok && !end.applied) return problemNotice({ message: end.title, hint: end.detail });
  const steps = stepsOf(plan).filter(({ name }) => end.changed?.includes(name) ?? true);
  const summary = end.applied ? 'Some packages were left out.' : steps.length > 0 ? 'Done.' : 'There is nothing to change.';
  return [h('p.outcome', { 'data-whole': !end.applied }, summary), planSteps(plan, steps), remarks({ notes: end.notes ?? plan.notes, skipped: end.skipped })];
}
