// The app that images.test.js runs, on the built library.
import '@angular/compiler';
import { provideHttpClient, withFetch } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import { ImageLoader } from 'ngx-volley';

const app = createApplication({ providers: [provideHttpClient(withFetch())] });

/** Adds a tile, 100 px square. `window.outcome` resolves when its image loads or fails. */
window.addTile = async (url, { top = 0, ...options } = {}) => {
  const img = document.body.appendChild(new Image(100, 100));
  img.style.marginTop = `${top}px`;
  const loader = (await app).injector.get(ImageLoader);
  window.outcome = new Promise((resolve) => {
    const failed = ({ message }) => resolve({ message });
    loader.into(img, url, { ...options, loaded: resolve, failed });
  });
};
