// One process, so that they share a browser and the server's drawn images. Each file also runs alone.
import './pages/feed.js';
import './pages/notes.js';
import './pages/outage.js';
import './pages/race.js';
