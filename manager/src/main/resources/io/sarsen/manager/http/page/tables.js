// Disks, snapshots, pools and moves, drawn afresh from each overview.

import {byId, count, element, number, percent, promise, size, time} from './text.js';

const MAX_ROWS = 100;
const MAX_MOVES = 5;
const MAX_RANGES = 3;
const MAX_COUNTED = 1000;
const STAGES = ['throttled', 'queued', 'device', 'stalled', 'snapshot'];

export const isTroubled = disk =>
  disk.state !== 'online' || Boolean(disk.redundancy?.degraded) || disk.risk !== null
  || Boolean(disk.redundancy?.sharedNode)
  || disk.measured?.promise?.kept === false || disk.measured?.rate?.kept === false
  || disk.snapshots?.warnings.length > 0 || disk.integrity?.badBytes > 0;

/** Those in trouble come first. */
export function showDisks(entries, filter, chosen, choose) {
  const matches = name => name.toLowerCase().includes(filter.trim().toLowerCase());
  const wanted = entries
    .filter(({disk}) => matches(disk.name) || disk.pools.some(matches))
    .sort((a, b) => isTroubled(b.disk) - isTroubled(a.disk));
  const body = byId('disks');
  const focused = body.contains(document.activeElement) ? document.activeElement.textContent : null;
  body.replaceChildren(...wanted.slice(0, MAX_ROWS).map(entry => diskRow(entry, chosen, choose)));
  [...body.querySelectorAll('button')]
    .find(button => button.textContent === focused)
    ?.focus({preventScroll: true});
  byId('disks-note').textContent = note(entries.length, wanted.length);
}

/** Those of the chosen disk, newest first. */
export function showSnapshots(all) {
  byId('snapshots-table').hidden = all.length === 0;
  byId('snapshots').replaceChildren(...all.toReversed().map(snapshot => element('tr', '',
    element('td', '', snapshot.name, snapshot.url && element('small', '', snapshot.url),
      snapshot.group.length === 0 ? null : element('small', '', `taken with ${snapshot.group.join(', ')}`)),
    element('td', '', new Date(snapshot.createdAt).toLocaleString()),
    element('td', '', badge({ready: 'good', lost: 'bad'}[snapshot.state] ?? 'warn', snapshot.state),
      snapshot.failure && element('small', 'bad', snapshot.failure)),
    element('td', 'number', snapshot.uniqueBytes === null ? '–' : size(snapshot.uniqueBytes)),
    element('td', 'number', snapshot.reserveBytes === 0 ? '–' : size(snapshot.reserveBytes)))));
}

export function showPools(pools) {
  byId('pools').replaceChildren(...pools.map(poolItem));
}

/** Those under way, and then the latest that have ended. */
export function showMoves(disks) {
  const started = disk => Date.parse(disk.move.startedAt);
  const moved = disks.filter(disk => disk.move).sort((a, b) => started(b) - started(a));
  const ended = moved.filter(disk => disk.move.ended).slice(0, MAX_MOVES);
  const items = [...moved.filter(disk => !disk.move.ended), ...ended].map(moveItem);
  byId('moves').replaceChildren(
    ...(items.length > 0 ? items : [element('p', 'faint', 'No disk has been moved.')]));
}

function note(disks, wanted) {
  if (disks === 0) {
    return 'There are no disks yet. Try a contract below.';
  }
  if (wanted === 0) {
    return 'No disk matches the filter.';
  }
  return wanted > MAX_ROWS ? `${MAX_ROWS} of ${wanted} are shown. The filter finds the others.` : '';
}

