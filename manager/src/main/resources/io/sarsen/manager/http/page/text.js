// Elements and quantities. Quantities are written as the command line writes them.

export const byId = id => document.getElementById(id);

/** A new element. A child that is a string becomes a text node, whatever is in it. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(child => child !== null));
  return made;
}

export function say(target, className, text) {
  target.className = className;
  // A live region is read aloud whenever it is set.
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

export const number = value =>
  String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

export const percent = share => `${number(100 * share)}%`;
export const time = ms => (ms === 0 ? '0' : scaled(ms * 1000, 1000, ['us', 'ms', 's']));
export const size = bytes => scaled(bytes, 1024, ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB']);
export const count = (n, noun) => `${n} ${noun}${n === 1 ? '' : 's'}`;

export function promise(contract) {
  if (contract.iops === null) {
    return 'best effort';
  }
  const of = contract.ioSizeBytes === 4096 ? '' : ` of ${size(contract.ioSizeBytes)}`;
  const within =
    contract.latencyMs === null ? '' : `, ${contract.percentile}% within ${time(contract.latencyMs)}`;
  return `${number(contract.iops)} IOPS${of}${within}`;
}

function scaled(value, step, units) {
  return value >= step && units.length > 1
    ? scaled(value / step, step, units.slice(1))
    : number(value) + units[0];
}
