// The admin API. The token stays in this tab's session storage and travels only in a header, so no
// other site can make the browser act with it.

const KEY = 'sarsen.token';
const READ_TIMEOUT_MS = 30_000;

/** An answer other than success, with the fields of the API's problem. */
export class Problem extends Error {
  constructor({error, message, alternatives}) {
    super(message);
    this.kind = error;
    this.alternatives = alternatives;
  }
}

export const hasToken = () => sessionStorage.getItem(KEY) !== null;
export const keepToken = token => sessionStorage.setItem(KEY, token);
export const forgetToken = () => sessionStorage.removeItem(KEY);

export const get = path =>
  call(`api/v1${path}`, sessionStorage.getItem(KEY), {signal: AbortSignal.timeout(READ_TIMEOUT_MS)});

export const post = (path, body) =>
  call(`api/v1${path}`, sessionStorage.getItem(KEY), {method: 'POST', body: JSON.stringify(body)});

export const isReadOnly = async () =>
  (await call('page/role', sessionStorage.getItem(KEY), {signal: AbortSignal.timeout(READ_TIMEOUT_MS)})).readOnly;

/** Trades the ticket of a link from `sarsen dashboard` for the token. */
export async function redeem(ticket) {
  keepToken((await call('page/token', ticket, {method: 'POST'})).token);
}

async function call(url, secret, options) {
  if (!/^[!-~]+$/.test(secret)) {
    throw new Problem({error: 'unauthorized', message: 'A token is one word.', alternatives: []});
  }
  const headers = {'Authorization': `Bearer ${secret}`, 'Content-Type': 'application/json'};
  const response = await fetch(url, {...options, headers});
  const answer = await response.json();
  if (!response.ok) {
    throw new Problem(answer);
  }
  return answer;
}
