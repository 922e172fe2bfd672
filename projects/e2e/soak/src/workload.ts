import { HttpBackend, HttpClient } from '@angular/common/http';
import { Injectable, inject } from '@angular/core';
import {
  ImageLoader,
  Priority,
  RequestQueueService,
  VolleyOptions,
  VolleyResponse,
  volleyContext,
} from 'ngx-volley';
import { Observable, map } from 'rxjs';
import { Chance } from './chance';
import { Session } from './session';

const DOCUMENTS = 300;
const PICTURES = 100;

interface Doc {
  id: number;
  user: string;
  version: number;
  text: string;
  /** In the answer to a write: which one. */
  write?: number;
}

/** For each value of a request, what is wrong with it: an empty text for nothing. */
export type Verdicts = Observable<string>;

/** The mix of requests, each with the test of its answer. */
@Injectable({ providedIn: 'root' })
export class Workload {
  private readonly queue = inject(RequestQueueService);
  private readonly http = inject(HttpClient);
  private readonly plainHttp = new HttpClient(inject(HttpBackend));
  private readonly images = inject(ImageLoader);
  private readonly session = inject(Session);
  private readonly chance = new Chance();
  /** For each document, the version that the server last confirmed to a write. */
  private readonly written = new Array<number>(DOCUMENTS).fill(0);
  private serial = 0;
  private lastDocument = 0;

  next(cancellers: Pick<VolleyOptions, 'tag' | 'signal'>): Verdicts {
    const { chance } = this;
    const priority = chance.pick<Priority>('low', 'low', 'normal', 'normal', 'normal', 'high');
    const options = { ...cancellers, priority };
    const share = chance.below(100);
    if (share < 60) return this.read(options);
    if (share < 70) return this.download(options);
    if (share < 90) return this.write(options, share >= 85);
    return this.picture(cancellers);
  }

  /** The control: a write that the queue never sees. */
  plainWrite(): Observable<unknown> {
    const headers = { ...this.session.nextHeaders(), 'X-Write': `plain ${++this.serial}` };
    return this.plainHttp.post('/note', {}, { headers });
  }

  /** Often the last one again, else low numbers most: requests meet in flight and in the cache. */
  private someDocument(): number {
    const { chance } = this;
    if (chance.below(3)) this.lastDocument = chance.below(1 + chance.below(DOCUMENTS));
    return this.lastDocument;
  }

  private read(given: VolleyOptions): Verdicts {
    const { chance } = this;
    const id = this.someDocument();
    const url = `/doc/${id}`;
    const least = this.written[id];
    const options = {
      ...given,
      ...chance.pick<VolleyOptions>(
        {},
        {},
        { ttl: 30_000, softTtl: 1000 },
        { staleIfError: 60_000 },
        { waitForNetwork: true },
        { timeout: 1000 },
      ),
    };
    const answers: Observable<unknown> = chance.below(6)
      ? this.queue.get<Doc>(url, { ...options, observe: 'response' })
      : this.http.get<Doc>(url, { context: volleyContext(options), observe: 'response' });
    return answers.pipe(
      map((answer) => {
        const { body, stale, intermediate, source } = answer as VolleyResponse<Doc>;
        // Only a stand-in for a failure may be older than a write that had been confirmed.
        const isOld = body!.version < least && (!stale || intermediate);
        return isOld ? `${url} from ${source} is older than a write` : this.judge(body!, id);
      }),
    );
  }

  private download(options: VolleyOptions): Verdicts {
    const name = `${++this.serial};`;
    return this.queue
      .get(`/text/${this.serial}`, { ...options, responseType: 'text' })
      .pipe(map((text) => (text === name.repeat(4000) ? '' : 'a text is wrong or cut short')));
  }

  private write(given: VolleyOptions, isRepeatable: boolean): Verdicts {
    const id = this.someDocument();
    const write = ++this.serial;
    const headers = { 'X-Write': `${isRepeatable ? 'keyed' : 'queue'} ${write}` };
    // The browser cannot tell that the POST outdates its copy of the document.
    const answers = isRepeatable
      ? this.queue.put<Doc>(
          `/doc/${id}`,
          {},
          { ...given, headers: { ...headers, 'Idempotency-Key': `${write}` } },
        )
      : this.queue.post<Doc>(
          `/doc/${id}/edits`,
          {},
          { ...given, headers, invalidates: [{ url: `/doc/${id}` }] },
        );
    return answers.pipe(
      map((doc) => {
        this.written[id] = Math.max(this.written[id], doc.version);
        return doc.write === write ? this.judge(doc, id) : "a write got another's answer";
      }),
    );
  }

  private picture(cancellers: VolleyOptions): Verdicts {
    const id = this.chance.below(PICTURES);
    const via = this.chance.pick('http' as const, 'http' as const, 'native' as const);
    return this.images.get(`/picture/${id}`, { ...cancellers, via }).pipe(
      map((image) => {
        image.release();
        return image.width === 20 + id ? '' : "a picture is another's";
      }),
    );
  }

  private judge(doc: Doc, id: number): string {
    const isWhole = doc.id === id && doc.text === `${id};`.repeat(300);
    // Whoever shared this body with us would find it spoilt.
    doc.text = '';
    if (doc.user !== this.session.user) return "a document is another user's";
    return isWhole ? '' : 'a document is wrong or cut short';
  }
}
