// Signs in, and then keeps the page up to date.

import {Problem, forgetToken, get, hasToken, isReadOnly, keepToken, redeem} from './api.js';
import {showPlots} from './plots.js';
import {isTroubled, showDisks, showMoves, showPools, showSnapshots} from './tables.js';
import {byId, count, say} from './text.js';
import {offerPools, startTrial} from './trial.js';

const INTERVAL_MS = 2000;

const main = document.querySelector('main');

let overview = {disks: []};
let chosen = null;
let timer = null;

/** Whether the token can only look; null until the server has said. */
let readOnly = null;

/** Counts refreshes, so that a slow one never draws over a later one. */
let turn = 0;

async function refresh() {
  clearTimeout(timer);
  const mine = ++turn;
  if (!hasToken() || document.hidden) {
    return;
  }
  try {
    const viewing = readOnly ?? await isReadOnly();
    const latest = await get('/overview');
    const disk = plotted(latest.disks.map(entry => entry.disk));
    const samples = disk ? await get(`/disks/${encodeURIComponent(disk.name)}/samples`) : [];
    const snapshots = disk?.snapshots ? await get(`/disks/${encodeURIComponent(disk.name)}/snapshots`) : [];
    if (mine === turn) {
      readOnly = viewing;
      show(latest, disk, samples);
      showSnapshots(snapshots);
    }
  } catch (failure) {
    if (mine === turn) {
      showFailure(failure);
    }
  }
  if (mine === turn) {
    timer = setTimeout(refresh, INTERVAL_MS);
  }
}

function plotted(disks) {
  return disks.find(disk => disk.name === chosen) ?? disks.find(isTroubled)
    ?? disks.find(disk => disk.contract.latencyMs !== null) ?? disks[0];
}

function show(latest, disk, samples) {
  overview = latest;
  chosen = disk?.name;
  showSignedIn(true);
  main.classList.remove('stale');
  const disks = overview.disks.map(entry => entry.disk);
  showSummary(disks, overview.pools);
  listDisks();
  showPlots(disk, samples, overview.at);
  showPools(overview.pools);
  showMoves(disks);
  offerPools(overview.pools);
}

function showSummary(disks, pools) {
  const troubled = [
    ...pools.filter(pool => pool.state !== 'online').map(pool => `pool ${pool.name}`),
    ...disks.filter(isTroubled).map(disk => `disk ${disk.name}`),
  ];
  const all = `${count(disks.length, 'disk')} on ${count(pools.length, 'pool')}.`;
  const others = troubled.length > 1 ? `, and ${troubled.length - 1} more` : '';
  if (troubled.length === 0) {
    say(byId('summary'), 'good', `${all} No promise is missed or at risk.`);
  } else {
    say(byId('summary'), 'bad', `${all} Look at ${troubled[0]}${others}.`);
  }
}

function listDisks() {
  showDisks(overview.disks, byId('filter').value, chosen, choose);
}

function choose(name) {
  chosen = name;
  listDisks();
  refresh();
}

function showFailure(failure) {
  if (failure.kind === 'unauthorized') {
    signOut('The server does not accept this token.');
    return;
  }
  main.classList.add('stale');
  const reason = failure instanceof Problem ? failure.message : 'The server does not answer.';
  say(byId('summary'), 'bad', `${reason} Trying again…`);
}

function showSignedIn(signedIn) {
  main.hidden = byId('sign-out').hidden = !signedIn;
  byId('sign-in').hidden = signedIn;
  byId('trial').hidden = readOnly !== false;
  byId('read-only').hidden = !readOnly;
}

function signOut(reason) {
  turn++;
  forgetToken();
  readOnly = null;
  showSignedIn(false);
  say(byId('summary'), '', '');
  byId('sign-in-problem').textContent = reason;
}

/** A link's ticket is in its fragment, which a browser never sends. */
async function enter() {
  const ticket = new URLSearchParams(location.hash.slice(1)).get('ticket');
  let reason = '';
  if (ticket !== null) {
    history.replaceState(null, '', location.pathname);
    await redeem(ticket).catch(failure => (reason = failure.message));
    readOnly = null;
  }
  if (hasToken()) {
    refresh();
  } else {
    signOut(reason);
  }
}

byId('sign-in').addEventListener('submit', event => {
  event.preventDefault();
  keepToken(event.target.elements.token.value.trim());
  event.target.reset();
  refresh();
});
byId('sign-out').addEventListener('click', () => signOut(''));
byId('filter').addEventListener('input', listDisks);
document.addEventListener('visibilitychange', refresh);
window.addEventListener('hashchange', enter);
startTrial(choose);
enter();
