import { ModuleWithProviders, NgModule } from '@angular/core';
import { VolleyConfig, VolleyFeature } from './api/config';
import { NetworkImageDirective } from './image/network-image.directive';
import { provideVolley } from './provider';

/** For NgModule apps. A plain import gives a module or a TestBed the directive and the root queue. */
@NgModule({ imports: [NetworkImageDirective], exports: [NetworkImageDirective] })
export class VolleyModule {
  /** As `provideVolley`, with the default settings. */
  static forRoot(
    ...features: [VolleyFeature, ...VolleyFeature[]]
  ): ModuleWithProviders<VolleyModule>;
  /** As `provideVolley`. */
  static forRoot(
    config?: VolleyConfig,
    ...features: VolleyFeature[]
  ): ModuleWithProviders<VolleyModule>;
  static forRoot(
    config?: VolleyConfig | VolleyFeature,
    ...features: VolleyFeature[]
  ): ModuleWithProviders<VolleyModule> {
    return {
      ngModule: VolleyModule,
      providers: [provideVolley(config as VolleyConfig, ...features)],
    };
  }
}
