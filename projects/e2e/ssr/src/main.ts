import { bootstrapApplication } from '@angular/platform-browser';
import { providers, Root } from './app';

void bootstrapApplication(Root, { providers })
  .then((app) => app.whenStable())
  .then(() => document.body.setAttribute('data-stable', ''));
