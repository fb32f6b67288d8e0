// A front end for `gce serve`. It logs in, lists the packages, runs one, and
// prints every change until it is interrupted:
//
//     GCE_KEY=KEY node client.mjs URL PACKAGE [ARG...]
//
// Changes are pushed where Node has WebSocket: from version 22, and in 20 with
// --experimental-websocket. Elsewhere the client only pulls them.

const [url, name, ...args] = process.argv.slice(2);
const canListen = typeof WebSocket !== "undefined";
const items = new Map();

async function call(method, params) {
  const reply = await fetch(new URL("/jrpc", url), {
    method: "POST",
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
  });
  const body = await reply.json();
  if (!reply.ok || body.error) throw new Error(body.error?.message ?? body.title);
  return body.result;
}

// Pulls and pushes overtake each other. Of two states, the one with the higher IEID is the newer.
function merge(item) {
  const [boot, count] = items.get(item.oid)?.ieid ?? [0, 0];
  if (item.ieid[0] < boot || (item.ieid[0] === boot && item.ieid[1] <= count)) return;
  items.set(item.oid, item);
  const label = item.status_labels?.find(({ status }) => status === item.status)?.label;
  console.log(item.oid, item.value, item.removed ? "removed" : (label ?? "waiting"));
}

// listen resolves once the subscription is in force, which the first pong tells.
function listen(token) {
  const socket = new WebSocket(new URL(`/ws?k=${token}`, url.replace(/^http/, "ws")));
  const send = (frame) => socket.send(JSON.stringify(frame));
  socket.onopen = () => {
    send({ s: "state" });
    send({ s: "ping" });
    setInterval(() => send({ s: "ping" }), 5000); // the service drops a silent client
  };
  socket.onclose = socket.onerror = ({ reason }) => fail(new Error(reason || "the socket has closed"));
  return new Promise((subscribed) => {
    socket.onmessage = ({ data }) => {
      const frame = JSON.parse(data);
      if (frame.s === "pong") subscribed();
      if (frame.s === "state") frame.d.forEach(merge);
    };
  });
}

async function main() {
  if (!name) throw new Error("usage: GCE_KEY=KEY node client.mjs URL PACKAGE [ARG...]");
  const { token } = await call("login", { k: process.env.GCE_KEY });
  const pull = async () => (await call("state_all", { k: token })).forEach(merge);

  // Subscribe first and pull second, so that no change falls between the two.
  if (canListen) await listen(token);
  else setInterval(() => pull().catch(fail), 1000);
  await pull();

  const run = await call("run", { k: token, i: name, a: args, w: 65 }); // a run times out after 60 seconds
  // A package's text is not to be trusted, so it is printed as JSON.
  console.log(run.status, JSON.stringify(run.out ?? run.err));
}

function fail(error) {
  console.error(`client: ${error.message}`);
  process.exit(1);
}

main().catch(fail);
