import * as volley from 'ngx-volley';
import * as devtools from 'ngx-volley/devtools';
import * as router from 'ngx-volley/router';
import * as testing from 'ngx-volley/testing';
import { Root } from './plain-root';
import { start } from './start';

declare const ngDevMode: unknown;

// Everything imported, and used in development only.
if (typeof ngDevMode === 'undefined' || ngDevMode) console.log(volley, devtools, router, testing);

start(Root);
