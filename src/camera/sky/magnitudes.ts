/** The wavelength, and the flux of a star of magnitude 0. */
const BANDS = {
  V: { micrometres: 0.55, janskys: 3640 },
  J: { micrometres: 1.26, janskys: 1600 },
  H: { micrometres: 1.6, janskys: 1080 },
  K: { micrometres: 2.22, janskys: 670 },
};

export const infraredBands = ['J', 'H', 'K'] as const;
export type InfraredBand = (typeof infraredBands)[number];

/** A jansky is energy for each hertz, and a photon's energy falls with its wavelength. */
function photonsAtZero(band: keyof typeof BANDS): number {
  return BANDS[band].janskys * BANDS[band].micrometres;
}

/** The V magnitude with as many photons for each hertz as are detected in that band. */
export function visualMagnitude(magnitude: number, band: InfraredBand, efficiency = 1): number {
  return magnitude - 2.5 * Math.log10((efficiency * photonsAtZero(band)) / photonsAtZero('V'));
}
