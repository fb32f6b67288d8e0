// Reads the service's server-sent events from a fetch. EventSource cannot send the header that has the token.

/** Yields each {name, data} of a response's body. */
export async function* readEvents(body) {
  let name = '';
  let data = [];
  for await (const line of lines(body)) {
    if (line.startsWith('event:')) name = line.slice('event:'.length).trim();
    if (line.startsWith('data:')) data.push(line.slice('data:'.length).trim());
    if (line !== '') continue;
    if (data.length > 0) yield { name, data: data.join('\n') };
    name = '';
    data = [];
  }
}

// Only what is new is searched for line ends, since one line may have megabytes.
async function* lines(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let begun = '';
  for (;;) {
    const { value, done } = await reader.read();
    if (done) return;
    const parts = value.split('\n');
    parts[0] = begun + parts[0];
    begun = parts.pop();
    yield* parts;
  }
}
