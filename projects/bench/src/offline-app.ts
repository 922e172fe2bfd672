import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import type { ApplicationRef } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import {
  provideVolley,
  restCollection,
  volleyInterceptor,
  withOutbox,
  withPersistentCache,
  withRules,
} from 'ngx-volley';

export interface Note {
  readonly id: string | number;
  readonly title: string;
}

export const NOTES = '/notes';

/** An app with the providers of the offline guide, and databases of its own. */
export function startOfflineApp(name: string): Promise<ApplicationRef> {
  return createApplication({
    providers: [
      provideHttpClient(withFetch(), withInterceptors([volleyInterceptor])),
      provideVolley(
        { partition: () => null },
        withPersistentCache({ name: `${name}-cache` }),
        withOutbox({ name }),
        withRules(restCollection({ url: NOTES, idempotencyKey: true })),
      ),
    ],
  });
}
