// What a package may do. The words are the service's, and so the same as on the command line.

import { h } from '../lib/dom.js';
import { prose } from './parts.js';

const list = (items) => h('ul', items.map((item) => h('li', h('bdi', item))));

/** Describes permissions, with the rights that an update adds, if any. */
export function permissionsText({ confined, enforced, rights, summary, caution }, added) {
  const isListed = confined && enforced && rights.length > 0;
  return h('div.rights', { 'data-caution': caution || !confined },
    isListed
      ? [h('p', 'Confined. Besides using its own files, it may:'), list(rights)]
      : h('p', prose(summary[0].toUpperCase() + summary.slice(1))),
    added?.length > 0 && h('div.added', h('p', h('strong', 'Beyond the installed version, it asks to:')), list(added)));
}

/** Says once what this system leaves open, if any of these permissions rely on it. */
export function gapsNotice(all) {
  const gaps = all.find((permissions) => permissions?.confined)?.gaps ?? [];
  return gaps.length > 0 && h('div.notice.warning.rights.gaps', h('strong', 'Confinement has gaps on this system'), list(gaps));
}
