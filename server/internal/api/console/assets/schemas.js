// The commands' input schemas as their authors wrote them. Those in a unit have lost the order of their fields, and
// the last digits of large numbers, so they serve only to tell when to ask again.

import { requestText } from './api.js';
import { memo } from './lib/dom.js';
import { itemsOf, membersOf, textOf } from './lib/json.js';
import { Loaded } from './store.js';

const asked = new Map(); // for each package, {about, schemas}
const aboutCommands = memo((unit) => JSON.stringify([unit.value, unit.commands]));

/** Returns a Loaded with a map from the name of each of a package's commands to its schema. */
export function schemasOf(unit) {
  const about = aboutCommands(unit);
  if (asked.get(unit.id)?.about !== about) {
    const schemas = new Loaded(async (method, path) => ({ reply: await requestText(method, path) }));
    schemas.load('/epkg/packages', (list) => schemasIn(list, unit.id));
    asked.set(unit.id, { about, schemas });
  }
  return asked.get(unit.id).schemas;
}

function schemasIn(list, name) {
  const description = itemsOf(list).map(membersOf).find((each) => textOf(each.get('name')) === name);
  const commands = itemsOf(description?.get('commands')).map(membersOf);
  return new Map(commands.map((command) => [textOf(command.get('name')), command.get('input')]));
}
