// The live page: asks the server for news, and keeps the alerts, cards and log up to date.

const RETRY_MS = 2000;
const BEEP_MS = 900;
const FRAME_MS = 50;
const HEALTH = { good: "Working", untried: "Nothing sent yet" };
const LAPSES = { not_worn: "The sensor is not being worn.", cannot_judge: "The data cannot be judged for falls." };

const byId = (id) => document.getElementById(id);
const cards = new Map();
const banners = new Map();
const dismissed = new Set();
let state = { revision: 0, nodes: [], log: [] };
let connected = true;
let audio = null;
let beepedAt = -Infinity;

const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** What the alarms hold: open incidents, and answered ones with their answers. */
function incidents() {
  return state.watch.incidents.map(({ id, title, text, latest, answer }) => (answer
    ? { key: `answered ${id}`, look: "answered", action: "Dismiss", title: answer[0], detail: joined(answer[1], latest) }
    : { key: id, incident: id, look: "fall", action: "Acknowledge", title, detail: joined(latest, text) }));
}

/** With no alarms behind the page, each node's last fall and call. */
function fallsAndCalls() {
  const urgent = (title, event, name) => event && {
    key: `${title} ${event.time_s} ${name}`, look: "fall", action: "Acknowledge", title,
    detail: joined(event.text !== title && event.text, event.clock, name, event.outcome),
  };
  return state.nodes.flatMap(({ name, fall, call }) =>
    [urgent("Call for help", call, name), urgent("Fall detected", fall, name)]).filter(Boolean);
}

/** What needs an answer, then what keeps a fall from being seen. */
function alerts() {
  const warnings = state.nodes.filter((node) => node.silent).map((node) => ({
    key: `silent ${node.name}`, title: `${node.name} is silent`,
    detail: `No motion data for ${node.quiet}. Check its power and its link.`,
  }));
  const lapse = state.watch?.cause || LAPSES[state.watch?.reason];
  if (lapse) warnings.push({ key: "lapse", title: "A fall would not be seen", detail: lapse });
  const lost = {
    key: "lost", title: "This page has lost Sparsimu",
    detail: "It shows the last state it received. Look at the terminal.",
  };
  const falls = (state.watch ? incidents() : fallsAndCalls()).filter(({ key }) => !dismissed.has(key));
  return [...falls, ...(state.ended ? [] : warnings), ...(connected ? [] : [lost])];
}

/** An incident's banner stays until Sparsimu has the answer. */
async function answer({ key, incident }) {
  if (incident && !state.ended) {
    if (await post("acknowledge", { incident })) return;
    dismissed.add(`answered ${incident}`);
  }
  dismissed.add(key);
  showAlerts();
}

function showAlerts() {
  const current = alerts();
  for (const [key, banner] of banners) {
    if (!current.some((alert) => alert.key === key)) {
      banner.remove();
      banners.delete(key);
    }
  }
  for (const alert of current) {
    const { key, look = "warning", title, detail, action = "" } = alert;
    if (!banners.has(key)) {
      const banner = fromTemplate("alert");
      banner.classList.add(look);
      banner.querySelector("button").onclick = () => answer(alert);
      byId("alerts")[look === "fall" ? "prepend" : "append"](banner);
      banners.set(key, banner);
    }
    show(banners.get(key), { title, detail, action });
  }
  const worst = current.find(({ look }) => look === "fall") ?? current.find(({ look }) => !look);
  document.title = worst ? `⚠ ${worst.title}` : "Sparsimu live";
  if (worst?.look) beep();
}

function showWatch() {
  const { wearer, receivers = [] } = state.watch ?? {};
  byId("wearer").textContent = wearer ?? "";
  byId("receivers").hidden = !receivers.length;
  byId("receivers").lastChild.replaceChildren(...receivers.map(({ name, state: health, problem }) =>
    element("li", health, element("span", "", name), element("small", "", problem ?? HEALTH[health]))));
}

/** Return what went wrong, or nothing. */
function post(route, body) {
  return fetch(route, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) })
    .then((reply) => (reply.ok ? "" : reply.text()), () => "Sparsimu does not answer.");
}

function showNodes() {
  byId("waiting").hidden = state.nodes.length > 0;
  for (const [name, card] of cards) {
    if (!state.nodes.some((node) => node.name === name)) {
      card.root.remove();
      cards.delete(name);
    }
  }
  for (const node of state.nodes) {
    if (!cards.has(node.name)) cards.set(node.name, new NodeCard(byId("nodes")));
    cards.get(node.name).update(node, state.log, !connected ? "Unknown" : state.ended ? "Ended" : "");
  }
}

function showLog() {
  byId("log").replaceChildren(...state.log.map(({ kind, node, clock, text }) =>
    element("li", kind, element("span", "", text), element("small", "", node ? `${clock} · ${node}` : clock))));
}

function showConnection() {
  const live = connected && !state.ended;
  byId("connection").textContent = live ? "Live" : connected ? "Ended" : "Disconnected";
  byId("connection").className = live ? "live" : "";
  byId("marker").hidden = !state.takes_markers;
  for (const control of byId("marker").elements) control.disabled = !live;
}

async function poll() {
  const news = await fetch(`state?after=${state.revision}`, { signal: AbortSignal.timeout(10000) })
    .then((reply) => reply.json())
    .catch(() => null);
  connected = news !== null;
  if (connected && state.run && news.run !== state.run) return location.reload(); // A new stream.
  const earlierLog = JSON.stringify(state.log);
  state = news ?? state;
  if (!connected) setTimeout(poll, RETRY_MS);
  else if (!state.ended) poll(); // The server sets the pace.
  showAlerts(); // First, so that no trouble with a plot can hide a fall.
  showConnection();
  showWatch();
  if (JSON.stringify(state.log) !== earlierLog) showLog();
  showNodes();
}

function beep() {
  if (!audio || performance.now() - beepedAt < BEEP_MS) return;
  beepedAt = performance.now();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}

// A browser makes no sound until the user has asked for it.
byId("sound").onclick = ({ target }) => {
  audio?.close();
  audio = audio ? null : new AudioContext();
  target.textContent = audio ? "Sound on" : "Sound off";
  target.setAttribute("aria-pressed", Boolean(audio));
  beep();
};

byId("marker").onsubmit = async (event) => {
  event.preventDefault();
  const input = event.target.elements.text;
  const problem = await post("marker", { text: input.value.trim() || "marker" });
  if (!problem) return event.target.reset();
  input.setCustomValidity(`The marker was not saved. ${problem}`);
  input.reportValidity();
  setTimeout(() => input.setCustomValidity(""), 4000);
};

let scrolledAt = performance.now();
setInterval(() => {
  const elapsed_s = (performance.now() - scrolledAt) / 1000;
  scrolledAt = performance.now();
  for (const card of cards.values()) card.scroll(elapsed_s);
}, FRAME_MS);
poll();
