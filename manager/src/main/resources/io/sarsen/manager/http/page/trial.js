// The form that tries a contract. A disk can be created only as it was just tried.

import {Problem, post} from './api.js';
import {byId, element, percent, promise, say} from './text.js';

const PARAMETERS = ['iops', 'latencyMs', 'percentile', 'burst', 'limitIops'];
const GIB = 2 ** 30;

const form = byId('trial');
const fields = form.elements;

/** Counts edits and requests, so that an answer about an earlier form is not shown. */
let version = 0;

export function startTrial(onCreated) {
  form.addEventListener('input', clear);
  form.addEventListener('submit', event => {
    event.preventDefault();
    send(true, disk => {
      byId('create').disabled = false;
      const share = disk.reservedShare > 0 ? `, with ${percent(disk.reservedShare)} of it reserved` : '';
      return `It would be admitted to pool ${disk.pools.join(', ')}${share}.`;
    });
  });
  byId('create').addEventListener('click', () =>
    send(false, disk => {
      onCreated(disk.name);
      return `Created ${disk.url}`;
    }));
}

export function offerPools(pools) {
  const [anywhere, ...offered] = fields.pool.options;
  const names = pools.map(pool => pool.name);
  if (offered.map(option => option.value).join() !== names.join()) {
    const chosen = fields.pool.value;
    fields.pool.replaceChildren(anywhere, ...pools.map(({name, emulated}) =>
      new Option(emulated ? `${name} (emulated)` : name, name, false, name === chosen)));
  }
}

function clear() {
  version++;
  byId('create').disabled = true;
  byId('alternatives').replaceChildren();
  say(byId('verdict'), '', '');
}

async function send(dryRun, onSuccess) {
  clear();
  const asked = version;
  const isWanted = () => !dryRun || asked === version;
  say(byId('verdict'), 'faint', dryRun ? 'Trying…' : 'Creating…');
  try {
    const disk = await post('/disks', request(dryRun));
    if (isWanted()) {
      say(byId('verdict'), 'good', onSuccess(disk));
    }
  } catch (failure) {
    if (isWanted()) {
      showFailure(failure);
    }
  }
}

function request(dryRun) {
  const given = PARAMETERS.filter(key => fields[key].value !== '');
  return {
    name: fields.disk.value.trim(),
    sizeBytes: Math.ceil(fields.size.valueAsNumber * GIB),
    pool: fields.pool.value || null,
    contract: Object.fromEntries(given.map(key => [key, fields[key].valueAsNumber])),
    dryRun,
  };
}

function showFailure(failure) {
  if (!(failure instanceof Problem)) {
    say(byId('verdict'), 'bad', 'The server did not answer.');
    return;
  }
  const offers = failure.alternatives.map(({contract}) => offer(contract));
  say(byId('verdict'), 'bad', offers.length > 0 ? failure.message.split('\n')[0] : failure.message);
  if (offers.length > 0) {
    byId('alternatives').replaceChildren(element('span', 'faint', 'It would fit with'), ...offers);
  }
}

function offer(contract) {
  const burst = contract.burst === null ? '' : `, burst ${contract.burst}`;
  const button = element('button', 'offer', promise(contract) + burst);
  button.type = 'button';
  button.addEventListener('click', () => {
    PARAMETERS.forEach(key => (fields[key].value = contract[key] ?? ''));
    form.requestSubmit();
  });
  return button;
}
