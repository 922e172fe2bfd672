import { provideVolley, restCollection, withOutbox, withRules } from 'ngx-volley';
import { Root } from './resource-root';
import { start } from './start';

const rule = restCollection({ url: '/api/notes', idempotencyKey: true });
start(Root, provideVolley({ partition: () => null }, withOutbox(), withRules(rule)));
