import { HttpError } from './exchange.js';

/** For responses that depend on who asks. */
export const PER_ACCOUNT = { Vary: 'Authorization' };

/** The two demo accounts, as they are at the server's start. */
export function createAccounts() {
  return [
    {
      token: 'demo-token-a',
      colour: '#c2410c',
      initial: 'M31 69 48 27 65 69M37 56h22',
      liked: new Set([34, 21, 8, 5, 1]),
    },
    {
      token: 'demo-token-b',
      colour: '#0f766e',
      initial: 'M36 47h14a10 10 0 0 0 0-20H36v42h16a11 11 0 0 0 0-22',
      liked: new Set([15, 10, 3]),
    },
  ];
}

export function accountOf(accounts, { headers }) {
  const account = accounts.find(({ token }) => headers.authorization === `Bearer ${token}`);
  if (account) return account;
  throw new HttpError(401, 'This needs the token of a demo account.', {
    'WWW-Authenticate': 'Bearer',
  });
}
