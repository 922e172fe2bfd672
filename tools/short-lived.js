// Loaded into compilers, linters and npm. They end in seconds, before V8's eager optimising, which
// takes up to half of their CPU time, has paid for itself.
import { setFlagsFromString } from 'node:v8';

setFlagsFromString('--no-turbo-inlining');
// Later versions have no such flag, and a cheaper compiler in between.
if (process.version.startsWith('v20.')) setFlagsFromString('--interrupt-budget=600000');
