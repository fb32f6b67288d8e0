// Long-running packages, each with its switch.

import { Problem, rpc } from '../api.js';
import { h } from '../lib/dom.js';
import { count } from '../lib/format.js';
import { attempt, may, unitNamed, units } from '../store.js';
import { button, empty, heading, packageLink, problemText, prose, state } from './parts.js';

const states = {
  disabled: ['idle', 'Disabled'],
  waiting: ['busy', 'Waiting'],
  starting: ['busy', 'Starting'],
  enabled: ['good', 'Enabled'],
  restarting: ['warn', 'Restarting'],
  stopping: ['busy', 'Stopping'],
  stopped: ['idle', 'Stopped'],
  failed: ['stop', 'Failed'],
};

const steps = {
  pull: 'Pulling its image',
  start: 'Starting its process',
  healthcheck: 'Waiting for its healthcheck',
  heartbeat: 'Waiting for its heartbeat',
  init: 'Initializing',
  enable: 'Enabling',
};

export const appState = ({ app }) => state(...(states[app?.state] ?? states.disabled));

export function appsView() {
  const apps = units().filter((unit) => unit.is_app);
  return [
    heading('Apps', 'Packages that the service keeps running while they are enabled.'),
    apps.length === 0
      ? empty('No apps yet',
        h('p', 'A package is an app if its Headerfile has ', h('code', '"app": {}'), '. Add or install one, and its switch shows here.'),
        h('a.button', { href: '#/registry' }, 'Open the registry'))
      : h('ul.rows.apps', apps.map((unit) => h('li', { key: unit.oid, tabindex: -1 }, appControl(unit,
        h('div', h('h2', packageLink(unit.id), ' ', h('bdi.version', unit.value)), h('p.aside', { dir: 'auto' }, unit.description)))))),
  ];
}

/** Describes an app's switch beside a title, and below them how its start goes. */
export function appControl(unit, title) {
  const app = unit.app ?? {};
  const starting = ['waiting', 'starting', 'restarting'].includes(app.state);
  const on = starting || app.state === 'enabled';
  const step = steps[app.step] ?? 'Starting';
  const toggle = (on) => () => setEnabled(unit.id, on);
  // A failed or stopped app is still enabled, which its switch neither shows nor can take back.
  const disable = may('admin') && button('Disable', toggle(false), '.small');
  return h('div.app',
    h('div.app-head', title, appState(unit),
      may('admin') && h('button.switch', { type: 'button', role: 'switch', 'aria-checked': String(on), 'aria-label': `Enable ${unit.id}`, onclick: toggle(!on) })),
    starting && h('div.meter',
      app.step === 'init'
        ? h('progress', { key: 'known', max: 100, value: app.progress, 'aria-label': step })
        : h('progress', { 'aria-label': step }),
      h('span', app.step === 'init' ? `${step}, ${app.progress}%` : step)),
    app.error && h('div.notice.stop.dismissible', problemText({ message: app.error, hint: app.hint }), app.state === 'failed' && disable),
    app.state === 'stopped' && h('div.notice.dismissible', h('p', 'It starts again with the service, unless it is disabled.'), disable),
    app.note && h('p.notice.warning', prose(app.note)),
    app.restarts > 0 && h('p.aside', `Restarted ${count(app.restarts, 'time')}.`));
}

const desiredStates = new Map(); // by name, the latest

// The short wait is for a refusal. How a start goes on, and why it fails, comes with the unit's state.
function setEnabled(name, on) {
  desiredStates.set(name, on);
  return attempt(`${name} ${on}`, async () => {
    const { err } = await rpc('action', { i: name, s: Number(on), w: 1 });
    if (err && desiredStates.get(name) === on && unitNamed(name)?.app?.state !== 'failed') throw new Problem(err);
  });
}
