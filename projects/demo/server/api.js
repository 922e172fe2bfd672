import { PER_ACCOUNT, accountOf } from './accounts.js';
import { photos, search } from './catalog.js';
import { HttpError, json, ok, readJsonObject } from './exchange.js';
import { WIDTHS, avatar, image } from './images.js';

const PAGE_SIZE = 18;
const RELATED_COUNT = 6;
const MAX_QUERY_LENGTH = 100;
const PAYLOAD = Buffer.alloc(12_000);

/** A like can change these at any time, so the browser checks its copy by ETag before each use. */
const personal = (value) => json(value, 'private, max-age=0', PER_ACCOUNT);

function photoOf(id) {
  const photo = /^[1-9]\d*$/.test(id) && photos[id - 1];
  if (!photo) throw new HttpError(404, 'There is no such photo.');
  return photo;
}

function relatedTo(photo) {
  return [...photos.slice(photo.id), ...photos]
    .filter(({ scene }) => scene === photo.scene)
    .slice(0, RELATED_COUNT)
    .map(({ id, title }) => ({ id, title }));
}

/** The routes of the photo API. Likes are kept in `accounts`. */
export function apiRoutes(accounts) {
  const seenBy = (account, photo) => ({
    ...photo,
    liked: account.liked.has(photo.id),
    likes: photo.likes + accounts.filter(({ liked }) => liked.has(photo.id)).length,
  });

  function feed({ request, query }) {
    const account = accountOf(accounts, request);
    const words = query.get('q') ?? '';
    const page = query.get('page') ?? '1';
    if (words.length > MAX_QUERY_LENGTH) {
      throw new HttpError(400, `q must have at most ${MAX_QUERY_LENGTH} characters.`);
    }
    if (!/^[1-9]\d{0,5}$/.test(page)) {
      throw new HttpError(400, 'page must be a whole number from 1 to 999999.');
    }
    const onlyLiked = query.get('liked') === 'true';
    const latestLikesFirst = [...account.liked].reverse().map((id) => photos[id - 1]);
    const found = search(words, onlyLiked ? latestLikesFirst : photos);
    return personal({
      q: words,
      liked: onlyLiked,
      remaining: Math.max(found.length - page * PAGE_SIZE, 0),
      photos: found
        .slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
        .map((photo) => seenBy(account, photo)),
    });
  }

  function detail({ request }, id) {
    const account = accountOf(accounts, request);
    const photo = photoOf(id);
    return personal({ ...seenBy(account, photo), related: relatedTo(photo) });
  }

  async function like({ request }, id) {
    const account = accountOf(accounts, request);
    const photo = photoOf(id);
    const { liked } = await readJsonObject(request);
    if (typeof liked !== 'boolean') throw new HttpError(400, 'liked must be true or false.');
    account.liked.delete(photo.id);
    if (liked) account.liked.add(photo.id);
    return json(seenBy(account, photo));
  }

  async function ownAvatar({ request }) {
    const png = await avatar(accountOf(accounts, request));
    return ok(png, 'image/png', 'private, max-age=86400', PER_ACCOUNT);
  }

  async function jpeg(_, id, size) {
    return ok(await image(photoOf(id), size), 'image/jpeg', 'public, max-age=86400');
  }

  const titles = photos.map(({ title }) => title);
  return [
    [/^\/api\/health$/, { GET: () => json({ isUp: true }) }],
    [/^\/api\/photos$/, { GET: feed }],
    [/^\/api\/photos\/([^/]+)$/, { GET: detail }],
    [/^\/api\/photos\/([^/]+)\/like$/, { PUT: like }],
    [
      /^\/api\/photos\/([^/]+)\/palette$/,
      { GET: (_, id) => json(photoOf(id).palette, 'no-cache') },
    ],
    [
      /^\/api\/photos\/([^/]+)\/similar$/,
      { GET: (_, id) => json(relatedTo(photoOf(id)), 'no-cache') },
    ],
    [/^\/api\/settings$/, { GET: () => json({ printPrice: '€12' }, 'no-cache') }],
    [/^\/api\/me\/avatar$/, { GET: ownAvatar }],
    [/^\/api\/titles$/, { GET: () => json(titles, 'public, max-age=3600, stale-if-error=604800') }],
    [/^\/api\/payload$/, { GET: () => ok(PAYLOAD, 'application/octet-stream', 'max-age=60') }],
    [new RegExp(`^/images/([^/]+)-(${Object.keys(WIDTHS).join('|')})\\.jpg$`), { GET: jpeg }],
  ];
}
