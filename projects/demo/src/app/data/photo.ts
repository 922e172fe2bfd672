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

export interface Search {
  q: string;
  liked: boolean;
}

/** Some of the photos that a search finds, with that search. */
export interface Feed extends Search {
  photos: Photo[];
  /** How many more photos follow these. */
  remaining: number;
}
