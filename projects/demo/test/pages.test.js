// The pages that try the library's cache and outbox. One process, so that they share a browser and the server's
// drawn images. Each file also runs alone.
import './pages/notes.js';
import './pages/outage.js';
