import { HttpRequest } from '@angular/common/http';
import { mapUrlOf } from '../core/cache-change';
import { Call } from '../core/call';
import { replaceIds, replaceInUrl } from './named-ids';
import { OutboxLog } from './outbox-log';

type Partition = string | null | undefined;

/** Puts the server's ids in place of the app's. One partition's ids never reach another's requests. */
export class ServerIds {
  constructor(private readonly log: OutboxLog) {}

  /** `except` is an id that stays: a create's own. */
  inRequest(
    request: HttpRequest<unknown>,
    partition: Partition,
    except?: string,
  ): HttpRequest<unknown> {
    if (!this.log.hasIds) return request;
    return replaceIds(request, (text) =>
      text === except ? undefined : this.log.serverIdOf(partition, text),
    );
  }

  inUrl(url: string, partition: Partition): string {
    return this.log.hasIds
      ? replaceInUrl(url, (text) => this.log.serverIdOf(partition, text))
      : url;
  }

  inCall(call: Call, partition: Partition): Call {
    const { invalidates, creates } = call.options;
    if (!this.log.hasIds) return call;
    const request = this.inRequest(call.request, partition, creates?.id);
    if (!Array.isArray(invalidates)) return request === call.request ? call : { ...call, request };
    const real = invalidates.map((which) => mapUrlOf(which, (url) => this.inUrl(url, partition)));
    return { ...call, request, options: { ...call.options, invalidates: real } };
  }
}
