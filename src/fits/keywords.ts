import { GeirsError } from '../support/errors.js';
import { productName } from '../support/package.js';
import { fitsInRecord, isCommentary, textCard, type Card } from './card.js';

// These say how to read the file, or that its pixels are not real. No template may touch them.
const STRUCTURAL =
  /^(SIMPLE|BITPIX|NAXIS\d*|EXTEND|XTENSION|[PG]COUNT|GROUPS|BLOCKED|END|CONTINUE|BSCALE|BZERO|BLANK|CHECKSUM|DATASUM|SIMULATE|TFIELDS|THEAP|T(TYPE|FORM|BCOL|UNIT|NULL|SCAL|ZERO|DISP|DIM|CTYP|CUNI|CRVL|CDLT|CRPX|CROT)\d+|P(TYPE|SCAL|ZERO)\d+|Z(IMAGE|CMPTYPE|BITPIX|NAXIS\d*|TILE\d+))$/;
// prettier-ignore
const STRUCTURAL_IN_EVERY_FILE = [
  'SIMPLE', 'BITPIX', 'NAXIS', 'NAXIS1', 'NAXIS2', 'NAXIS3', 'EXTEND', 'XTENSION', 'PCOUNT', 'GCOUNT',
  'END', 'BSCALE', 'BZERO', 'BLANK', 'CHECKSUM', 'DATASUM', 'SIMULATE',
];

function anyOf(...lines: string[]): RegExp {
  return new RegExp(`^(${lines.join(' ').replaceAll(' ', '|')})$`);
}

// The types that the FITS standard 4.0 fixes: in its sections 4.4, 7, 8 (coordinates), 9 (time) and 10.
/** Any text will do, so a bare number counts as text. */
const TEXT = anyOf(
  'OBJECT OBSERVER ORIGIN TELESCOP INSTRUME AUTHOR REFERENC CREATOR BUNIT EXTNAME DATE.* OBSORBIT',
  String.raw`(C(TYPE|UNIT|NAME)\d+|PS\d+_\d+|WCSNAME|(WCSN|TWCS)\d+)[A-Z]?`,
  String.raw`(T|\d)(CTY|CTYP|CUN|CUNI|CNA)\d+[A-Z]? (T|\d)P?S\d+_\d+[A-Z]?`,
);
/** One of the standard's own names, of which none is a number. */
const NAME = anyOf(
  'RADECSYS (RADESYS|SPECSYS|SSYSOBS|SSYSSRC)[A-Z]? TIMESYS TIMEUNIT TREFPOS TREFDIR PLEPHEM',
  String.raw`(RADE|SPEC|SOBS|SSRC)\d+[A-Z]? (TRPOS|TRDIR|DOBS|DAVG|ZNAME)\d+`,
  'ZTENSION ZQUANTIZ ZMASKCMP ZHECKSUM ZDATASUM',
);
const REAL = anyOf(
  'EPOCH DATAM(IN|AX) MJD-(OBS|AVG|BEG|END) M?JDREF[IF]? OBSGEO-[XYZBLH] RESTFREQ',
  'TSTART TSTOP TIMEOFFS TIMEDEL TIMEPIXR TIMSYER TIMRDER XPOSURE TELAPSE [JB]EPOCH ZSCALE ZZERO',
  '(EQUINOX|L(ON|AT)POLE|REST(FRQ|WAV)|VELOSYS|ZSOURCE|VELANGL)[A-Z]?',
  String.raw`(C(RPIX|RVAL|DELT|ROTA|RDER|SYER|ZPHS|PERI)\d+|(CD|PC|PV)\d+_\d+)[A-Z]?`,
  String.raw`(T[DL]M(IN|AX)|MJD(OB|A)|OBSG[XYZ])\d+ (LONP|LATP|EQUI|RFRQ|RWAV|VSYS|ZSOU|VANG)\d+[A-Z]?`,
  String.raw`(T|\d)(CRVL?|CDE|CDLT|CRPX?|CROT|CRD|CSY|CZPH?|CPER|CPR)\d+[A-Z]?`,
  String.raw`(T(PC?|CD?)|(T|\d)P?V)\d+_\d+[A-Z]? \d\d(PC|CD)\d+[A-Z]?`,
);
const WHOLE = anyOf(
  String.raw`EXTVER EXTLEVEL (WCSAXES|WCAX\d+)[A-Z]? ZPCOUNT ZGCOUNT ZDITHER0 ZBLANK ZTILELEN ZTHEAP`,
);
const LOGICAL = anyOf('INHERIT ZSIMPLE ZEXTEND ZBLOCKED ZTABLE');

function refuse(reason: string): never {
  throw new GeirsError('syntax', reason);
}

export function isStructural(keyword: string): boolean {
  return STRUCTURAL.test(keyword);
}

export function hasFixedType(keyword: string): boolean {
  return [TEXT, NAME, REAL, WHOLE, LOGICAL].some((type) => type.test(keyword));
}

