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
import { SeededRandom } from './seeded-random';
import { Session } from './session';

const DOCUMENTS = 300;
const IMAGES = 100;

interface Doc {
  id: number;
  user: string;
  version: number;
  text: string;
  /** In the response to a write: that write's number. */
  write?: number;
}

/** Emits a violation for each value of a request, or an empty string if the value is correct. */
export type Violations = Observable<string>;

/** The mix of requests, each with a check of its response. */
@Injectable({ providedIn: 'root' })
export class Workload {
  private readonly queue = inject(RequestQueueService);
  private readonly http = inject(HttpClient);
  private readonly plainHttp = new HttpClient(inject(HttpBackend));
  private readonly images = inject(ImageLoader);
  private readonly session = inject(Session);
  private readonly random = new SeededRandom();
  /** For each document, the version that the server last confirmed to a write. */
  private readonly written = new Array<number>(DOCUMENTS).fill(0);
  private serial = 0;
  private lastDocument = 0;

  next(cancelOptions: Pick<VolleyOptions, 'tag' | 'signal'>): Violations {
    const { random } = this;
    const priority = random.pick<Priority>('low', 'low', 'normal', 'normal', 'normal', 'high');
    const options = { ...cancelOptions, priority };
    const share = random.below(100);
    if (share < 60) return this.read(options);
    if (share < 70) return this.download(options);
    if (share < 90) return this.write(options, share >= 85);
    return this.image(cancelOptions);
  }

  /** The control: a write that the queue never sees. */
  plainWrite(): Observable<unknown> {
    const headers = { 'X-Send': this.session.nextSend(), 'X-Write': `plain ${++this.serial}` };
    return this.plainHttp.post('/note', {}, { headers });
  }

  /** Favours the last document and low numbers, so that requests share calls and hit the cache. */
  private pickDocument(): number {
    const { random } = this;
    if (random.below(3)) this.lastDocument = random.below(1 + random.below(DOCUMENTS));
    return this.lastDocument;
  }

  private read(given: VolleyOptions): Violations {
    const { random } = this;
    const id = this.pickDocument();
    const url = `/doc/${id}`;
    const minVersion = this.written[id];
    const options = {
      ...given,
      ...random.pick<VolleyOptions>(
        {},
        {},
        { ttl: 30_000, softTtl: 1000 },
        { staleIfError: 60_000 },
        { waitForNetwork: true },
        { timeout: 1000 },
      ),
    };
    const responses: Observable<unknown> = random.below(6)
      ? this.queue.get<Doc>(url, { ...options, observe: 'response' })
      : this.http.get<Doc>(url, { context: volleyContext(options), observe: 'response' });
    return responses.pipe(
      map((response) => {
        const { body, stale, intermediate, source } = response as VolleyResponse<Doc>;
        // Only a stale-if-error fallback may be older than a confirmed write.
        const isOld = body!.version < minVersion && (!stale || intermediate);
        return isOld
          ? `${url} from ${source} is older than a write`
          : this.checkDocument(body!, id);
      }),
    );
  }

  private download(options: VolleyOptions): Violations {
    const name = `${++this.serial};`;
    return this.queue
      .get(`/text/${this.serial}`, { ...options, responseType: 'text' })
      .pipe(map((text) => (text === name.repeat(4000) ? '' : 'a text is wrong or truncated')));
  }

  private write(given: VolleyOptions, isIdempotent: boolean): Violations {
    const id = this.pickDocument();
    const write = ++this.serial;
    const headers = { 'X-Write': `${isIdempotent ? 'keyed' : 'queue'} ${write}` };
    // The browser cannot tell that the POST invalidates its copy of the document.
    const responses = isIdempotent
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
    return responses.pipe(
      map((doc) => {
        this.written[id] = Math.max(this.written[id], doc.version);
        return doc.write === write
          ? this.checkDocument(doc, id)
          : "a write got another write's response";
      }),
    );
  }

  private image(cancelOptions: VolleyOptions): Violations {
    const id = this.random.below(IMAGES);
    const via = this.random.pick('http' as const, 'http' as const, 'native' as const);
    return this.images.get(`/image/${id}`, { ...cancelOptions, via }).pipe(
      map((image) => {
        image.release();
        return image.width === 20 + id ? '' : 'the wrong image was delivered';
      }),
    );
  }

  private checkDocument(doc: Doc, id: number): string {
    const isWhole = doc.id === id && doc.text === `${id};`.repeat(300);
    // Mutate the body, so that a subscriber that wrongly shares it fails this check.
    doc.text = '';
    if (doc.user !== this.session.user) return "a document is another user's";
    return isWhole ? '' : 'a document is wrong or truncated';
  }
}