function diskRow({disk, now}, chosen, choose) {
  const figure = text => element('td', 'number', now === null ? '–' : text(now.measured));
  const where = `${size(disk.sizeBytes)} on ${disk.pools.join(', ')}${disk.emulated ? ' (emulated)' : ''}`;
  const limit = disk.contract.limitIops;
  const row = element('tr', disk.name === chosen ? 'chosen' : '',
    element('td', '', element('button', 'plain', disk.name), element('small', '', where),
      ...copies(disk), ...damage(disk), ...snapshots(disk)),
    element('td', '', promise(disk.contract),
      limit === null ? null : element('small', '', `limit ${number(limit)} IOPS`)),
    element('td', '', ...measured(disk), disk.risk && element('small', 'warn', disk.risk)),
    figure(() => number(now.iops)),
    figure(m => (disk.contract.iops === null ? '–' : percent(m.inContractOnArrivalShare))),
    figure(m => time(m.allLatency.p50Ms)),
    figure(m => time(m.allLatency.p99Ms)),
    element('td', '', ...(now === null ? [element('small', '', 'idle')] : spent(now.measured.time))));
  row.addEventListener('click', () => choose(disk.name));
  return row;
}

/** What is wrong with its copies, if anything. */
function copies({copies: all, redundancy}) {
  if (!redundancy) {
    return [];
  }
  const scrub = redundancy.scrub;
  return [
    redundancy.degraded ? badge('warn', 'degraded') : element('small', '', `${redundancy.copies} copies in sync`),
    ...all.filter(copy => copy.state !== 'in-sync').map(copy => element('small', 'warn', describe(copy))),
    redundancy.sharedNode && element('small', 'warn', `They share node ${redundancy.sharedNode}`),
    redundancy.why && element('small', 'bad', `No new copy: ${redundancy.why}`),
    scrub?.unresolvedBytes > 0 ? element('small', 'bad', `A scrub left ${size(scrub.unresolvedBytes)} in doubt`) : null,
  ];
}

/** What its checksums have found. */
function damage({integrity}) {
  const bad = (integrity?.damage ?? []).filter(range => !range.mended);
  return [
    ...(integrity?.devices ?? []).map(device => element('small', 'warn', returned(device))),
    ...bad.slice(0, MAX_RANGES).map(range => element('small', 'bad', `${size(range.lengthBytes)} ${where(range)} cannot be read on ${range.pool}`)),
    bad.length > MAX_RANGES ? element('small', 'bad', `and ${count(bad.length - MAX_RANGES, 'more range')}`) : null,
  ];
}

const returned = ({device, pool, damagedBlocks}) => `${device} of ${pool} has returned ${count(damagedBlocks, 'damaged block')}`;

function where({offsetBytes, live, snapshots: names}) {
  const hit = [...live ? ['the disk'] : [], ...names.map(name => `snapshot ${name}`)];
  return offsetBytes === null ? 'outside its data' : `at byte ${offsetBytes} of ${hit.join(', ')}`;
}

function snapshots({snapshots: all, thin}) {
  if (!all) {
    return [];
  }
  const fill = all.fill;
  return [
    thin ? element('small', '', `thin${all.origin ? ` clone of ${all.origin}` : ''}, takes ${size(all.storeBytes)}`) : null,
    all.firstWritesUncovered ? element('small', 'warn', 'first writes are outside the latency') : null,
    all.ready === 0 ? null : element('small', '', `${count(all.ready, 'snapshot')} in ${size(all.usedBytes)}`),
    fill && element('small', 'warn',
      `${fill.kind} of ${fill.from}: ${percent(fill.doneBytes / fill.totalBytes)}${fill.failure ? ` (${fill.failure})` : ''}`),
    ...all.warnings.map(warning => element('small', 'bad', warning)),
  ];
}

function describe(copy) {
  const progress = copy.state === 'rebuilding' ? ` ${percent(copy.doneBytes / copy.totalBytes)}` : '';
  const end = copy.endsAt ? `, until about ${new Date(copy.endsAt).toLocaleString()}` : '';
  return `${copy.pools.join(', ')}: ${copy.state}${progress}${end}${copy.why ? ` (${copy.why})` : ''}`;
}

