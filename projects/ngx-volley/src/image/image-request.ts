import { runInInjectionContext } from '@angular/core';
import { Observable } from 'rxjs';
import { VolleyResponse } from '../request/response';
import { RequestHost, VolleyRequest } from '../request/volley-request';
import { injectLoader } from './image-loader';
import { ImageOptions, LoadedImage } from './image-options';

/**
 * A picture as a request for `RequestQueueService.add`. Its body is what `ImageLoader.get` emits.
 *
 * @example
 * queue.add(new ImageRequest('/photos/1.jpg', { maxWidth: 200 }));
 */
export class ImageRequest extends VolleyRequest<LoadedImage> {
  constructor(
    url: string,
    override readonly options: ImageOptions = {},
  ) {
    super(url, options);
  }

  /** Not called: `ImageLoader` decodes the picture. */
  parseNetworkResponse(): never {
    throw new Error('ngx-volley: ImageLoader decodes an ImageRequest');
  }

  override ɵrun(host: RequestHost): Observable<VolleyResponse<LoadedImage>> {
    return runInInjectionContext(host.injector, injectLoader).ɵrespond(this.url, this.options);
  }
}
