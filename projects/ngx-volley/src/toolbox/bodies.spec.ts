import { VERSION } from '@angular/common';
import { HttpHeaders, HttpParams, HttpResponse } from '@angular/common/http';
import { JsonObjectRequest, ParseError, RequestQueueService, StringRequest } from 'ngx-volley';
import { firstValueFrom, map, of } from 'rxjs';
import { BACKENDS, failureOf, realQueue } from '../../test/queue';
import { serve } from '../../test/server';

const utf8 = (text: string) => [...new TextEncoder().encode(text)];
const latin1 = (text: string) => [...text].map((letter) => letter.charCodeAt(0));
const utf16le = (text: string) => latin1(text).flatMap((unit) => [unit & 255, unit >> 8]);
const utf16be = (text: string) => latin1(text).flatMap((unit) => [unit >> 8, unit & 255]);
const around = (middle: number[]) => (text: string) => {
  const [before, after] = text.split(/[^ -~]+/);
  return [...latin1(before), ...middle, ...latin1(after)];
};
const marked = (encode: (text: string) => number[]) => (text: string) => encode(`\ufeff${text}`);

const CHARSETS: [parameter: string, text: string, encode: (text: string) => number[]][] = [
  ['; charset=ISO-8859-1', 'café', latin1],
  [';charset="iso-8859-1"', 'café', latin1],
  ['; v=1;  CHARSET=Windows-1252', 'café', latin1],
  ['; charset=windows-1252', '5 €', around([0x80])],
  ['; charset=UTF-16', 'café', marked(utf16le)],
  ['; charset=utf-16', 'café', marked(utf16be)],
  ['; charset=UTF-16LE', 'café', utf16le],
  ['; charset="UTF-16BE"', 'cafe', utf16be],
  ['; charset=Shift_JIS', '日本語', around([0x93, 0xfa, 0x96, 0x7b, 0x8c, 0xea])],
  // Its second byte is a backslash in ASCII.
  ['; charset="shift_jis"', '表', around([0x95, 0x5c])],
  ['; charset=GBK', '中文', around([0xd6, 0xd0, 0xce, 0xc4])],
  // These bytes are valid UTF-8 too.
  ['; charset=gbk', '模式', around([0xc4, 0xa3, 0xca, 0xbd])],
  ['', 'café 日本語', utf8],
  ['; charset=utf8mb4', 'café', utf8],
  ['; charset=binary', 'café', utf8],
  ['', 'café', marked(utf8)],
  ['; charset=ISO-8859-1', 'café', marked(utf8)],
  ['', 'café', marked(utf16le)],
  ['', 'café', marked(utf16be)],
];

const ENTRY_POINTS = {
  get: {
    text: (queue: RequestQueueService, url: string) => queue.get(url, { responseType: 'text' }),
    json: (queue: RequestQueueService, url: string) => queue.get<unknown>(url),
  },
  'the toolbox': {
    text: (queue: RequestQueueService, url: string) =>
      queue.add(new StringRequest(url)).pipe(map(({ body }) => body)),
    json: (queue: RequestQueueService, url: string) =>
      queue.add(new JsonObjectRequest<unknown>(url)).pipe(map(({ body }) => body)),
  },
};

const typed = (type: string, bytes: number[]) => ({ bytes, headers: { 'Content-Type': type } });

