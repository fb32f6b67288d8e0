// The form that starts a run: its command, and either that command's input or its arguments and stdin.

import { h } from '../lib/dom.js';
import { split } from '../lib/words.js';
import { startRun } from '../operations.js';
import { schemasOf } from '../schemas.js';
import { InputForm } from './input.js';
import { bound, field, problemNotice, submitted } from './parts.js';

const drafts = new Map(); // what has been typed for each package

function draftOf({ id }) {
  if (!drafts.has(id)) drafts.set(id, { command: '', line: '', stdin: '', cwd: '', timeout: '60', forms: new Map() });
  return drafts.get(id);
}

/** Returns the command that a run takes: the user's choice while the package has it, or else its own name, or the first. */
function chosenCommand({ id, commands }, draft) {
  const find = (wanted) => commands.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
  return find(draft.command) ?? find(id) ?? commands[0];
}

/** Returns the form of a command's input, or undefined until its schema has loaded. */
function formOf(unit, { name }, { forms }) {
  const schema = schemasOf(unit).value?.get(name);
  if (schema && forms.get(name)?.schema !== schema) forms.set(name, new InputForm(schema));
  return forms.get(name);
}

// This reads the draft anew, since that may be newer than the frame that was drawn.
function run(unit, draft) {
  const { words, openQuote } = split(draft.line);
  if (openQuote) return;
  const command = chosenCommand(unit, draft);
  const options = {
    command: unit.commands.length > 1 ? command.name : undefined,
    cwd: draft.cwd,
    timeout: Number(draft.timeout),
  };
  if (!command?.input) {
    startRun(unit.id, words, { ...options, stdin: draft.stdin || undefined });
    return;
  }
  const form = formOf(unit, command, draft);
  const input = form?.read();
  if (input) startRun(unit.id, words, { ...options, input, onRefusal: (problem) => form.refuse(problem) });
}

export function runForm(unit) {
  const draft = draftOf(unit);
  const command = chosenCommand(unit, draft);
  const hasChoice = unit.commands.length > 1;
  const choice = hasChoice && commandField(unit, draft);
  const about = hasChoice && command.desc !== unit.description && command.desc;
  const runButton = h('button.primary', { 'aria-disabled': Boolean(split(draft.line).openQuote) && 'true' }, 'Run');
  const takesInput = Boolean(command?.input);
  const form = takesInput && formOf(unit, command, draft);
  const problem = takesInput && schemasOf(unit).problem;
  const onkeydown = (event) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) submitted(() => run(unit, draft))(event);
  };
  return h('form.card.run-form', { onsubmit: submitted(() => run(unit, draft)), onkeydown },
    h('div.inline', choice, !takesInput && [argumentsField(draft), runButton]),
    about && h('p.aside', { dir: 'auto' }, about),
    problem && problemNotice(problem),
    takesInput && !form && !problem && h('p.loading', 'Loading…'),
    form && [form.describe(), h('div.controls', runButton, form.switchButton())],
    !takesInput && [splitWords(draft), stdinField(draft)],
    h('details', h('summary', 'Options'),
      takesInput && [argumentsField(draft), splitWords(draft)],
      h('div.inline',
        field('Working folder', h('input.mono', { name: 'cwd', placeholder: 'That of the service', ...bound(draft, 'cwd') })),
        field('Timeout in seconds', h('input', { name: 'timeout', type: 'number', min: 0, step: 'any', ...bound(draft, 'timeout') })))));
}

function commandField(unit, draft) {
  const { oninput } = bound(draft, 'command');
  return field('Command', h('select.mono', { name: 'command', value: chosenCommand(unit, draft).name, oninput },
    unit.commands.map(({ name }) => h('option', { key: name }, name))));
}

function argumentsField(draft) {
  const invalid = split(draft.line).openQuote && 'true';
  return field('Arguments', h('input.mono', { name: 'args', 'aria-describedby': 'split', 'aria-invalid': invalid || null, ...bound(draft, 'line') }));
}

function splitWords(draft) {
  const { words, openQuote } = split(draft.line);
  return h('div.words', { id: 'split' },
    words.length === 0 && 'Spaces split arguments, and quotes keep them together. No shell reads them.',
    words.length > 0 && h('ol', { 'aria-label': 'How they split' }, words.map((word) => h('li', word || h('em', 'empty')))),
    openQuote && h('span.wrong', `The quote ${openQuote} is still open.`));
}

const stdinField = (draft) => h('details',
  h('summary', 'Standard input', draft.stdin && ' (given)'),
  h('textarea.mono', { name: 'stdin', rows: 4, 'aria-label': 'Standard input', ...bound(draft, 'stdin') }));