function measured(disk) {
  if (disk.state !== 'online') {
    return [badge('bad', disk.state)];
  }
  const result = disk.measured?.promise;
  const verdict = ({kept}) => kept ? badge('good', 'kept') : badge('bad', 'missed');
  if (!result) {
    return disk.measured?.rate ? [verdict(disk.measured.rate), ' its rate'] : ['–'];
  }
  return [
    verdict(result),
    ` ${disk.contract.percentile}% within ${time(result.latencyMs)}`,
    element('small', '', `${result.misses} of ${result.requests} in contract were late`),
  ];
}

function spent(stages) {
  const total = STAGES.reduce((sum, stage) => sum + stages[`${stage}Ms`], 0);
  const whole = bar(...STAGES.map(stage => [stage, stages[`${stage}Ms`] / total]));
  whole.title = STAGES.map(stage => `${stage} ${time(stages[`${stage}Ms`])}`).join(', ');
  for (const { disk, share } of stages.neighbours ?? []) {
    whole.title += `\n${Math.round(100 * share)}% of its queueing was behind ${disk}`;
  }
  return [whole, element('small', '', stages.why)];
}

function poolItem(pool) {
  const facts = `${number(pool.capacityIops)} IOPS · ${size(pool.freeBytes)} free of ${size(pool.sizeBytes)}`;
  return element('article', 'pool',
    element('div', 'heading',
      element('h3', '', pool.name),
      badge({online: 'good', degraded: 'warn'}[pool.state] ?? 'bad', pool.state),
      pool.emulated ? badge('warn', `emulated ${pool.emulation}`) : null,
      pool.role === 'regular' ? null : badge('warn', pool.role),
      element('span', 'faint', `${count(pool.diskCount, 'disk')} · ${facts}`)),
    pool.fault && element('p', 'bad', pool.fault),
    pool.thin && element('small', '', `${count(pool.thin.disks, 'thin disk')} could take ${size(pool.thin.growthBytes)} more.`),
    ...pool.badDevices.map(device => element('p', 'bad', `${returned(device)} of ${device.disk}`)),
    ...pool.warnings.map(warning => element('p', 'warn', warning)),
    pool.room && element('div', 'gauges',
      ...gauge('Reserved', 'reserved', pool.reservedShare),
      ...gauge('Needed, as measured', 'needed', pool.neededShare),
      ...gauge('Deterministic admission would need', 'deterministic', pool.deterministicShare)),
    pool.room && element('small', '', `Still fits: ${room(pool.room)}.`),
    pool.closedBecause && element('p', 'warn', `Not admitting: ${pool.closedBecause}`));
}

function room({iops, alike}) {
  const disks = alike
    .filter(({more}) => more > 0)
    .map(({disk, more}) => `${more}${more < MAX_COUNTED ? '' : '+'} more like ${disk}`);
  const offers = [...(iops > 0 ? [`${number(iops)} IOPS`] : []), ...disks];
  return offers.join(', or ') || 'best-effort disks only';
}

function moveItem({name, move}) {
  const tone = {done: 'good', failed: 'bad', cancelled: 'faint'}[move.state] ?? 'warn';
  const progress = `${size(move.doneBytes)} of ${size(move.totalBytes)}`;
  return element('article', 'move',
    element('div', 'heading', element('h3', '', name), `${move.from} → ${move.to}`, badge(tone, move.state)),
    move.ended ? null : element('div', 'gauges', ...gauge(progress, 'progress', move.doneBytes / move.totalBytes)),
    move.failure && element('p', 'bad', move.failure));
}

/** A share that is null is more than any pool could give. */
function gauge(label, tint, share) {
  return [
    element('span', '', label),
    bar([tint, share ?? 1]),
    element('span', 'number', share === null ? 'too much' : percent(share)),
  ];
}

function bar(...parts) {
  return element('div', 'bar', ...parts.map(([tint, share]) => {
    const part = element('span', tint);
    part.style.width = `${100 * Math.min(1, share)}%`;
    return part;
  }));
}

function badge(tone, text) {
  return element('span', `badge ${tone}`, text);
}
