export const jobKinds = ['read', 'save', 'dump', 'macro', 'telescope', 'wheel'] as const;

export type JobKind = (typeof jobKinds)[number];
