// The steps of a change, and what is said about them.

import { h } from '../lib/dom.js';
import { bareName } from '../lib/format.js';
import { problemText, prose } from './parts.js';
import { gapsNotice, permissionsText } from './permissions.js';

const verbs = { install: ['Install', 'Installed'], update: ['Update', 'Updated'], remove: ['Remove', 'Removed'], adjust: ['Keep', 'Kept'] };

/** Returns a plan's steps. The API lists a package that changes twice, and here that is one step. */
export function stepsOf({ toInstall, toRemove, toAdjust }) {
  const step = (action, entry, from) => ({ ...entry, action, from, name: bareName(entry.package) });
  const find = (entries, entry) => entries.find((other) => other.package === entry.package);
  return [
    ...toInstall.map((entry) => (find(toRemove, entry) ? step('update', entry, find(toRemove, entry).version) : step('install', entry))),
    ...toRemove.filter((entry) => !find(toInstall, entry)).map((entry) => step('remove', entry)),
    ...toAdjust.map((entry) => step('adjust', entry)),
  ];
}

/** Describes the steps that a plan is to take, or else those of them that are done. */
export function planSteps(plan, done) {
  const steps = done ?? stepsOf(plan);
  return [
    steps.length > 0 && h('ul.rows.plan', steps.map((step) => stepRow(step, done))),
    !done && gapsNotice(steps.map((step) => step.permissions)),
  ];
}

function stepRow(step, done) {
  const { action, name, from, version, variant, desc, neededBy, requirements } = step;
  const { commands, commandWarnings, downloadHosts, setup, permissions, addedRights, signer } = step;
  return h('li',
    h('span.badge', { 'data-action': action }, verbs[action][done ? 1 : 0]),
    h('div',
      h('p', h('strong', name), ' ', h('span.version', from && from !== version && [h('bdi', from), ' → '], h('bdi', version))),
      !done && h('p.aside', { dir: 'auto' }, desc),
      Object.entries(variant ?? {}).map(([label, value]) => h('p.aside', h('bdi', label), ': ', h('bdi', value))),
      !done && neededBy?.length > 0 && h('p.aside', `Needed by ${neededBy.map(bareName).join(', ')}`),
      !done && permissions && permissionsText(permissions, addedRights),
      !done && signer && h('p.aside', 'Signed by ', h('bdi', signer)),
      !done && downloadHosts && h('p.aside', 'Downloads from ', h('bdi', downloadHosts.join(', '))),
      !done && setup && h('p.aside', 'Set-up: ', h('code', setup)),
      requirements?.length > 0 && h('p.needs', 'You provide: ', h('bdi', requirements.join(', '))),
      commands?.length > 0
        && h('p.aside', commands.length > 1 ? 'New commands: ' : 'New command: ', h('code', commands.join(', '))),
      commandWarnings?.map((warning) => h('p.needs', prose(warning)))));
}

export const remarks = ({ notes, skipped }) => [
  skipped?.map(({ name, title, detail }) => h('div.notice.warning', h('strong', `${name} is left out`), problemText({ message: title, hint: detail }))),
  notes?.map((note) => h('p.notice', prose(note))),
];
