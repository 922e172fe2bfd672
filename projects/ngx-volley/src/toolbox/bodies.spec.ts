import { HttpBackend, HttpClient, HttpParams } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { JsonObjectRequest, ParseError, RequestQueueService, StringRequest } from 'ngx-volley';
import { firstValueFrom, map } from 'rxjs';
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
  ['; charset=UTF-16LE', 'café', utf16le],
  ['; charset="UTF-16BE"', 'cafe', utf16be],
  ['; charset=Shift_JIS', '日本語', around([0x93, 0xfa, 0x96, 0x7b, 0x8c, 0xea])],
  // Its second byte is a backslash in ASCII.
  ['; charset="shift_jis"', '表', around([0x95, 0x5c])],
  ['; charset=GBK', '中文', around([0xd6, 0xd0, 0xce, 0xc4])],
  // These bytes are valid UTF-8 too.
  ['; charset=gbk', '模式', around([0xc4, 0xa3, 0xca, 0xbd])],
  ['', 'café 日本語', utf8],
  ['', 'café', marked(utf8)],
];

/** Bytes that are no text of the charset that they are said to have, and the charset to be named. */
const UNDECODABLE: [parameter: string, bytes: number[], named: string][] = [
  ['', [...latin1('café '), 0x80], 'utf-8'],
  ['', [...latin1('café '), ...utf8('日本語')], 'utf-8'],
  ['', marked(utf16le)('café'), 'utf-8'],
  ['; charset=utf8mb4', utf8('café'), 'utf8mb4'],
  ['; charset=cp850', latin1('caf\x82'), 'cp850'],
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

    for (const [parameter, text, encode] of CHARSETS) {
      const declared = `${text} as bytes ${encode(text).slice(0, 4)}… declared as '${parameter}'`;
      const serveBoth = async () => ({
        text: await serve(typed(`text/plain${parameter}`, encode(text))),
        json: await serve(typed(`application/json${parameter}`, encode(`{"a":"${text}"}`))),
      });

      it(`are read by a request object: ${declared}`, async () => {
        const { text: plain, json } = await serveBoth();
        const toolbox = ENTRY_POINTS['the toolbox'];
        expect(await firstValueFrom(toolbox.text(queue, plain.url))).toBe(text);
        expect(await firstValueFrom(toolbox.json(queue, json.url))).toEqual({ a: text });
      });

      it(`come from the service as from plain HttpClient, by one request: ${declared}`, async () => {
        const plain = new HttpClient(TestBed.inject(HttpBackend));
        for (const [responseType, api] of Object.entries(await serveBoth())) {
          for (const method of ['GET', 'POST']) {
            const ask = (client) =>
              firstValueFrom(client.request(method, api.url, { responseType })).catch(
                ({ status }) => `failed with ${status}`,
              );
            expect(await ask(queue)).toEqual(await ask(plain));
          }
          expect(await api.seen()).toHaveSize(4);
        }
      });
    }

    for (const guard of [")]}',\n", ")]}',\r\n", ")]}',", ")]}'\n", "\ufeff)]}',\n"]) {
      it(`are read by a request object as JSON after ${JSON.stringify(guard)}`, async () => {
        const api = await serve(typed('application/json', utf8(`${guard}{"a":"é"}\r\n`)));
        const { body } = await firstValueFrom(queue.add(new JsonObjectRequest(api.url)));
        expect(body).toEqual({ a: 'é' });
      });
    }

    for (const [parameter, bytes, named] of UNDECODABLE) {
      it(`fail a request object, naming ${named}: bytes ${bytes} declared as '${parameter}'`, async () => {
        const api = await serve(typed(`text/plain${parameter}`, bytes));
        const error = await failureOf(queue.add(new StringRequest(api.url)));
        expect(error).toBeInstanceOf(ParseError);
        expect(error.message).toContain(`cannot decode it as ${named}`);
      });
    }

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
