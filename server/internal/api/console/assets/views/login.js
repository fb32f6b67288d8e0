import { h } from '../lib/dom.js';
import { start } from '../live.js';
import { store } from '../store.js';
import { command, field } from './parts.js';

export function loginView() {
  return h('form.login', { onsubmit },
    h('h1', 'Log in'),
    store.refusal && h('p.notice.warning', { role: 'alert' }, store.refusal),
    h('p.aside', 'Open the address that ', h('code', 'gce serve'), ' has printed, or paste it here. A key alone will do too.'),
    h('div.inline',
      field('Key', h('input', { name: 'key', type: 'password', required: true, autocomplete: 'off', created: (input) => input.focus() })),
      h('button.primary', 'Log in')),
    h('p.aside', 'For a key that outlasts a restart of the service:'),
    command('gce key add console --role admin'));
}

function onsubmit(event) {
  event.preventDefault();
  start(event.target.elements.key.value.trim().replace(/^.*#key=/, ''));
}
