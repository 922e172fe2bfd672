import { EnvironmentProviders } from '@angular/core';
declare function provideVolleyTesting(): EnvironmentProviders;
export { provideVolleyTesting };
