import { ChangeDetectionStrategy, Component, output } from '@angular/core';

/** A button that lets the user choose a photo. Its content is its label. */
@Component({
  selector: 'demo-photo-picker',
  changeDetection: ChangeDetectionStrategy.OnPush,
  template: `
    <button type="button" (click)="picker.click()"><ng-content /></button>
    <input
      #picker
      type="file"
      accept="image/jpeg,image/png,image/webp"
      hidden
      (change)="take(picker)"
    />
  `,
})
export class PhotoPicker {
  readonly picked = output<File>();

  protected take(picker: HTMLInputElement): void {
    const file = picker.files?.[0];
    if (file) this.picked.emit(file);
    // Otherwise choosing the same file again would be no change.
    picker.value = '';
  }
}
