// What runs in this home, whoever has started it.

import { operationPath } from '../api.js';
import { h, redraw } from '../lib/dom.js';
import { duration } from '../lib/format.js';
import { processes, stop } from '../operations.js';
import { Loaded, may, now, timerOf, unitNamed } from '../store.js';
import { busyWith, button, empty, heading, loaded, logText, packageLink, state } from './parts.js';
import { secondsLeft } from './run.js';

let shown = null; // the {oid, log} whose output is open

export function processesView() {
  return [
    heading('Processes', 'What packages have running, whether the service or the command line has started them.'),
    loaded(processes, (list) => (list.length > 0
      ? h('ul.rows.processes', { tabindex: -1 }, list.map(row))
      : empty('Nothing is running',
        h('p', 'A package shows here while it works on its answer, and for as long as it leaves a process open.'),
        h('a.button', { href: '#/packages' }, may('run') ? 'Run a package' : 'See the packages')))),
  ];
}

// A key that may only look is not told the OID of a waiting run.
function row(process) {
  const { oid, package: name, version, pids, started } = process;
  const open = Boolean(oid) && shown?.oid === oid;
  return h('li', { key: `${name} ${started} ${oid}` },
    h('div.process',
      h('div',
        h('h2', packageLink(name), ' ', h('bdi.version', version)),
        h('p.facts', standing(process),
          h('span', `For ${duration(now() - Date.parse(started) / 1000)}`),
          pids?.length > 0 && h('span', `${pids.length > 1 ? 'PIDs' : 'PID'} ${pids.join(', ')}`))),
      h('div.controls',
        oid && button('Output', () => showOutput(open ? null : oid), '.small', { 'aria-expanded': String(open), 'aria-label': `Output of ${name}` }),
        may('run') && button('Stop', () => stop(oid), '.small.danger', { 'aria-label': `Stop ${name}`, ...busyWith(oid) }))),
    open && logText(shown.log));
}

function standing({ oid, package: name, waiting, declared }) {
  const timer = timerOf(oid);
  if (unitNamed(name)?.is_app) return state('good', 'App');
  if (waiting) return state('busy', timer?.expires ? `Waiting, ${duration(secondsLeft(timer))} left` : 'Waiting for its answer');
  return declared ? state('good', 'Open') : state('warn', 'Left running, undeclared');
}

function showOutput(oid) {
  shown = oid && { oid, log: new Loaded() };
  shown?.log.load(`${operationPath(oid)}/log`);
  redraw();
}
