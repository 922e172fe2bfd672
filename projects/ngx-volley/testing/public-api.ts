export { provideVolleyTesting } from './provide-volley-testing';
