// `npm run test:demo`: also the pages whose tests are of the demo's own screens, which `npm test` leaves out.
import './pages.test.js';
import './pages/feed.js';
import './pages/race.js';
