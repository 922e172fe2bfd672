import { provideVolley, withOutbox, withRules } from 'ngx-volley';
import { Root } from './resource-root';
import { start } from './start';

start(Root, provideVolley({ partition: () => null }, withOutbox(), withRules({ match: '/api/' })));
