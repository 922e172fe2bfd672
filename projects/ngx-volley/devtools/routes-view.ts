import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { ɵNavigations } from 'ngx-volley';
import { Recorder } from './recorder';
import { shownUrl } from './trace';
import { hasWords } from './words';

/** What `withInstantNavigation` has learned of each route, and how its guesses have fared. */
@Component({
  selector: 'volley-routes-view',
  templateUrl: './routes-view.html',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class RoutesView {
  /** Lower-case words that a row must all have. */
  readonly words = input.required<readonly string[]>();

  private readonly navigations = inject(ɵNavigations);
  private readonly recorder = inject(Recorder);

  protected readonly rows = computed(() => {
    this.recorder.frame();
    return this.navigations
      .routes()
      .map((route) => ({ ...route, reads: route.reads.map(shownUrl) }))
      .filter(({ name, reads }) => hasWords([name, ...reads], this.words()))
      .sort((a, b) => a.name.localeCompare(b.name));
  });
}
