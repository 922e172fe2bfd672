import { provideVolley } from 'ngx-volley';
import { withInstantNavigation } from 'ngx-volley/router';
import { startRouted } from './routed-root';

startRouted(provideVolley(withInstantNavigation({ match: '/api/', prefetch: 'intent' })));
