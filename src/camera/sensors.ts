/** NaN stands for a dead sensor. */
export interface Reading {
  readonly takenMs: number;
  /** Two gauges. */
  readonly millibars: readonly number[];
  /** The monitor's eight, then the controller's A and B. */
  readonly kelvins: readonly number[];
}

export const MONITOR_INPUTS = 8;

export const temperatureNames = [
  'Cold plate',
  'Lens Mount 1',
  'Charcoal',
  'LN2 detector tank',
  'Filter wheel housing',
  'Preamps',
  'LN2 main tank',
  'Radiation shield',
  'Moly frame',
  'Detector',
];

export const gaugeNames = ['Gauge 1', 'Gauge 2'];
