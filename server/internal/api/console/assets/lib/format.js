export const count = (n, noun, plural = `${noun}s`) => `${n.toLocaleString('en')} ${n === 1 ? noun : plural}`;

const capital = (word) => word[0].toUpperCase() + word.slice(1);

/** The service's errors start in lower case and have no full stop. Many start with a name, which must stay as it is. */
export function sentence(text) {
  const started = text.replace(/^(the|this|there|an?|no|it|you|cannot) /, capital);
  return /[.?!]$/.test(started) ? started : `${started}.`;
}

/** A hint starts with a verb, unless with gce itself. */
export const advice = (hint) => hint.replace(/^(?!gce )[a-z]+ /, capital);

export function duration(seconds) {
  const s = Math.max(0, Math.floor(seconds));
  if (s < 120) return `${s} s`;
  if (s < 2 * 3600) return `${Math.floor(s / 60)} min`;
  return s < 2 * 86400 ? `${Math.floor(s / 3600)} h` : `${Math.floor(s / 86400)} days`;
}

export function bytes(n) {
  if (n < 1024) return `${n} B`;
  return n < 1024 ** 2 ? `${Math.round(n / 1024)} KiB` : `${(n / 1024 ** 2).toFixed(1)} MiB`;
}

const timeOfDay = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });
export const clock = (seconds) => timeOfDay.format(seconds * 1000);

/** Takes the group off the package API's GROUP:NAME. */
export const bareName = (id) => id.slice(id.indexOf(':') + 1);