for (const backend of BACKENDS) {
  describe(`bodies on ${backend}`, () => {
    let queue: RequestQueueService;
    beforeEach(() => void (queue = realQueue(backend)));

    for (const [name, entryPoint] of Object.entries(ENTRY_POINTS)) {
      describe(`from ${name}`, () => {
        for (const [parameter, text, encode] of CHARSETS) {
          const start = encode(text).slice(0, 4);
          it(`reads ${text} from bytes ${start}… declared as '${parameter}'`, async () => {
            const plain = await serve(typed(`text/plain${parameter}`, encode(text)));
            const json = await serve(
              typed(`application/json${parameter}`, encode(`{"a":"${text}"}`)),
            );
            expect(await firstValueFrom(entryPoint.text(queue, plain.url))).toBe(text);
            expect(await firstValueFrom(entryPoint.json(queue, json.url))).toEqual({ a: text });
          });
        }

        for (const guard of [")]}',\n", ")]}',\r\n", ")]}',", ")]}'\n", "\ufeff)]}',\n"]) {
          it(`reads JSON after ${JSON.stringify(guard)}`, async () => {
            const api = await serve(typed('application/json', utf8(`${guard}{"a":"é"}\r\n`)));
            expect(await firstValueFrom(entryPoint.json(queue, api.url))).toEqual({ a: 'é' });
          });
        }

        for (const status of [200, 204]) {
          it(`gives null for ${status} with no body`, async () => {
            const api = await serve({ status, ...typed('application/json; charset=latin1', []) });
            expect(await firstValueFrom(entryPoint.json(queue, api.url))).toBeNull();
            expect(await api.seen()).toHaveSize(1);
          });
        }

        it('fails on a login page, naming its type, with no retry and nothing stored', async () => {
          const type = 'text/html; charset=ISO-8859-1';
          const headers = { 'Content-Type': type, 'Cache-Control': 'max-age=60' };
          const api = await serve({ text: '<!doctype html><title>Sign in</title>', headers });
          const error = await failureOf(entryPoint.json(queue, api.url));
          expect(error).toBeInstanceOf(ParseError);
          expect(error.message).toContain('text/html');
          expect(await api.seen()).toHaveSize(1);
          expect(queue.cache.entries()).toEqual([]);
        });

        it('asks once for broken JSON, UTF-8 and plain ASCII in any charset', async () => {
          const api = await serve(
            typed('application/json', utf8('{"a":\n}')),
            typed('application/json; charset=UTF-8', utf8('{"a":"é\ufffd"}')),
            typed('text/plain; charset=Shift_JIS', utf8('a\tb\r\n')),
          );
          expect(await failureOf(entryPoint.json(queue, api.url))).toBeInstanceOf(ParseError);
          expect(await firstValueFrom(entryPoint.json(queue, api.url))).toEqual({ a: 'é\ufffd' });
          expect(await firstValueFrom(entryPoint.text(queue, api.url))).toBe('a\tb\r\n');
          expect(await api.seen()).toHaveSize(3);
        });
      });
    }

    it('sends a read at most once more, and caches the right text', async () => {
      const api = await serve(typed('text/plain; charset=latin1', latin1('café')));
      const options = { responseType: 'text', ttl: 60_000 } as const;
      spyOn(console, 'warn');
      expect(await firstValueFrom(queue.get(api.url, options))).toBe('café');
      expect(await firstValueFrom(queue.get(api.url, options))).toBe('café');
      expect(await api.seen()).toHaveSize(backend === 'fetch' ? 2 : 1);
    });

    it('never sends a write again for its bytes', async () => {
      const api = await serve(typed('application/json; charset=latin1', latin1('{"a":"café"}')));
      const posted = queue.post(api.url, {});
      if (backend === 'xhr') expect(await firstValueFrom(posted)).toEqual({ a: 'café' });
      else expect((await failureOf(posted)).message).toMatch(/latin1.*cannot decode its charset/);
      const added = await firstValueFrom(queue.add(new JsonObjectRequest(api.url, { body: {} })));
      expect(added.body).toEqual({ a: 'café' });
      expect(await api.seen()).toHaveSize(2);
    });

    it('takes undeclared bytes that are not UTF-8 for Windows-1252 in the toolbox', async () => {
      const api = await serve(typed('text/plain', [...latin1('café '), 0x80]));
      expect((await firstValueFrom(queue.add(new StringRequest(api.url)))).body).toBe('café €');
    });

    it('keeps the UTF-8 around a stray byte in the toolbox', async () => {
      const api = await serve(typed('text/plain', [...latin1('café '), ...utf8('日本語 é')]));
      const { body } = await firstValueFrom(queue.add(new StringRequest(api.url)));
      expect(body).toBe('café 日本語 é');
    });

    it('names a charset that the browser does not know', async () => {
      const api = await serve(typed('text/plain; charset=cp850', latin1('caf\x82')));
      const error = await failureOf(queue.add(new StringRequest(api.url)));
      expect(error).toBeInstanceOf(ParseError);
      expect(error.message).toContain('cp850');
    });

    it('sends a form value that the server decodes to the same string', async () => {
      const api = await serve({ json: {} });
      const value = 'a+b & c=é';
      await firstValueFrom(queue.add(new JsonObjectRequest(api.url, { form: { value } })));
      await firstValueFrom(queue.post(api.url, new HttpParams().set('value', value)));
      await firstValueFrom(
        queue.add(new StringRequest(api.url, { body: new URLSearchParams({ value }) })),
      );
      const seen = await api.seen();
      expect(seen.map(({ body }) => new URLSearchParams(body).get('value'))).toEqual(
        Array(3).fill(value),
      );
      for (const { headers } of seen) expect(headers['content-type']).toMatch(/form-urlencoded/);
    });
  });
}

describe('text that the backend has decoded by its charset, as from Angular 22.3', () => {
  it('is not asked for again', async () => {
    const { major, minor } = VERSION;
    const headers = new HttpHeaders({ 'Content-Type': 'text/plain; charset=iso-8859-1' });
    const send = jasmine
      .createSpy()
      .and.returnValue(of(new HttpResponse({ body: 'café', headers })));
    const text = realQueue('fetch', { interceptors: [send] }).get('/text', {
      responseType: 'text',
    });
    Object.assign(VERSION, { major: '22', minor: '3' });
    const body = await firstValueFrom(text).finally(() => Object.assign(VERSION, { major, minor }));
    expect([body, send.calls.count()]).toEqual(['café', 1]);
  });
});
