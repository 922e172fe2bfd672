// `npm run build`
import { buildLibrary } from './library.js';

await buildLibrary();