export function isWcs({ keyword }: Card): boolean {
  return /^(WCSAXES|C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA)\d|(CD|PC|PV)\d_\d+)[A-Z]?$/.test(keyword);
}

export function requireNoStructuralMatch(pattern: RegExp): void {
  const keyword = STRUCTURAL_IN_EVERY_FILE.find((candidate) => pattern.test(candidate));
  if (keyword !== undefined) refuse(`${keyword} is a structural keyword`);
}

/** In capitals, and under HIERARCH if it cannot be an ordinary keyword. */
export function normalKeyword(typed: string): string {
  const words = typed.trim().toUpperCase().split(/\s+/);
  const name = (words[0] === 'HIERARCH' ? words.slice(1) : words).join(' ');
  if (!/^[A-Z\d_][A-Z\d_. -]*$/.test(name)) refuse(`'${typed.trim()}' is not a FITS keyword`);
  if (isStructural(name)) refuse(`${name} is a structural keyword`);
  return /^[\w-]{1,8}$/.test(name) ? name : `HIERARCH ${name}`;
}

function isFitsDate(text: string): boolean {
  const [, day] =
    /^(\d{4}-\d\d-\d\d)(T([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?)?$/.exec(text) ?? [];
  const date = new Date(day ?? NaN);
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(day ?? '');
}

/** The card as FITS allows it; throws if there is no such form. */
export function legalCard(card: Card): Card {
  const { keyword } = card;
  // A card may lack its value, unless the standard fixes its type.
  if (card.value === undefined && !hasFixedType(keyword) && fitsInRecord(card)) return card;
  let { value = '' } = card;
  if (TEXT.test(keyword) && typeof value !== 'string') {
    value = typeof value === 'object' ? value.numeral : value ? 'T' : 'F';
  }
  const numeral = typeof value === 'object' ? value.numeral : undefined;
  if (NAME.test(keyword) && (typeof value !== 'string' || value === ''))
    refuse(`${keyword} must be a name, as text`);
  if (LOGICAL.test(keyword) && typeof value !== 'boolean') refuse(`${keyword} must be T or F`);
  if (REAL.test(keyword) && numeral === undefined) refuse(`${keyword} must be a number`);
  if (WHOLE.test(keyword) && !/^[+-]?\d+$/.test(numeral ?? '')) {
    refuse(`${keyword} must be a whole number`);
  }
  if (keyword.startsWith('DATE') && typeof value === 'string' && !isFitsDate(value)) {
    refuse(`${keyword} must be a date like 2026-12-31 or 2026-12-31T23:59:59`);
  }
  if (!fitsInRecord({ ...card, value })) refuse(`${keyword} and its value exceed 80 characters`);
  return { ...card, value };
}

// True only of the file or the pixels that they came with.
const PERISHABLE =
  /^(PERCT\d+|SOFTWARE|DATAM(IN|AX)|NEXTEND|UUID|RAWID|LONGSTRN|INHERIT|Z(NAME\d+|VAL\d+|SIMPLE|TENSION|EXTEND|[PG]COUNT|QUANTIZ|DITHER0|BLANK|HECKSUM|DATASUM|SCALE|ZERO))$/;

/** The cards of some file that may stand in a file made from it, each keyword once. */
export function portableCards(cards: readonly Card[]): Card[] {
  const seen = new Set<string>();
  return cards.flatMap((card): Card[] => {
    const { keyword, value, comment } = card;
    if (isCommentary(keyword)) {
      const isBoilerplate = /FITS \(Flexible Image|and Astrophysics', volume/.test(comment);
      return isBoilerplate || comment.trim() === ''
        ? []
        : [{ keyword, comment: comment.replace(/^\s*= /, '') }];
    }
    const isWanted = keyword === 'SIMULATE' || !(isStructural(keyword) || PERISHABLE.test(keyword));
    if (!isWanted || value === undefined || value === 'COMPRESSED_IMAGE' || seen.has(keyword))
      return [];
    seen.add(keyword);
    try {
      return [legalCard(card)];
    } catch {
      // The other file's fault need not become ours.
      return [];
    }
  });
}

/** Another file's cards, with ours in place of their like. */
export function replacingCards(inherited: readonly Card[], ours: readonly Card[]): Card[] {
  const isReplaced = ({ keyword }: Card): boolean =>
    !isCommentary(keyword) &&
    ours.some((card) => keyword === card.keyword || keyword.endsWith(` DET ${card.keyword}`));
  return [...portableCards(inherited).filter((card) => !isReplaced(card)), ...ours];
}

/** The primary cards of a file made from another. */
export function derivedCards(inherited: readonly Card[], own: readonly Card[]): Card[] {
  return replacingCards(inherited, [
    ...own,
    textCard('DATE', new Date().toISOString().slice(0, 19), 'UTC when this file was written'),
    textCard('CREATOR', productName, 'software that wrote this file'),
  ]);
}
