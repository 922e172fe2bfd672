export { withLogging, type LoggingOptions } from './with-logging';

// Private: the devtools say the same things, and keep the same secrets.
export { markerOf as ɵmarkerOf } from './marker';
export { redactUrl as ɵredactUrl } from './redact';
