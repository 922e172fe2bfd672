// The app that the tests of images run, on the built library.
import '@angular/compiler';
import { provideHttpClient, withFetch } from '@angular/common/http';
import { Component, inject } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { NetworkImageDirective, RequestQueueService, provideVolley } from 'ngx-volley';

/** The template may call `note(…)` to add to `window.notes`. */
window.render = async ({ template, isStopped }) => {
  window.notes = [];
  class Page {
    note = (value) => window.notes.push(value);
    constructor() {
      window.queue = inject(RequestQueueService);
      if (isStopped) window.queue.stop();
    }
  }
  Component({ selector: 'body', imports: [NetworkImageDirective], template })(Page);
  const http = provideHttpClient(withFetch());
  await bootstrapApplication(Page, { providers: [http, provideVolley()] });
};

window.painted = async () => {
  for (let count = 0; count < 3; count++) await new Promise(requestAnimationFrame);
};

window.until = async (condition) => {
  for (const end = Date.now() + 120_000; !condition(); await window.painted()) {
    if (Date.now() > end) throw new Error(`Never came true: ${condition}`);
  }
};

/** Waits until every image has loaded or failed, and is painted. */
window.settle = async () => {
  const isDone = (img) => img.complete && !/idle|loading/.test(img.dataset.state);
  // Twice, since an element that has outgrown its thumbnail learns of that as it is painted.
  for (let round = 0; round < 2; round++) {
    await window.until(() => [...document.images].every(isDone));
    await window.painted();
  }
};
