// What a run has reported and written so far, from its events.

import { operationPath, streamEvents } from './api.js';
import { redraw } from './lib/dom.js';

const keptCharacters = 50_000;

export class Follower {
  /** The latest {message, done, total}, or null. */
  progress = null;
  /** The end of its output, and whether some of that is left out. */
  output = '';
  hasGaps = false;
  #stopping = new AbortController();

  /** Returns the operation's JSON once it is done, or null if the stream ends before that. */
  async follow(oid) {
    try {
      for await (const { name, data } of streamEvents(`${operationPath(oid)}/events`, this.#stopping.signal)) {
        if (name === 'done') return data;
        if (name === 'progress') this.progress = JSON.parse(data);
        if (name === 'output') this.#addOutput(JSON.parse(data));
        redraw();
      }
    } catch {
      // Whatever has broken the stream, the caller asks for the operation next, and learns of a lasting problem there.
    }
    return null;
  }

  stop() {
    this.#stopping.abort();
  }

  #addOutput({ text = '', skipped }) {
    const output = skipped ? text : this.output + text;
    this.hasGaps ||= Boolean(skipped) || output.length > keptCharacters;
    this.output = output.slice(-keptCharacters);
  }
}
