import type { HttpRequest } from '@angular/common/http';

/* eslint-disable @typescript-eslint/no-explicit-any -- A rule knows the bodies that it matches. */

/** The second argument of a rule's `offline`. */
export interface OfflineContext {
  /** For a write that `creates` an item: the app's id for the item. */
  readonly createdId?: string | number;
  /** Whether the URL names an item that the server does not have yet. */
  readonly isNew: boolean;
  /**
   * The newest stored body of a URL that the rule matches, with any query, and with the later writes
   * applied. With `pick`, the first result that is not `undefined`. If nothing is stored, the writes'
   * updates start from `undefined`.
   */
  stored(url: string, pick?: (body: any) => unknown): Promise<any>;
}

/** A rule's `offline`. */
export type OfflineBody = (request: HttpRequest<any>, context: OfflineContext) => unknown;
