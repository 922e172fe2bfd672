import { provideHttpClient, withInterceptors } from '@angular/common/http';
import { provideVolley, volleyInterceptor } from 'ngx-volley';
import { Root } from './plain-root';
import { start } from './start';

start(Root, provideHttpClient(withInterceptors([volleyInterceptor])), provideVolley());
