import { provideVolley } from 'ngx-volley';
import { startRouted } from './routed-root';

startRouted(provideVolley());
