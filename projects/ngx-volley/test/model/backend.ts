import {
  HttpBackend,
  HttpErrorResponse,
  HttpEvent,
  HttpEventType,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '@angular/common/http';
import { Observable } from 'rxjs';
import { Outcome } from './commands';
import { Ledger, Send, canonical } from './ledger';
import { NetworkRules } from './network-rules';
import { Body, noteTags } from './subscriber-rules';

/** Names a request's caller by the one option that reaches the backend and is in no key. */
export function signedBy(callerId: number) {
  return { transferCache: { includeHeaders: [`${callerId}`] } };
}

/** A network that responds when it is told to, and enters all that it sees in the ledger. */
export class ModelBackend implements HttpBackend {
  /** Ends the next request while it is being subscribed to, as a mocking interceptor does. */
  nextOutcome?: Outcome;

  constructor(
    private readonly ledger: Ledger,
    private readonly rules: NetworkRules,
    private readonly onSend: () => void,
  ) {}

  handle(request: HttpRequest<unknown>) {
    const { ledger, rules } = this;
    return new Observable<HttpEvent<unknown>>((out) => {
      const signature = request.transferCache as { includeHeaders: string[] };
      const { flight } = ledger.callers[+signature.includeHeaders[0]];
      rules.checkSend(flight, request);
      const send: Send = {
        flight,
        out,
        url: canonical(request.urlWithParams),
        step: ledger.step(),
        partition: ledger.partition,
        takesSlot: !flight.mayBeImmediate,
        wasOffline: !navigator.onLine,
        lastProgressAt: Date.now(),
      };
      ledger.sends.push(send);
      flight.sends.push(send);
      flight.resumesAt = 'response';
      send.changes = this.noteWrite(send);
      out.add(() => {
        if (send.outcome) return;
        send.endedAt = Date.now();
        rules.checkAbort(send);
      });

      out.next({ type: HttpEventType.Sent });
      this.onSend();
      const outcome = this.nextOutcome;
      this.nextOutcome = undefined;
      if (outcome && !out.closed) this.respond(send, outcome);
    });
  }

  progress(send: Send) {
    send.lastProgressAt = Date.now();
    send.out.next({ type: HttpEventType.DownloadProgress, loaded: 1 });
  }

  respond(send: Send, outcome: Outcome) {
    const { ledger } = this;
    const { flight, url, step, partition, out } = send;
    const { status, cacheControl = '', retryAfter } = outcome;
    Object.assign(send, { outcome, endedAt: Date.now() });
    const neverLeft = !status && send.wasOffline && !navigator.onLine;
    if (neverLeft || [401, 429].includes(status))
      send.changes!.forEach((change) => (change.endsAt = ledger.step()));
    else this.noteWrite(send);
    let headers = new HttpHeaders();
    if (cacheControl) headers = headers.set('Cache-Control', cacheControl);
    if (retryAfter) headers = headers.set('Retry-After', `${retryAfter}`);
    if (status === 429) {
      const { origin } = new URL(url);
      const endsAt = Date.now() + 1000 * Math.min(retryAfter!, 60);
      ledger.pauses.set(origin, Math.max(endsAt, ledger.pauses.get(origin) ?? 0));
    }
    if (status !== 200) return out.error(new HttpErrorResponse({ status, headers, url }));

    const body: Body = { version: ledger.versions.length, marks: [] };
    // It has had a caller's tags since that caller began to wait for it.
    const tags = new Map<string, number>();
    for (const member of flight.members.filter(({ isActive }) => isActive)) {
      noteTags(tags, member, member.joinedAt);
      // A refresh stands for the entry that it is to replace.
      const stale = member.values[0]?.body as Body | undefined;
      for (const [tag, since] of (stale && ledger.versions[stale.version].tags) ?? []) {
        if (since < member.step) tags.set(tag, Math.min(since, tags.get(tag) ?? since));
      }
    }
    ledger.versions.push({
      key: flight.leader.key,
      url,
      step,
      partition,
      time: Date.now(),
      cacheControl,
      flight,
      tags,
    });
    out.next(new HttpResponse({ body, headers, url }));
    out.complete();
  }

  /** A write invalidates as it is sent and as it ends: a read in between may get either state. */
  private noteWrite({ flight, url, outcome }: Send) {
    if (!flight.leader.isWrite) return [];
    const named = flight.leader.ask.invalidates;
    if (outcome && flight.leader.partition === null && !named) {
      this.ledger.change({ removes: false, loginAt: new URL(url).origin });
    }
    return [{ url }, ...(named ? [named] : [])].map((which) =>
      this.ledger.change({ removes: false, which, isImplied: which !== named || !outcome }),
    );
  }
}
