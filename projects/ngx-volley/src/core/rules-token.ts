import { InjectionToken } from '@angular/core';
import { Call } from './call';
import { QueueContext } from './queue-context';

/** Provided by `withRules()`, whose code an app without it does not ship. */
export const APPLY_RULES = new InjectionToken<(call: Call, context: QueueContext) => Call>(
  ngDevMode ? 'APPLY_RULES' : '',
);
