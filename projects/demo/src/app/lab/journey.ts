import { Location, PlatformLocation } from '@angular/common';
import { provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { MockPlatformLocation } from '@angular/common/testing';
import { ApplicationConfig, ApplicationRef, signal } from '@angular/core';
import { createApplication } from '@angular/platform-browser';
import { provideRouter } from '@angular/router';
import { provideVolley, volleyInterceptor } from 'ngx-volley';
import { withInstantNavigation } from 'ngx-volley/router';
import { EMPTY, Observable, concat, defer, timer } from 'rxjs';
import { Client, addToken } from '../data/session';
import { JOURNEY_ROUTES, JourneyApp } from './journey-app';
import { Score } from './verdict';

const HOVER_MS = 300;
const READING_MS = 600;

export const STEPS = {
  next: 'Click on the next photo',
  back: 'Back to the list',
  first: 'The first photo, which teaches it the route',
};

export type Step = keyof typeof STEPS;

/** All that differs between the two sides. */
const PROVIDERS: Record<Client, () => ApplicationConfig['providers']> = {
  http: () => [provideHttpClient(withFetch(), withInterceptors([addToken]))],
  queue: () => [
    provideHttpClient(withFetch(), withInterceptors([addToken, volleyInterceptor])),
    provideVolley(withInstantNavigation({ prefetch: 'intent' })),
  ],
};

/** One client's walk through a new app in `frame`: a photo, Back, and the next photo. */
export class Journey {
  readonly scores = signal<Partial<Record<Step, Score>>>({});
  private app?: ApplicationRef;
  private isClosed = false;

  constructor(
    private readonly client: Client,
    private readonly frame: HTMLElement,
  ) {}

  walk(): Observable<unknown> {
    return concat(
      defer(() => this.open()),
      this.time(undefined, () => this.app!.bootstrap(JourneyApp, this.newRoot())),
      this.follow('first', 0),
      defer(() => (this.scores().first ? this.goBack() : EMPTY)),
      this.follow('next', 1),
    );
  }

  close(): void {
    this.isClosed = true;
    this.app?.destroy();
  }

  /** Its history is in memory, so that the page's own stays as it is. */
  private async open(): Promise<void> {
    const location = { provide: PlatformLocation, useClass: MockPlatformLocation };
    const providers = [provideRouter(JOURNEY_ROUTES), location, PROVIDERS[this.client]()];
    this.app = await createApplication({ providers });
    if (this.isClosed) this.app.destroy();
  }

  private newRoot(): HTMLElement {
    return this.frame.appendChild(document.createElement('div'));
  }

  private goBack(): Observable<unknown> {
    return this.time('back', () => this.app!.injector.get(Location).back());
  }

  private follow(step: Step, index: number): Observable<unknown> {
    return defer(() => {
      const link = this.frame.querySelectorAll('a')[index];
      // The list has failed to load, and says so.
      if (!link) return EMPTY;
      link.classList.add('hovered');
      link.dispatchEvent(new PointerEvent('pointerover', { bubbles: true }));
      return concat(
        timer(HOVER_MS),
        this.time(step, () => link.click()),
      );
    });
  }

  /** Times `act` until the frame has a new screen with no part pending, and then leaves time to read that. */
  private time(step: Step | undefined, act: () => void): Observable<unknown> {
    const { frame } = this;
    const screenOf = (): Element | null => frame.querySelector('router-outlet + *');
    const timed = new Observable((subscriber) => {
      const [old, startedAt] = [screenOf(), performance.now()];
      const observer = new MutationObserver(() => {
        const screen = screenOf();
        // A new screen is empty until its first change detection.
        if (screen === old || !screen?.textContent || screen.querySelector('.pending')) return;
        const failed = screen.querySelectorAll('.bad').length;
        const score = { amount: performance.now() - startedAt, failed };
        if (step) this.scores.update((scores) => ({ ...scores, [step]: score }));
        subscriber.complete();
      });
      observer.observe(frame, { childList: true, subtree: true });
      act();
      return () => observer.disconnect();
    });
    return concat(timed, timer(READING_MS));
  }
}
