import { withAllFits } from '../../fits/raw-series.js';
import { GeirsError } from '../../support/errors.js';
import { detectorsOf } from '../../ramp-files/detectors.js';
import { checkChannelBorders } from './channel-borders.js';
import { chipFramesOf, type Finding } from './chip-frames.js';
import { checkFirstRead } from './first-read.js';
import { checkReferencePixels } from './reference-pixels.js';
import { checkScanDirections } from './scan-directions.js';

/** Prints what the frames say of their layout and their first read. Returns the exit status. */
export function checkFrames(
  paths: readonly string[],
  channels: number | undefined,
): Promise<number> {
  return withAllFits(paths, async (inputs) => {
    const tracks = detectorsOf(inputs, {}, false);
    let [chips, problems] = [0, 0];
    const report = (name: string, { verdict, text }: Finding): void => {
      console.log(`${verdict.padEnd(9)}${name}: ${text}`);
      if (verdict === 'PROBLEM') problems++;
    };
    for (const track of tracks) {
      const { header } = track.hdu;
      const onTrack = await chipFramesOf(track, channels);
      for (const frames of onTrack) {
        if (frames.side % frames.channels !== 0)
          throw new GeirsError(
            'range',
            `${frames.side} columns cannot be shared by ${frames.channels} channels`,
          );
        const bits = frames.side === 4096 ? 2 : 8;
        const expected = {
          isReversed: (channel: number) =>
            (((header.number('HINVDIR') ?? 0) >> (channel % bits)) & 1) === 1,
          // Only the ROE sends the top row first.
          isUpwards: header.text('CONTROLR') !== undefined || header.number('VINVDIR') !== 0,
        };
        const findings = {
          'Channel borders': checkChannelBorders(frames),
          'Reference pixels': checkReferencePixels(frames),
          'Scan directions': checkScanDirections(frames, expected),
        };
        if (tracks.length * onTrack.length > 1)
          console.log(`Chip ${++chips}, in the order of the file:`);
        for (const [name, finding] of Object.entries(findings)) report(name, finding);
      }
      report('First read', await checkFirstRead(track));
    }
    return Number(problems > 0);
  });
}
