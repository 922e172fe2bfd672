export interface Photo {
  id: number;
  title: string;
  scene: string;
  light: string;
  palette: string[];
  likes: number;
  liked: boolean;
}

export interface PhotoDetail extends Photo {
  related: Pick<Photo, 'id' | 'title'>[];
}

export interface Feed {
  /** The search that it answers. */
  q: string;
  liked: boolean;
  total: number;
  pages: number;
  photos: Photo[];
}
