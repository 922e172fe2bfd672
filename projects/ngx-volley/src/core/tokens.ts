import { InjectionToken } from '@angular/core';
import { VolleyConfig } from '../api/config';

export const VOLLEY_CONFIG = new InjectionToken<VolleyConfig>(ngDevMode ? 'VOLLEY_CONFIG' : '');

/** Present under `provideVolleyTesting()`: settings that override the app's own. */
export const TESTING_CONFIG = new InjectionToken<VolleyConfig>(ngDevMode ? 'TESTING_CONFIG' : '');
