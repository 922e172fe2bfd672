/** How soon a request starts. Higher priorities start first; equals start in order. */
export const Priority = {
  /** Background work. It yields the link to everything else. */
  LOW: 'low',
  /** The default. */
  NORMAL: 'normal',
  /** What the user is waiting for. */
  HIGH: 'high',
  /** Never waits for a slot. */
  IMMEDIATE: 'immediate',
} as const;

/** One of the values of {@link (Priority:variable)}. */
export type Priority = (typeof Priority)[keyof typeof Priority];
