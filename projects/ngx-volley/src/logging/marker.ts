import { VolleyError } from '../api/errors';
import { QueueEvent } from '../api/events';

/** An event in a few words. It holds nothing of the URL, the headers or the body. */
export function markerOf(event: QueueEvent): string {
  switch (event.type) {
    case 'rule':
      return `${event.rule}: ${event.options.join(', ')}`;
    case 'cache-hit':
      return `cache-hit: ${event.source}${event.stale ? ', stale' : ''}`;
    case 'joined':
      return `joined #${event.leaderId}`;
    case 'attempt':
      return `attempt ${event.attempt + 1}`;
    case 'retry': {
      const when =
        event.delayMs === undefined ? 'when it can' : `in ${Math.round(event.delayMs)} ms`;
      return `retry ${when}: ${nameOf(event.error)}`;
    }
    case 'not-stored':
      return `not-stored: ${event.reason}`;
    case 'finished':
      if (event.outcome === 'cancelled') return 'cancelled';
      if (event.outcome === 'error') return `failed: ${nameOf(event.error)}`;
      if (event.error) return `done: stale response, after ${nameOf(event.error)}`;
      return event.source ? `done: ${event.status} from ${event.source}` : 'done';
    default:
      return event.type;
  }
}

/** Never the message, in which a parser or an interceptor may quote anything. */
function nameOf(error: unknown): string {
  if (!(error instanceof VolleyError)) return "an error of the app's own";
  return `${error.kind} error${error.status ? ` ${error.status}` : ''}`;
}
