// One installed package: how it stands, the form that runs it, its runs and its manual.

import { h } from '../lib/dom.js';
import { runs } from '../operations.js';
import { may, timers } from '../store.js';
import { freshnessOf, lookForUpdates } from '../updates.js';
import { appControl, appState } from './apps.js';
import { startChange } from './change.js';
import { manualSection } from './manual.js';
import { button, problemNotice, prose, state } from './parts.js';
import { gapsNotice, permissionsText } from './permissions.js';
import { foreignRun, runCard } from './run.js';
import { runForm } from './start.js';

/** Describes a package's state, or returns null if it is idle. */
export function unitState(unit) {
  if (unit.nvalue !== unit.value) return state('warn', unit.nvalue ? 'Updating' : 'Removing');
  if (unit.problem && unit.status !== 1) return state('stop', 'Broken');
  if (unit.is_app) return appState(unit);
  return unit.status === 1 ? state('good', 'Running') : null;
}

export function packageView(unit) {
  const name = unit.id;
  const { problem } = freshnessOf(unit);
  const own = runs.filter((run) => run.name === name);
  const others = timers().filter((timer) => timer.package === name && !own.some((run) => run.oid === timer.id));
  return [
    h('div.heading', { created: unit.source === 'registry' && lookForUpdates },
      h('div', h('h2.title', name, ' ', h('bdi.version', unit.value)), h('p', { dir: 'auto' }, unit.description), facts(unit)),
      may('admin') && h('div.controls',
        updateButton(unit),
        button('Remove', () => startChange(`Remove ${name}`, { remove: name }), '.small.danger'))),
    unit.problem && problemNotice({ message: unit.problem, hint: unit.hint }),
    problem && h('p.aside', 'Whether it is up to date is not known: ', prose(problem)),
    unit.locks.map((lock) => lockNotice(name, lock)),
    unit.is_app ? h('section.card', appControl(unit, h('h3', 'Keep this app running'))) : may('run') && runForm(unit),
    h('section.runs', { 'aria-label': 'Runs' }, others.map(foreignRun), own.map(runCard)),
    abilities(unit),
    gapsNotice([unit.permissions]),
    !unit.problem && manualSection('h3', `/epkg/packages/${name}/man?rendered`, unit.value, 'It has no manual.'),
  ];
}

// Only a registry can be asked without a fetch, so any other source gets a button that finds out.
function updateButton(unit) {
  const { newer, problem } = freshnessOf(unit);
  const update = () => startChange(`Update ${unit.id}`, { update: unit.id });
  if (newer) return button(`Update to ${newer}`, update, '.small.primary');
  return (problem || unit.source !== 'registry') && button('Check for an update', update, '.small');
}

export function outdatedBadge(unit) {
  const { newer } = freshnessOf(unit);
  return newer && h('span.badge.outdated', `${newer} is out`);
}

const facts = (unit) => h('p.facts',
  unitState(unit) ?? state('idle', 'Idle'),
  h('span', { folder: 'From a folder', git: 'From a git address' }[unit.source] ?? `Published by ${unit.owner}`),
  outdatedBadge(unit),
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
