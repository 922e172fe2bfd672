import * as ngx_volley from 'ngx-volley';
import { Outbox } from 'ngx-volley';
import * as _angular_core from '@angular/core';
declare class VolleyDevtools {
  readonly corner: _angular_core.InputSignal<
    'bottom-right' | 'bottom-left' | 'top-right' | 'top-left'
  >;
  readonly open: _angular_core.ModelSignal<boolean>;
  private readonly recorder;
  protected readonly isBrowser: boolean;
  protected readonly outbox: Outbox | null;
  protected readonly tabs: string[];
  protected readonly showsCache: _angular_core.WritableSignal<boolean>;
  private readonly showsOutbox;
  protected readonly tab: _angular_core.Signal<'Requests' | 'Cache' | 'Outbox'>;
  protected readonly filter: _angular_core.WritableSignal<string>;
  protected readonly words: _angular_core.Signal<never[] | RegExpMatchArray>;
  protected readonly stats: _angular_core.Signal<ngx_volley.QueueStats>;
  protected readonly figures: _angular_core.Signal<[string, string | number][]>;
  protected readonly received: _angular_core.Signal<string>;
  constructor();
  protected selectTab(name: string): void;
  protected switchTab({ target }: Event, step?: number): void;
  static ɵfac: _angular_core.ɵɵFactoryDeclaration<VolleyDevtools, never>;
  static ɵcmp: _angular_core.ɵɵComponentDeclaration<
    VolleyDevtools,
    'volley-devtools',
    never,
    {
      corner: {
        alias: 'corner';
        required: false;
        isSignal: true;
      };
      open: {
        alias: 'open';
        required: false;
        isSignal: true;
      };
    },
    {
      open: 'openChange';
    },
    never,
    never,
    true,
    never
  >;
}
export { VolleyDevtools };
