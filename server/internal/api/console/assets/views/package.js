// One installed package: how it stands, the form that runs it, its runs and its manual.

import { h } from '../lib/dom.js';
import { split } from '../lib/words.js';
import { runs, startRun } from '../operations.js';
import { Loaded, may, timers } from '../store.js';
import { appControl, appState } from './apps.js';
import { startChange } from './change.js';
import { bound, button, field, loaded, longText, problemNotice, state, submitted } from './parts.js';
import { gapsNotice, permissionsText } from './permissions.js';
import { foreignRun, runCard } from './run.js';

const drafts = new Map(); // what has been typed for each package
let manual = { of: '' };

/** Describes a package's state, or returns null if it is idle. */
export function unitState(unit) {
  if (unit.nvalue !== unit.value) return state('warn', unit.nvalue ? 'Updating' : 'Removing');
  if (unit.problem && unit.status !== 1) return state('stop', 'Broken');
  if (unit.is_app) return appState(unit);
  return unit.status === 1 ? state('good', 'Running') : null;
}

export function packageView(unit) {
  const name = unit.id;
  const own = runs.filter((run) => run.name === name);
  const others = timers().filter((timer) => timer.package === name && !own.some((run) => run.oid === timer.id));
  return [
    h('div.heading',
      h('div', h('h2.title', name, ' ', h('bdi.version', unit.value)), h('p', { dir: 'auto' }, unit.description), facts(unit)),
      may('admin') && h('div.controls',
        button('Update', () => startChange(`Update ${name}`, { update: name }), '.small'),
        button('Remove', () => startChange(`Remove ${name}`, { remove: name }), '.small.danger'))),
    unit.problem && problemNotice({ message: unit.problem, hint: unit.hint }),
    unit.locks.map((lock) => lockNotice(name, lock)),
    unit.is_app ? h('section.card', appControl(unit, h('h3', 'Keep this app running'))) : may('run') && runForm(unit),
    h('section.runs', { 'aria-label': 'Runs' }, others.map(foreignRun), own.map(runCard)),
    abilities(unit),
    gapsNotice([unit.permissions]),
    !unit.problem && manualSection(unit),
  ];
}

const facts = (unit) => h('p.facts',
  unitState(unit) ?? state('idle', 'Idle'),
  h('span', { folder: 'From a folder', git: 'From a git address' }[unit.source] ?? `Published by ${unit.owner}`),
  !unit.explicit && h('span', 'Installed as a dependency'));

function abilities({ id, permissions, downloads, setup, signer }) {
  return h('dl.card.abilities',
    h('div', h('dt.label', 'Permissions'),
      h('dd', permissionsText(permissions), h('p.aside', 'Change them with ', h('code', `gce pkg permissions ${id}`), '.'))),
    signer && h('div', h('dt.label', 'Signed by'), h('dd', h('code', signer.fingerprint), ' ', h('bdi', signer.comment))),
    downloads?.length > 0 && h('div', h('dt.label', 'Downloads'), downloads.map(({ url }) => h('dd', h('code', url)))),
    setup && h('div', h('dt.label', 'Set-up'), h('dd', h('code', setup))));
}

function lockNotice(name, { version, owner, reason }) {
  return h('div.notice.lock', { key: version },
    h('p', h('strong', 'Version ', h('bdi', version), ' is locked', owner && [' by ', h('bdi', owner)]), reason && [': ', h('bdi', reason)]),
    h('p', 'It cannot be removed until the lock is lifted, as by ', h('code', `gce pkg unlock ${name}`), '.'));
}

/** Returns the command that a run takes: the user's choice while the package has it, or else its own name, or the first. */
function chosenCommand({ id, commands }, draft) {
  const find = (wanted) => commands.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  return find(draft.command) ?? find(id) ?? commands[0];
}

function commandField(unit, draft) {
  const { oninput } = bound(draft, 'command');
  return field('Command', h('select.mono', { name: 'command', value: chosenCommand(unit, draft).name, oninput },
    unit.commands.map(({ name }) => h('option', { key: name }, name))));
}

function runForm(unit) {
  const name = unit.id;
  const draft = drafts.get(name) ?? drafts.set(name, { command: '', line: '', cwd: '', timeout: '60' }).get(name);
  const { words, openQuote } = split(draft.line);
  const hasChoice = unit.commands.length > 1;
  const about = hasChoice && chosenCommand(unit, draft).desc;
  const run = () => {
    const typed = split(draft.line); // which may be newer than this frame
    if (typed.openQuote) return;
    const command = hasChoice ? chosenCommand(unit, draft) : null;
    startRun(name, typed.words, { command: command?.name, cwd: draft.cwd, timeout: Number(draft.timeout) });
  };
  return h('form.card.run-form', { onsubmit: submitted(run) },
    h('div.inline',
      hasChoice && commandField(unit, draft),
      field('Arguments', h('input.mono', { name: 'args', 'aria-describedby': 'split', 'aria-invalid': openQuote && 'true', ...bound(draft, 'line') })),
      h('button.primary', { 'aria-disabled': Boolean(openQuote) && 'true' }, 'Run')),
    about !== unit.description && about && h('p.aside', { dir: 'auto' }, about),
    h('div.words', { id: 'split' },
      words.length === 0 && 'Spaces split arguments, and quotes keep them together. No shell reads them.',
      words.length > 0 && h('ol', { 'aria-label': 'How they split' }, words.map((word) => h('li', word || h('em', 'empty')))),
      openQuote && h('span.wrong', `The quote ${openQuote} is still open.`)),
    h('details', h('summary', 'Options'),
      h('div.inline',
        field('Working folder', h('input.mono', { name: 'cwd', placeholder: 'That of the service', ...bound(draft, 'cwd') })),
        field('Timeout in seconds', h('input', { name: 'timeout', type: 'number', min: 0, step: 'any', ...bound(draft, 'timeout') })))));
}

function manualSection({ id, value }) {
  const of = `${id} ${value}`;
  if (manual.of !== of) manual = { of, text: new Loaded() };
  const { text } = manual;
  const created = () => text.load(`/epkg/packages/${id}/man`);
  return h('section.manual', { key: of, created },
    h('h3.label', 'Manual'),
    text.problem?.type === '/error/manual-not-found' ? h('p.aside', 'It has no manual.') : loaded(text, manualText));
}

function manualText(content) {
  return content.trim() ? longText('pre.card', { tabindex: null }, content) : h('p.aside', 'Its manual is empty.');
}
